"""Takes the one table out of a zip archive."""

from __future__ import annotations

import zipfile
from collections.abc import Callable
from pathlib import Path, PurePosixPath

from wfsql import limits
from wfsql.errors import DataError, listing, suggestion
from wfsql.inputs.scratch import scratch_file

_CHUNK_BYTES = 1 << 20


def unpack(path: Path, workdir: Path, wanted: str | None, is_table: Callable[[str], bool]) -> Path:
    try:
        with zipfile.ZipFile(path) as archive:
            member = _choose(path, archive, wanted, is_table)
            _check_size(path, member.file_size)
            # Only the last part of its name is used, so it cannot lead out of the folder.
            copy = scratch_file(workdir, "") / PurePosixPath(member.filename.replace("\\", "/")).name
            copy.parent.mkdir()
            with archive.open(member) as packed, copy.open("wb") as unpacked:
                while chunk := packed.read(_CHUNK_BYTES):
                    _check_size(path, unpacked.tell() + len(chunk))
                    unpacked.write(chunk)
            return copy
    except (zipfile.BadZipFile, NotImplementedError, RuntimeError) as error:
        raise DataError(f"{path.name} cannot be read as a zip archive ({error}). Unpack it yourself.") from error


def check_workbook_size(path: Path) -> None:
    """Most workbooks are zip archives, whose parts are never read past their stated sizes."""
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            _check_size(path, sum(member.file_size for member in archive.infolist()))


def _check_size(path: Path, size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        raise DataError(f"{path.name} unpacks to more than the limit of {limits.UNPACKED_BYTES:,} bytes.")


def _choose(
    path: Path, archive: zipfile.ZipFile, wanted: str | None, is_table: Callable[[str], bool]
) -> zipfile.ZipInfo:
    members = {
        each.filename: each
        for each in archive.infolist()
        if not each.is_dir() and not PurePosixPath(each.filename).name.startswith((".", "~$"))
    }
    if wanted is not None:
        found = [name for name in members if wanted in (name, PurePosixPath(name).name)]
        if len(found) != 1:
            raise DataError(f"{path.name} has no one `member` named {wanted!r}. {suggestion(wanted, list(members))}")
        return members[found[0]]
    tables = [name for name in members if is_table(name)]
    # Beside another table, a .txt file is its description, unless it is the larger.
    others = [name for name in tables if not name.lower().endswith(".txt")]
    if len(others) == 1 and all(
        members[name].file_size <= max(members[others[0]].file_size, 20_000) for name in tables
    ):
        tables = others
    if not tables:
        raise DataError(f"{path.name} holds no table that wfsql reads. It has: {listing(members) or 'nothing'}.")
    if len(tables) > 1:
        raise DataError(f"{path.name} holds several tables: {listing(map(repr, tables))}. Set `member` on the source.")
    return members[tables[0]]
