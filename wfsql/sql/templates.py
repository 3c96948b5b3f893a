"""Finds and loads the Jinja templates."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from jinja2.bccache import Bucket

from wfsql.sql.dialects import Dialect
from wfsql.version import VERSION

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel holds the templates inside the package; a checkout has them beside it.
FOLDER = _PACKAGE / "templates" if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent / "templates"


def environment_for(folder: str, **options: Any) -> jinja2.Environment:
    options |= {"loader": jinja2.FileSystemLoader(FOLDER / folder), "undefined": jinja2.StrictUndefined}
    return jinja2.Environment(trim_blocks=True, lstrip_blocks=True, auto_reload=False, **options)


class _CompiledTemplates(jinja2.FileSystemBytecodeCache):
    """Like Python's bytecode: beside the source, checked against it, and skipped where it cannot be written."""

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            Path(self.directory).mkdir(exist_ok=True)
            super().dump_bytecode(bucket)


@cache
def _environment(dialect: Dialect) -> jinja2.Environment:
    @jinja2.pass_context  # so that Jinja does not print constants when it compiles, for one dialect
    def printable(context: object, value: object) -> object:
        if value is None:
            return "NULL"
        return dialect.real(value) if isinstance(value, float) else value

    compiled = _CompiledTemplates(str(FOLDER / "__pycache__"), f"%s.{VERSION}-{jinja2.__version__}.cache")
    environment = environment_for("", bytecode_cache=compiled, finalize=printable, optimized=False)
    environment.globals.update(dialect=dialect, infinity=float("inf"))
    environment.globals["m"] = environment.get_template("macros.sql").module
    return environment


def macro(dialect: Dialect, path: str) -> Callable[..., Any]:
    template, name = path.split(":")
    found: Callable[..., Any] = getattr(_environment(dialect).get_template(f"{template}.sql").module, name)
    return found
