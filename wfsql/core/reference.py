"""A second survey of the same population, whose weighted totals stand in for the population's."""

from __future__ import annotations

from dataclasses import replace

from wfsql.core.binding import Binder
from wfsql.core.rows import Rows
from wfsql.core.sample import Sample, open_sample
from wfsql.core.sources import Sources
from wfsql.core.table import ROW_NUMBER, Column
from wfsql.core.weights import FullSample, Sums, Weights
from wfsql.errors import DataError, Problems
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument, Declaration
from wfsql.recipe.sources import SOURCE, StoredSource
from wfsql.sql import Name, Query, Relation


class ReferenceArguments(Declaration):
    """A second survey of the same population, drawn independently of the sample."""

    sample = Argument(SOURCE, "Its respondents.")
    weight = Argument(kinds.EXPRESSION, "Their final weight, on the population's scale.")


class ReferenceSurvey:
    rows: Rows  # from `weigh` on. Its weight is w0, and the steps add their columns

    def __init__(self, declared: ReferenceArguments, sources: Sources) -> None:
        self.declared = declared
        source = declared.sample
        is_table = isinstance(source, StoredSource) and not source.file
        self.sample = _numbered(sources, declared) if is_table else open_sample(sources, source, ())
        if not (isinstance(source, StoredSource) and (source.file or source.table)):
            self.sample = replace(self.sample, table=replace(self.sample.table, title="the reference"))
        self.binder = self.sample.binder("r")
        self._weight = self.binder.number(declared.weight)

    def weigh(self, problems: Problems, place: str) -> None:
        """Call it once the steps have bound their columns."""
        rows = self.rows = self.sample.rows(self.binder, problems)
        rows.place, rows.noun = place, "reference row"
        query = rows.weighted_by("weight", self._weight, "weight")
        rows.relation = rows.workspace.view("weights", query, "The reference's weights.")
        rows.weight = "w0"
        rows.require_active()

    def sums(self, weights: Weights, request: Sums) -> Relation:
        """The reference's sums in the replicates of `weights`. It varies only if those are its own."""
        varying: Weights | None = getattr(weights, "reference", None)
        if varying:
            return varying.sums(request)
        held = FullSample.of(self.rows).sums(request)
        if 0 in weights.replicates:
            return held
        names = [*request.by, *(name for name, _ in request.values)]
        query = Query("core/reference:in_each_replicate", sums=held, names=names, replicates=weights.replicates)
        return weights.workspace.view("reference_sums", query)


def _numbered(sources: Sources, declared: ReferenceArguments) -> Sample:
    """A table's rows have no order and need no id here, so they are numbered in the order of their values."""
    workspace, table = sources.workspace, sources.open(declared.sample)
    binder = Binder(workspace, table)
    values = [binder.bind(column.name) for column in table.columns if column.kind != "other" and not column.fault]
    order = [replace(value, sql=Name(value.columns[0])) for value in values]
    # Given twice, a lone integer column is sorted by, and not taken as the number itself.
    query = Query("core/rows:numbered", source=table.relation, ids=[*order, order[0]], column=ROW_NUMBER)
    relation = workspace.table("reference", query, "The reference, with its rows numbered.")
    if not workspace.count(relation):
        raise DataError(f"{table.title} has no rows. Point the recipe at the reference survey.")
    columns = [*table.columns, Column(ROW_NUMBER, "int")]
    return Sample(workspace, replace(table, relation=relation, columns=columns, used={}), (ROW_NUMBER,))
