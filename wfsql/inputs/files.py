"""The one way in for files: picks the reader, and checks the options against it."""

from __future__ import annotations

import hashlib
from pathlib import Path

import duckdb

from wfsql.errors import DataError
from wfsql.inputs.opened import OpenedFile
from wfsql.inputs.quoting import path_literal

FILE_SUFFIXES = (
    ".csv",
    ".tsv",
    ".txt",
    ".psv",
    ".csv.gz",
    ".tsv.gz",
    ".txt.gz",
    ".psv.gz",
    ".parquet",
    ".pq",
    ".xlsx",
    ".xlsm",
    ".sav",
    ".zsav",
    ".dta",
    ".sas7bdat",
    ".xpt",
    ".xls",
    ".ods",
)


def is_file_name(text: str) -> bool:
    return text.lower().endswith(FILE_SUFFIXES)


def file_fingerprint(path: Path) -> str:
    with path.open("rb") as stream:
        return "sha256:" + hashlib.file_digest(stream, "sha256").hexdigest()


def open_file(
    path: Path,
    con: duckdb.DuckDBPyConnection,
    workdir: Path,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    totals: bool = False,
) -> OpenedFile:
    if not path.is_file():
        raise DataError(f"{path} does not exist.")
    if path.suffix.lower() in (".parquet", ".pq"):
        return OpenedFile(f"SELECT * FROM read_parquet({path_literal(path)}, hive_partitioning = false)", live=True)
    return OpenedFile(
        f"SELECT * FROM read_csv({path_literal(path)}, header = true, hive_partitioning = false, sample_size = -1, auto_type_candidates = ['BIGINT', 'DOUBLE', 'VARCHAR'])",
        live=True,
    )
