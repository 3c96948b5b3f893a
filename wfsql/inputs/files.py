"""The one way in for files: picks the reader, and checks the options against it."""

from __future__ import annotations

import hashlib
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import duckdb

from wfsql.errors import DataError, listing
from wfsql.inputs.archives import unpack
from wfsql.inputs.labelled import READERS, open_labelled
from wfsql.inputs.opened import OpenedFile
from wfsql.inputs.options import Options
from wfsql.inputs.parquet import PARQUET_SUFFIXES, is_dataset, open_dataset, open_parquet, parts_of
from wfsql.inputs.sheets import open_sheet
from wfsql.inputs.text import open_text


class _Kind(NamedTuple):
    description: str
    suffixes: tuple[str, ...]
    options: tuple[str, ...] = ()


FILE_OPTIONS = ("sheet", "encoding", "delimiter", "decimal", "quote", "header", "skip", "range", "member")
_TEXT = _Kind(
    "a text file",
    tuple(suffix + packed for packed in ("", ".gz") for suffix in (".csv", ".tsv", ".txt", ".psv", ".tab", ".dat")),
    ("encoding", "delimiter", "decimal", "quote", "header", "skip"),
)
_PARQUET = _Kind("a Parquet file", PARQUET_SUFFIXES)
_DATASET = _Kind("a set of Parquet files", ())
_SHEETS = _Kind(
    "a workbook", (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods"), ("sheet", "decimal", "header", "skip", "range")
)
_LABELLED = _Kind("an SPSS, Stata or SAS file", tuple(READERS), ("encoding",))
_ZIP = _Kind("a zip archive", (".zip",), FILE_OPTIONS)
_READABLE = (_TEXT, _PARQUET, _SHEETS, _LABELLED, _ZIP)
_UNREADABLE = {
    (".rds", ".rda", ".rdata", ".qs", ".fst"): "an R data file. In R, save it with arrow::write_parquet or write.csv",
    (".feather", ".arrow", ".orc", ".avro"): "in a binary table format. Save it as Parquet, as pyarrow can",
    (".json", ".jsonl", ".ndjson"): "JSON. Save it as CSV, or give the source as {query: SELECT * FROM 'its name'}",
    (".7z", ".rar", ".tar", ".tgz", ".gz", ".bz2", ".xz", ".zst"): "packed in a way that wfsql cannot undo. Unpack it",
    (".pkl", ".pickle"): "a Python pickle. Pass the data frame itself, or save it with to_parquet",
    (".mdb", ".accdb", ".dbf", ".sqlite", ".db", ".duckdb"): "a database. Save its table as CSV",
    (".pdf", ".doc", ".docx", ".htm", ".html", ".xml", ".px", ".numbers"): "a document. Save its table as CSV or .xlsx",
}

FILE_SUFFIXES = tuple(suffix for kind in _READABLE for suffix in kind.suffixes)


def is_file_name(text: str) -> bool:
    is_folder = '"' not in text and (text.endswith("/") or ("/" in text and "*" in text))
    return is_folder or text.lower().endswith(FILE_SUFFIXES)


def file_fingerprint(path: Path) -> str:
    """Of a file's bytes, or of the names and bytes of a set of files."""
    with _reading(path):
        if not is_dataset(path):
            return "sha256:" + _digest(path)
        root, parts = parts_of(path)
        listed = "".join(f"{part.relative_to(root).as_posix()} {_digest(part)}\n" for part in parts)
        return "sha256:" + hashlib.sha256(listed.encode()).hexdigest()


def _digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def open_file(path: Path, con: duckdb.DuckDBPyConnection, workdir: Path, **given: Any) -> OpenedFile:
    """Work out how to read a file. Any copy goes under `workdir`, which must outlive the use of the scan.

    The keywords are the fields of `Options`.
    """
    options = Options(**given)
    options = replace(options, sheet=None if options.sheet is None else str(options.sheet))
    kind = _kind_of(path)
    if misplaced := [f"`{key}`" for key in FILE_OPTIONS if given.get(key) is not None and key not in kind.options]:
        raise DataError(
            f"{path.name} is {kind.description}, which takes no {listing(misplaced)}. Remove that from the source."
        )
    if options.decimal not in (None, ".", ","):
        raise DataError(f"{path.name}: `decimal` is {options.decimal!r}, but must be '.' or ','.")

    # A query that fails on a cursor leaves the caller's open transaction usable.
    with _reading(path), closing(con.cursor()) as cursor:
        if kind is _ZIP:
            table = unpack(path, workdir, options.member, _is_table)
            return replace(open_file(table, con, workdir, **given | {"member": None}), live=False)
        if kind is _DATASET:
            return open_dataset(path, cursor)
        if kind is _PARQUET:
            return open_parquet(path, cursor)
        if kind is _LABELLED:
            return open_labelled(path, workdir, encoding=options.encoding)
        return (open_sheet if kind is _SHEETS else open_text)(path, cursor, workdir, options)


def _is_table(name: str) -> bool:
    return name.lower().endswith(FILE_SUFFIXES) and not name.lower().endswith(_ZIP.suffixes)


def _kind_of(path: Path) -> _Kind:
    name = path.name.lower()
    kind = next((kind for kind in _READABLE if name.endswith(kind.suffixes)), None)
    if is_dataset(path):
        if kind not in (None, _PARQUET) and not path.is_dir():
            raise DataError(f"{path.name} is a pattern, but only Parquet files can be read together. Name one file.")
        return _DATASET
    if kind:
        return kind
    for suffixes, description in _UNREADABLE.items():
        if name.endswith(suffixes):
            raise DataError(f"{path.name} is {description}.")
    if not path.exists():
        raise DataError(f"{path} does not exist.")
    known = [suffix for suffix in FILE_SUFFIXES if not suffix.endswith(".gz")]
    raise DataError(f"{path.name} has none of the extensions that wfsql reads: {listing(known, len(known))}.")


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        if not path.is_file() and not is_dataset(path):
            raise DataError(f"{path} {'is not a file' if path.exists() else 'does not exist'}.")
        yield
    except (OSError, EOFError, zlib.error, duckdb.Error) as error:
        raise DataError(f"{path} cannot be read: {str(error).partition(chr(10))[0]}") from error
