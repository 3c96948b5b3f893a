"""The lines that read an export and declare its design."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Sequence
from typing import Any

from wfsql.export import names
from wfsql.export.rows import WideRows
from wfsql.sql.templates import environment_for

SUFFIXES = ("R", "do", "py")
_R_CLASSES = {"integer": "integer", "number": "numeric", "date": "Date"}
_POLARS_TYPES = {"integer": "Int64", "number": "Float64", "date": "Date"}


def scripts(rows: WideRows, file_name: str, file_format: str) -> dict[str, str]:
    """The text for each suffix. The file's name must be free of quotes, backslashes and Stata's macro signs."""
    environment = environment_for("export", keep_trailing_newline=True)
    environment.filters.update(r_vector=_r_vector, python_list=_python_list, stata_list=_stata_list, inert=_inert)
    context = {
        "file": file_name,
        "format": file_format,
        "rows": rows,
        "replicates": rows.replicates,
        "clusters": rows.clusters,
        "renamed": [each for each in rows.data if each.name != each.title],
        "guarded": [each.name for each in rows.data if each.name in rows.with_formulas and file_format == "csv"],
        "names": names,
        "r_classes": [f'"{_R_CLASSES.get(each.kind, "character")}"' for each in rows.fields],
        "polars_types": [f"pl.{_POLARS_TYPES.get(each.kind, 'String')}" for each in rows.fields],
    }
    return {suffix: environment.get_template(f"design.{suffix}.jinja").render(context) for suffix in SUFFIXES}


def _r_vector(values: Sequence[Any]) -> str:
    return f"c({_lines(_runs(values, 'rep({}, {})'), 5, ', ', ',')})"


def _python_list(values: Sequence[Any]) -> str:
    return f"[{_lines(_runs(values, '*[{}] * {}'), 5, ', ', ',')}]"


def _stata_list(values: Sequence[Any]) -> str:
    """One value stands for all."""
    items = list(map(str, values if len(set(values)) > 1 else values[:1]))
    return _lines(items, 100 // (max(map(len, items)) + 1), " ", " ///")


def _runs(values: Iterable[Any], repeated: str) -> list[str]:
    runs = ((value, len(list(same))) for value, same in itertools.groupby(values))
    return [repeated.format(value, times) if times > 1 else str(value) for value, times in runs]


def _lines(items: Sequence[str], per_line: int, separator: str, line_end: str) -> str:
    lines = (separator.join(items[first : first + per_line]) for first in range(0, len(items), per_line))
    return f"{line_end}\n        ".join(lines)


def _inert(text: str) -> str:
    """For a comment: nothing that ends it, continues it, or is expanded in it."""
    return re.sub(r"[^\w .,()%+'-]", "?", text)
