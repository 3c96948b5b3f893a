"""Finds and loads the Jinja templates."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from wfsql.sql.dialects import Dialect

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel holds the templates inside the package; a checkout has them beside it.
FOLDER = _PACKAGE / "templates" if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent / "templates"


@cache
def _environment(dialect: Dialect) -> jinja2.Environment:
    def printable(value: object) -> object:
        if value is None:
            return "NULL"
        return dialect.real(value) if isinstance(value, float) else value

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(FOLDER),
        undefined=jinja2.StrictUndefined,
        finalize=printable,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        optimized=False,
    )
    environment.globals.update(dialect=dialect, infinity=float("inf"))
    environment.globals["m"] = environment.get_template("macros.sql").module
    return environment


def macro(dialect: Dialect, path: str) -> Callable[..., Any]:
    template, name = path.split(":")
    found: Callable[..., Any] = getattr(_environment(dialect).get_template(f"{template}.sql").module, name)
    return found
