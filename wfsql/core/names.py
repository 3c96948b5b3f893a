"""Checks every name of a declaration, since binding it stops at the first that is wrong."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from wfsql.core.binding import Binder
from wfsql.errors import Problems, WfsqlError
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Declaration
from wfsql.recipe.formulas import Formula, parse_formula


@contextmanager
def every_name_checked(declaration: Declaration, binder: Binder) -> Iterator[None]:
    """If the work within fails, the error also lists the declaration's other wrong names, each with its own line."""
    try:
        yield
    except WfsqlError as error:
        problems = Problems()
        _check_names(declaration, binder, problems)
        found = tuple(line for each in problems.errors for line in each.problems)
        if others := [line for line in error.problems if not any(each.endswith(line) for each in found)]:
            error.problems = others
            with problems.gather(declaration.place()):
                raise
        problems.raise_any()


def _check_names(declaration: Declaration, binder: Binder, problems: Problems) -> None:
    arguments = declaration.arguments()
    for key, value in declaration.given.items():
        place, description = declaration.place(key), arguments[key].kind.description
        if key == "margins" or description == kinds.COLUMNS.description:
            with problems.gather(place):
                binder.columns(value)
        elif key == "by":
            with problems.gather(place):
                binder.column(value)
        else:
            with problems.gather(place):
                for text in _expressions(key, description, value, binder):
                    with problems.gather(place):
                        binder.expression(text)


def _expressions(key: str, description: str, value: Any, binder: Binder) -> list[str]:
    if isinstance(value, Formula):
        return [variable.expression for variable in (value.response, *value.variables) if variable]
    if key == "sums" and isinstance(value, Mapping):
        terms = [name for name in value if not binder.table.find(name)]
        return [variable.expression for name in terms for variable in parse_formula(name).variables]
    if key == "ratio":
        return list(value)
    return [value] if description in (kinds.EXPRESSION.description, kinds.CONDITION.description) else []
