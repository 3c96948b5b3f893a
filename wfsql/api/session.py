"""A connection, with the scratch tables and temporary files of the work done on it."""

from __future__ import annotations

import weakref
from pathlib import Path
from typing import Any, Self

from wfsql.core.sources import Sources
from wfsql.core.workspace import Workspace
from wfsql.engines import connect
from wfsql.engines.base import Settings
from wfsql.errors import WfsqlError


class Session:
    """Everything is dropped when it is closed, or when nothing refers to it any more."""

    def __init__(self, target: Any, settings: Settings, folder: Path) -> None:
        self.workspace = Workspace(connect(target, settings))
        self.sources = Sources(self.workspace, folder)
        self._finalizer = weakref.finalize(self, self.workspace.close)

    def require_open(self) -> None:
        if not self._finalizer.alive:
            raise WfsqlError("this fit is closed. Call prep or load again.")

    def close(self) -> None:
        self._finalizer()

    def __enter__(self) -> Self:
        self.workspace.engine.hold()
        return self

    def __exit__(self, *details: object) -> None:
        self.close()


class Closing:
    _session: Session

    def close(self) -> None:
        """Drop the scratch tables, also of the fits made from this one. A caller's connection stays open."""
        self._session.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()
