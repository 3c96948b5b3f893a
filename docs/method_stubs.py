"""Writes wfsql/api/methods.pyi from the definitions of the arguments. Run it with `make docs`."""

import inspect
import textwrap
from pathlib import Path

from wfsql.api import methods

STUB = Path(methods.__file__).with_suffix(".pyi")
HEAD = """\
# `make docs` writes this file from methods.py and the declarations.
# fmt: off
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Self

import pyarrow as pa

from wfsql.running.spec import RecipeSpec
"""


def parameter(each):
    text = "*" * (each.kind == each.VAR_POSITIONAL) + each.name
    text += "" if each.annotation is each.empty else f": {each.annotation}"
    return text + ("" if each.default is each.empty else f" = {each.default!r}")


def method(name, function):
    signature = inspect.signature(function)
    parameters = list(map(parameter, signature.parameters.values()))
    kinds = [each.kind for each in signature.parameters.values()]
    if inspect.Parameter.KEYWORD_ONLY in kinds and inspect.Parameter.VAR_POSITIONAL not in kinds:
        parameters.insert(kinds.index(inspect.Parameter.KEYWORD_ONLY), "*")
    doc = [textwrap.fill(line, 112, subsequent_indent="  ") for line in f'r"""{function.__doc__}\n"""'.splitlines()]
    lines = [f"def {name}(", *(f"    {each}," for each in parameters), f") -> {signature.return_annotation}:"]
    return textwrap.indent("\n".join([*lines, textwrap.indent("\n".join(doc), "    ")]), "    ")


def current_stub():
    parts = [HEAD]
    for name, kind in inspect.getmembers(methods, lambda each: getattr(each, "__module__", "") == methods.__name__):
        if isinstance(kind, type):
            parts.append(f"class {name}{'' if kind.__base__ is object else f'({kind.__base__.__name__})'}:")
            parts += [method(key, each) for key, each in vars(kind).items() if hasattr(each, "__signature__")]
    return "\n".join(parts) + "\n"


if __name__ == "__main__":
    STUB.write_text(current_stub(), encoding="utf-8")
