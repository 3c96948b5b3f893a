"""Writes results as files, which take their places only once everything else has succeeded."""

from __future__ import annotations

import itertools
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa

from wfsql.engines.folders import ScratchFolder, remove_abandoned
from wfsql.errors import WfsqlError, without_passwords
from wfsql.publishing import relations
from wfsql.running.run import Run
from wfsql.sql.arrow import is_text

FORMATS = ("parquet", "csv")
BATCH_ROWS = 250_000
# What a spreadsheet would run as a formula, and such text after apostrophes, so that the guard can be undone.
# A plain number is left alone.
FORMULA = r"^('*[=+\-@\t\r])"
_PLAIN_NUMBER = r"^[-+]?\d+(\.\d+)?$"


def file_stem(name: str) -> str:
    """A run's name as part of a file name, which cannot lead into another folder."""
    return re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", without_passwords(name))


class PendingFiles:
    """Files in scratch folders beside their destinations."""

    def __init__(self) -> None:
        self.destinations: dict[Path, Path] = {}
        self._folders: dict[Path, ScratchFolder] = {}

    def path_for(self, destination: Path) -> Path:
        if destination.is_dir():
            raise WfsqlError(f"cannot write {destination}: it is a folder. Name a file.")
        parent = destination.parent
        if parent not in self._folders:
            parent.mkdir(parents=True, exist_ok=True)
            remove_abandoned(parent)
            try:
                self._folders[parent] = ScratchFolder(parent)
            except OSError as error:
                raise OSError(error.errno, error.strerror, str(destination)) from error
        temporary = self._folders[parent].path / destination.name
        self.destinations[temporary] = destination
        return temporary

    def place(self) -> None:
        for temporary in self.destinations:
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
        for temporary, destination in self.destinations.items():
            temporary.replace(destination)

    def discard(self) -> None:
        for folder in self._folders.values():
            folder.close()


@contextmanager
def pending_files() -> Iterator[PendingFiles]:
    pending = PendingFiles()
    try:
        yield pending
        try:
            pending.place()
        except KeyboardInterrupt:
            # The database already has the new results, so the files must follow.
            pending.destinations = {path: to for path, to in pending.destinations.items() if path.exists()}
            pending.place()
            raise
    except OSError as error:
        latest = next(reversed(pending.destinations.values()), "a file")
        name = pending.destinations.get(Path(error.filename), error.filename) if error.filename else latest
        raise WfsqlError(f"cannot write {name}: {error.strerror or error}.") from error
    finally:
        pending.discard()


def write_results(run: Run, name: str, folder: Path, file_format: str, pending: PendingFiles) -> None:
    small = relations.small_relations(run)
    results = {suffix: [small[suffix]] for suffix in ("stages", "alerts", "estimates")}
    results["weights"] = run.workspace.engine.stream(run.workspace.sql(relations.weights(run)), BATCH_ROWS)  # type: ignore[assignment]
    for suffix, parts in results.items():
        write_rows(parts, pending.path_for(folder / f"{file_stem(name)}_{suffix}.{file_format}"), file_format)


def write_rows(parts: Iterable[pa.Table | pa.RecordBatch], path: Path, file_format: str) -> None:
    """There must be at least one part, to give the columns."""
    if file_format == "csv":
        from pyarrow.csv import CSVWriter as Writer

        parts = map(_without_formulas, parts)
    else:
        from pyarrow.parquet import ParquetWriter as Writer
    remaining = iter(parts)
    first = next(remaining)
    with path.open("wb") as file, Writer(file, first.schema) as writer:
        for part in itertools.chain([first], remaining):
            writer.write(part)


def _without_formulas(part: pa.Table | pa.RecordBatch) -> pa.Table:
    from pyarrow import compute

    def neutral(column: pa.Array) -> pa.Array:
        if not is_text(column.type):
            return column
        column = column.cast(pa.string())
        quoted = compute.replace_substring_regex(column, FORMULA, r"'\1")
        return compute.if_else(compute.match_substring_regex(column, _PLAIN_NUMBER), column, quoted)

    names = [re.sub(FORMULA, r"'\1", name) for name in part.schema.names]
    return pa.Table.from_arrays([neutral(column) for column in part.columns], names)
