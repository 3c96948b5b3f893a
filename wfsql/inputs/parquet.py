"""Passes a Parquet file through, reading only its schema."""

from __future__ import annotations

from pathlib import Path

import duckdb

from wfsql.inputs.headers import column_names
from wfsql.inputs.opened import OpenedFile
from wfsql.inputs.quoting import identifier, path_literal


def read_parquet(path: Path) -> str:
    return f"read_parquet({path_literal(path)}, hive_partitioning = false)"


def open_parquet(path: Path, con: duckdb.DuckDBPyConnection) -> OpenedFile:
    stored = _stored_names(path, con)
    names, faults = column_names(stored, path.name)
    selected = "*"
    if names != stored:
        bound = [row[0] for row in con.execute(f"DESCRIBE SELECT * FROM {read_parquet(path)}").fetchall()]
        selected = ", ".join(f"{identifier(old)} AS {identifier(new)}" for old, new in zip(bound, names, strict=True))
    return OpenedFile(f"SELECT {selected} FROM {read_parquet(path)}", live=True, faults=faults)


def _stored_names(path: Path, con: duckdb.DuckDBPyConnection) -> list[str]:
    """The top-level names as written, since read_parquet quietly renames those that collide."""
    names = []
    nested = 0
    for name, children in con.execute(
        f"SELECT name, num_children FROM parquet_schema({path_literal(path)})"
    ).fetchall()[1:]:
        if nested:
            nested -= 1
        else:
            names.append(name)
        nested += children or 0
    return names
