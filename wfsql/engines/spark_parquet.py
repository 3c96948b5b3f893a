"""Lets Spark read Parquet files itself, and give exactly the rows that an upload of DuckDB's scan would."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote

import pyarrow as pa
from duckdb import DuckDBPyConnection
from pyspark.sql import functions as f
from pyspark.sql.pandas.types import from_arrow_schema

from wfsql.engines.remote import plain_schema
from wfsql.sql import DUCKDB, SPARK

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession


def read_parquet(
    session: SparkSession,
    upload: Callable[[pa.Table], DataFrame],
    reader: DuckDBPyConnection,
    files: Sequence[Path],
    scan: str,
    number: str | None,
) -> DataFrame | None:
    """None if Spark would not get the same rows. It raises if it cannot reach the files."""
    from pyarrow import parquet

    schema = reader.sql(f"SELECT * FROM ({scan}) LIMIT 0").to_arrow_table().schema
    plain = plain_schema(schema)
    # Each engine has its own way to write a list, say, as text.
    if any(
        new == pa.string() and old not in (pa.string(), pa.large_string())
        for old, new in zip(schema.types, plain.types, strict=True)
    ):
        return None
    # Spark takes these characters for a pattern, and skips such names.
    if any(re.search(r"[\\*?\[\]{}:]", str(file)) or file.name.startswith(("_", ".")) for file in files):
        return None
    frame = session.read.options(mergeSchema=True, recursiveFileLookup=True).parquet(
        *(f"file:{file}" for file in files)
    )
    of_folder = [name for name in plain.names if name not in frame.columns and name != number]
    if not all(f"{name}=" in unquote(str(file)) for name in of_folder for file in files):
        return None
    frame = frame.select(
        "*", f.col("_metadata.file_path").alias("wfsql_file"), f.col("_metadata.row_index").alias("wfsql_line")
    )
    sizes = {str(file): parquet.read_metadata(file).num_rows for file in files}
    found = frame.groupBy("wfsql_file").count().collect()
    addresses = {unquote(re.sub("^file:/+", "/", address)): (address, size) for address, size in found}
    sizes = {file: size for file, size in sizes.items() if size}
    if not sizes or sizes != {file: size for file, (_, size) in addresses.items()}:
        return None
    starts = list(itertools.accumulate(list(sizes.values())[:-1], initial=1))
    about = pa.table({"wfsql_file": [addresses[file][0] for file in sizes], "wfsql_start": starts})
    if of_folder:
        firsts = reader.sql(
            f"SELECT {', '.join(map(DUCKDB.quote, of_folder))} "
            f"FROM (SELECT ROW_NUMBER() OVER () AS wfsql_line, * FROM ({scan})) "
            f"WHERE wfsql_line IN ({', '.join(map(str, starts))}) ORDER BY wfsql_line"
        ).to_arrow_table()
        about = pa.table([*about.columns, *firsts.columns], [*about.column_names, *of_folder])
    columns = (
        (f.col("wfsql_start") + f.col("wfsql_line") if field.name == number else f.col(SPARK.quote(field.name)))
        .cast(field.dataType)
        .alias(field.name)
        for field in from_arrow_schema(plain, prefer_timestamp_ntz=True)
    )
    return frame.join(f.broadcast(upload(about)), "wfsql_file").select(*columns)
