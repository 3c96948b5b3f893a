"""A run whose rows are still within reach."""

from __future__ import annotations

from typing import TypeVar

from wfsql.api.results import Results
from wfsql.api.session import Session
from wfsql.errors import WfsqlError
from wfsql.recipe.declaration import Kind
from wfsql.running.run import Run

T = TypeVar("T")


def checked(name: str, kind: Kind[T], value: object) -> T:
    """An argument of a method, read as a recipe would read it."""
    try:
        return kind.parse(value)
    except ValueError:
        raise WfsqlError(f"{name} must be {kind.description}, not {value!r}.") from None


class Connected(Results):
    def __init__(self, session: Session, run: Run) -> None:
        super().__init__(run)
        self._session = session

    @property
    def _open_run(self) -> Run:
        self._session.require_open()
        return self._run
