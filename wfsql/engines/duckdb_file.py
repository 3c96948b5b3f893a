"""Opens a DuckDB file, whatever a dead run has left there."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import duckdb

from wfsql.errors import EngineError

_HEADER_BYTES = 3 * 4096
_MARK = b"DUCK"
# By default DuckDB 2 writes files that no earlier version opens.
_WIDELY_READ: dict[str, Any] = {"storage_compatibility_version": "v1.0.0"}


def open_file(target: str, *, read_only: bool) -> duckdb.DuckDBPyConnection:
    path = Path(target).expanduser()
    if read_only and not path.exists():
        raise EngineError(f"there is no database {target}.")
    if not read_only:
        _remove_spilled(path)
    try:
        try:
            return _connect(path, target, read_only)
        except duckdb.Error as error:
            if read_only or _is_locked(error) or not _is_stillborn(path):
                raise
            path.unlink()
            return _connect(path, target, read_only)
    except duckdb.Error as error:
        if _is_locked(error):
            holder = re.search(r"PID \d+", str(error))
            raise EngineError(
                f"{target} is locked: it is open in another program or run{f' ({holder[0]})' if holder else ''}. "
                "Close that or wait, and run again."
            ) from error
        if "different configuration" in str(error):
            raise EngineError(
                f"{target} is already open in this program, in another mode. Pass that connection, or close it "
                "(or the fit that holds it) first."
            ) from error
        if not read_only and _is_stillborn(path):
            path.unlink()
        raise EngineError(f"cannot open the database {target}: {error}") from error


def _connect(path: Path, target: str, read_only: bool) -> duckdb.DuckDBPyConnection:
    if not path.exists():
        # The file keeps its version. The setting would keep this program's other connections out of it.
        duckdb.connect(target, config=_WIDELY_READ).close()
    return duckdb.connect(target, read_only=read_only)


def _is_locked(error: duckdb.Error) -> bool:
    return any(words in str(error) for words in ("set lock", "used by another process", "already open in"))


def _is_stillborn(path: Path) -> bool:
    """Whether a run died, or the disk filled, before the file's header was whole. Such a file holds no data."""
    if not path.is_file() or path.stat().st_size >= _HEADER_BYTES:
        return False
    start = path.read_bytes()
    return not start or start[8:12] == _MARK


@contextmanager
def _alone(path: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """Fails if the file is open elsewhere: in this process too, since no other connection has this setting."""
    with duckdb.connect(path, config={"custom_user_agent": "wfsql clean-up"}) as connection:
        yield connection


def _remove_spilled(path: Path) -> None:
    folder = Path(f"{path}.tmp")
    if path.is_file() and folder.is_dir():
        with suppress(duckdb.Error, OSError), _alone(path):
            for spilled in folder.glob("duckdb_temp_*"):
                spilled.unlink()
            folder.rmdir()


def remove_if_empty(path: Path) -> None:
    """For a file that a run made, and then put nothing in."""
    with suppress(duckdb.Error, OSError):
        if not path.exists():
            return
        with _alone(path) as connection:
            kinds = ("tables", "views", "functions", "types", "schemas")
            made = " UNION ALL ".join(f"SELECT 1 FROM duckdb_{kind}() WHERE NOT internal" for kind in kinds)
            if connection.sql(f"{made} UNION ALL SELECT 1 FROM duckdb_sequences()").fetchall():
                return
            # While it is locked, if the system allows, so that no other run can have it open.
            with suppress(PermissionError):
                path.unlink()
                return
        path.unlink()
