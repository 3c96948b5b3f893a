"""Temporary folders that outlive a killed run only until the next one starts."""

from __future__ import annotations

import os
import shutil
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

_PREFIX = ".wfsql_scratch_"

# The system lets go of a dead process's hold. A process id would not tell: containers share folders, but not ids.
if sys.platform == "win32":

    def _hold(folder: Path) -> int:
        return os.open(folder / "held", os.O_CREAT | os.O_EXCL | os.O_TEMPORARY)

else:
    import fcntl

    def _hold(folder: Path) -> int:
        handle = os.open(folder, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            os.close(handle)
            raise
        return handle


def remove_abandoned(parent: Path | None = None) -> None:
    """Remove the folders of dead runs from `parent`, or from the system's temporary folder."""
    for folder in (parent or Path(tempfile.gettempdir())).glob(f"{_PREFIX}*"):
        with suppress(OSError):
            handle = _hold(folder)
            shutil.rmtree(folder, ignore_errors=True)
            os.close(handle)


class ScratchFolder:
    def __init__(self, parent: Path | None = None) -> None:
        self._handle: int | None = None
        # Another run may take a new folder for abandoned, in the instant before it is held.
        while True:
            self.path = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=parent))
            try:
                self._handle = _hold(self.path)
            except (BlockingIOError, FileExistsError, FileNotFoundError):
                continue
            except OSError:
                return  # where the file system has no locks, no run removes another's folder
            if self.path.exists():
                return
            self.close()

    def close(self) -> None:
        if self._handle is not None:
            os.close(self._handle)
            self._handle = None
        shutil.rmtree(self.path, ignore_errors=True)
