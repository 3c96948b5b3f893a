"""The sample as it was at the start of the run, with its rows numbered in the order of their ids."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from wfsql.core.binding import Binder, Value, labels_of
from wfsql.core.rows import Rows
from wfsql.core.sources import ROW_ID, Sources, Table
from wfsql.core.table import ROW_NUMBER
from wfsql.core.workspace import Workspace
from wfsql.errors import DataError, Problems, RecipeError, counted, listing
from wfsql.recipe.sources import Source, StoredSource
from wfsql.sql import Name, Query

__all__ = ["ROW_NUMBER", "Sample", "check_ids", "open_sample", "open_sample_source"]

# Columns that published relations put beside the ids.
_RESERVED = ("weight", "replicate", "stage", "factor")
_LARGE_ROWS = 2_000_000


@dataclass(frozen=True)
class Sample:
    workspace: Workspace
    table: Table  # its relation also has ROW_NUMBER
    ids: tuple[str, ...]

    def binder(self, prefix: str = "x") -> Binder:
        return Binder(self.workspace, self.table, prefix)

    def rows(self, binder: Binder, problems: Problems) -> Rows:
        """Every row, active, with the columns that have been bound."""
        ids = binder.columns(self.ids, are_ids=True)
        inputs = binder.inputs(row_no=ROW_NUMBER, rep="0", f=Query("macros:double", value="1"))
        rows = Rows(self.workspace, inputs, ids, problems)
        rows.is_large = self.workspace.engine.reads_files and self.workspace.count(self.table.relation) > _LARGE_ROWS
        return rows


def open_sample_source(sources: Sources, source: Source | None, ids: Sequence[str]) -> Table:
    if source is None:
        raise RecipeError("sample is missing. Name the file, table or query that holds the sample.")
    sources.expected[source] = ids
    table = sources.open(source, numbered=not ids)
    if not ids and isinstance(source, StoredSource) and not table.file:
        raise RecipeError("id is missing. The rows of a table have no order, so name the columns that identify a row.")
    return table


def open_sample(sources: Sources, source: Source | None, ids: Sequence[str]) -> Sample:
    workspace, table = sources.workspace, open_sample_source(sources, source, ids)
    bound = Binder(workspace, table).columns(ids or [ROW_ID], are_ids=True)
    names = tuple(value.columns[0] for value in bound)
    if reserved := [name for name in names if name.lower() in _RESERVED]:
        raise DataError(f"an id column cannot be named {reserved[0]}: published tables use that name. Rename it.")
    quoted = [replace(value, sql=Name(name)) for value, name in zip(bound, names, strict=True)]
    query = Query("core/rows:numbered", source=table.relation, ids=quoted, column=ROW_NUMBER)
    relation = workspace.table("sample", query, "The sample, with its rows in the order of their ids.")
    workspace.guard(Query("core/rows:if_empty", rows=relation), f"source, {table.title}, is empty.")
    if not workspace.count(relation):
        raise DataError(f"{table.title} has no rows. Point the recipe at the sample.")
    return Sample(workspace, replace(table, relation=relation), names)


def check_ids(rows: Rows) -> None:
    workspace, ids = rows.workspace, rows.ids
    for value in ids:
        rows.require_present(value, "Give every row an id.")
    repeated = workspace.view("repeated", Query("core/rows:repeated_ids", rows=rows.relation, ids=ids))
    remedy = "Remove the repeats, or add a column to id that tells them apart."
    workspace.guard(repeated, f"values of {labels_of(ids)} are repeated. {remedy}")
    if count := workspace.count(repeated):
        examples = listing("/".join(map(Value.shown, ids, texts)) for texts in rows.examples(repeated, ids, 3))
        with rows.problems.gather(rows.place):
            raise DataError(
                f"{labels_of(ids)} must be unique, but {counted(count, 'value')} repeat ({examples}). {remedy}"
            )
