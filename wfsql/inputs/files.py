"""The one way in for files: picks the reader, and checks the options against it."""

from __future__ import annotations

import hashlib
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import duckdb

from wfsql.errors import DataError, listing
from wfsql.inputs.excel import open_excel
from wfsql.inputs.labelled import READERS, open_labelled
from wfsql.inputs.opened import OpenedFile
from wfsql.inputs.parquet import open_parquet
from wfsql.inputs.text import open_text


class _Kind(NamedTuple):
    description: str
    suffixes: tuple[str, ...]
    options: tuple[str, ...] = ()


_TEXT = _Kind(
    "a text file",
    tuple(suffix + packed for packed in ("", ".gz") for suffix in (".csv", ".tsv", ".txt", ".psv")),
    ("encoding", "delimiter", "decimal"),
)
_PARQUET = _Kind("a Parquet file", (".parquet", ".pq"))
_EXCEL = _Kind("an Excel workbook", (".xlsx", ".xlsm"), ("sheet", "decimal"))
_LABELLED = _Kind("an SPSS, Stata or SAS file", tuple(READERS), ("encoding",))
_READABLE = (_TEXT, _PARQUET, _EXCEL, _LABELLED)
_REFUSED_SUFFIXES = (".xls", ".ods")

FILE_SUFFIXES = (*(suffix for kind in _READABLE for suffix in kind.suffixes), *_REFUSED_SUFFIXES)


def is_file_name(text: str) -> bool:
    return text.lower().endswith(FILE_SUFFIXES)


def file_fingerprint(path: Path) -> str:
    with _reading(path), path.open("rb") as stream:
        return "sha256:" + hashlib.file_digest(stream, "sha256").hexdigest()


def open_file(
    path: Path,
    con: duckdb.DuckDBPyConnection,
    workdir: Path,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    totals: bool = False,
) -> OpenedFile:
    """Work out how to read a file. Any copy goes under `workdir`, which must outlive the use of the scan.

    `totals` marks a table of population totals, where percent signs are allowed and doubtful numbers are refused.
    """
    kind = _kind_of(path)
    options = {"sheet": sheet, "encoding": encoding, "delimiter": delimiter, "decimal": decimal}
    if misplaced := [f"`{key}`" for key, value in options.items() if value is not None and key not in kind.options]:
        raise DataError(
            f"{path.name} is {kind.description}, which takes no {listing(misplaced)}. Remove that from the source."
        )
    if decimal not in (None, ".", ","):
        raise DataError(f"{path.name}: `decimal` is {decimal!r}, but must be '.' or ','.")

    # A query that fails on a cursor leaves the caller's open transaction usable.
    with _reading(path), closing(con.cursor()) as cursor:
        if kind is _PARQUET:
            return open_parquet(path, cursor)
        if kind is _LABELLED:
            return open_labelled(path, workdir, encoding=encoding)
        if kind is _EXCEL:
            title = None if sheet is None else str(sheet)
            return open_excel(path, cursor, workdir, sheet=title, decimal=decimal, totals=totals)
        return open_text(path, cursor, workdir, encoding=encoding, delimiter=delimiter, decimal=decimal, totals=totals)


def _kind_of(path: Path) -> _Kind:
    name = path.name.lower()
    if name.endswith(_REFUSED_SUFFIXES):
        raise DataError(f"{path.name} is in a spreadsheet format that wfsql does not read. Save it as .xlsx or CSV.")
    for kind in _READABLE:
        if name.endswith(kind.suffixes):
            return kind
    known = [suffix for kind in _READABLE for suffix in kind.suffixes if not suffix.endswith(".gz")]
    raise DataError(f"{path.name} has none of the extensions that wfsql reads: {listing(known, len(known))}.")


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        if not path.is_file():
            raise DataError(f"{path} {'is not a file' if path.exists() else 'does not exist'}.")
        yield
    except (OSError, EOFError, zlib.error, duckdb.Error) as error:
        raise DataError(f"{path} cannot be read: {str(error).partition(chr(10))[0]}") from error
