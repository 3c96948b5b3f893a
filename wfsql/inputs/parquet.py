"""Passes a Parquet file, or a folder or pattern of them, through, reading only the schemas."""

from __future__ import annotations

import glob
import os
import re
from pathlib import Path

import duckdb

from wfsql.errors import DataError, listing
from wfsql.inputs.headers import column_names
from wfsql.inputs.opened import OpenedFile
from wfsql.inputs.quoting import identifier, literal, path_literal, without_wildcards
from wfsql.sql import DUCKDB, Query, render

PARQUET_SUFFIXES = (".parquet", ".pq")
_WILDCARD = re.compile(r"[*?]|\[.+\]")


def read_parquet(path: Path) -> str:
    return f"read_parquet({path_literal(path)}, hive_partitioning = false)"


def open_parquet(path: Path, con: duckdb.DuckDBPyConnection) -> OpenedFile:
    stored = _stored_names(path, con)
    names, faults = column_names(stored, path.name)
    selected = "*"
    if names != stored:
        bound = [row[0] for row in con.execute(f"DESCRIBE SELECT * FROM {read_parquet(path)}").fetchall()]
        selected = ", ".join(f"{identifier(old)} AS {identifier(new)}" for old, new in zip(bound, names, strict=True))
    return OpenedFile(
        f"SELECT {selected} FROM {read_parquet(path)}",
        live=True,
        faults=faults,
        parquet=(path.absolute(),) * (selected == "*"),
    )


def is_dataset(path: Path) -> bool:
    """Whether it is a folder or a pattern. A name that exists stands for itself, whatever signs it has."""
    return path.is_dir() or (not path.exists() and any(map(_WILDCARD.search, _split(path)[1])))


def _split(path: Path) -> tuple[Path, tuple[str, ...]]:
    """The deepest folder that exists, and the rest."""
    root = next(each for each in (path, *path.parents) if each.is_dir() or each == each.parent)
    return root, path.relative_to(root).parts


def _patterns(path: Path) -> tuple[Path, list[str]]:
    root, rest = _split(path)
    if (
        rest
        and rest[-1].lower().endswith(PARQUET_SUFFIXES)
        and not any(map(os.path.isdir, _matches(root, "/".join(rest))))
    ):
        return root, ["/".join(rest)]
    folder = "/".join(rest[:-1] if rest[-1:] == ("**",) else rest)
    below = "**/" if "**" not in folder else ""
    patterns = [f"{folder}/{below}*{suffix}".lstrip("/") for suffix in PARQUET_SUFFIXES]
    patterns += [f"{folder}{suffix}" for suffix in PARQUET_SUFFIXES if folder.endswith("*")]
    return root, [pattern for pattern in patterns if _matches(root, pattern)]


def _matches(root: Path, pattern: str) -> list[Path]:
    return [root / name for name in glob.glob(pattern, root_dir=root, recursive=True, include_hidden=True)]


def _is_hidden(part: Path, root: Path) -> bool:
    """Spark and Hive keep their logs and unfinished files under such names."""
    return any(name.startswith((".", "_")) and "=" not in name for name in part.relative_to(root).parts)


def parts_of(path: Path) -> tuple[Path, list[Path]]:
    """The folder that a set of files starts from, and its files."""
    root, patterns = _patterns(path)
    found = {part for pattern in patterns for part in _matches(root, pattern) if part.is_file()}
    if not (parts := sorted(part for part in found if not _is_hidden(part, root))):
        raise DataError(f"{path} has no Parquet files. They must end in {' or '.join(PARQUET_SUFFIXES)}.")
    return root, parts


def open_dataset(path: Path, con: duckdb.DuckDBPyConnection) -> OpenedFile:
    """Folders named `key=value` give columns. Files may order their columns differently, or lack some."""
    root, parts = parts_of(path)
    if (root / "_delta_log").is_dir() or any((root / "metadata").glob("*.metadata.json")):
        raise DataError(f"{path} is a Delta or Iceberg table, whose files include deleted rows. Name it as a table.")
    keys = {tuple(name.partition("=")[0] for name in part.parent.parts if "=" in name) for part in parts}
    if len(keys) > 1:
        found = listing(sorted("/".join(each) or "none" for each in keys))
        raise DataError(f"the files of {path} are partitioned by different keys ({found}). Name those of one layout.")
    patterns = _patterns(path)[1]
    # A pattern takes in the files that come later, but only a list can leave some out.
    is_exact = sum(len(_matches(root, pattern)) for pattern in patterns) == len(parts)
    named = (
        [literal(f"{without_wildcards(root)}/{each}") for each in patterns] if is_exact else map(path_literal, parts)
    )
    hive = str(any(keys)).lower()
    reader = f"read_parquet([{', '.join(named)}], hive_partitioning = {hive}, union_by_name = true)"
    con.execute(f"DESCRIBE SELECT * FROM {reader}")
    query = Query("inputs/parquet:partial_columns", files=list(map(path_literal, parts)))
    lacking = con.execute(render(query, DUCKDB)).fetchall()
    doubts = {
        name: f"{len(parts) - count} of the {len(parts)} files of {path.name} lack the column {name!r}, which is NULL "
        "in their rows. If it has another name there, read the files with a {query: …} source."
        for name, count in lacking
    }
    return OpenedFile(f"SELECT * FROM {reader}", live=True, doubts=doubts, parquet=() if doubts else tuple(parts))


def _stored_names(path: Path, con: duckdb.DuckDBPyConnection) -> list[str]:
    """The top-level names as written, since read_parquet quietly renames those that collide."""
    names = []
    nested = 0
    query = Query("inputs/parquet:fields", file=path_literal(path))
    for name, children in con.execute(render(query, DUCKDB)).fetchall()[1:]:
        if nested:
            nested -= 1
        else:
            names.append(name)
        nested += children or 0
    return names
