"""A run whose rows are still within reach."""

from __future__ import annotations

from wfsql.api.results import Results
from wfsql.api.session import Session
from wfsql.errors import WfsqlError
from wfsql.running.run import Run


class Connected(Results):
    def __init__(self, session: Session, run: Run) -> None:
        super().__init__(run)
        self._session = session

    @property
    def _open_run(self) -> Run:
        if not self._session.is_open:
            raise WfsqlError("this fit is closed. Call prep or load again.")
        return self._run
