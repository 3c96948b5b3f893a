"""Fingerprints of sources, the same on every engine and for any order of rows."""

from __future__ import annotations

from collections.abc import Iterable

from wfsql.core.sources import Column, Table
from wfsql.core.workspace import Workspace
from wfsql.inputs import file_fingerprint
from wfsql.sql import Name, Query, Relation, Sql


def rows_fingerprint(relation: Relation, columns: Iterable[Column], part: Sql | None = None) -> Query:
    """One row, with a column `fingerprint`. With `part`, a row for each of its values, which is a column too."""
    named = [(Name(column.name), column.kind) for column in sorted(columns, key=lambda column: column.name.casefold())]
    return Query("core/fingerprints:fingerprint", source=relation, columns=named, part=part)


def fingerprint(workspace: Workspace, table: Table) -> str:
    """Of a file's bytes, or else of the columns that the recipe reads."""
    if table.path:
        return file_fingerprint(table.path)
    return str(workspace.records(rows_fingerprint(table.relation, table.used.values()))[0]["fingerprint"])
