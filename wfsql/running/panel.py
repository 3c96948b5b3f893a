"""A panel's later wave: its file, joined to the sample of the run that it goes on from."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from wfsql.core.chain import Tables
from wfsql.core.findings import Alert, Findings
from wfsql.core.recoding import recode
from wfsql.core.rows import Rows
from wfsql.core.sample import Sample, check_ids, open_sample
from wfsql.core.sources import ROW_ID, Sources
from wfsql.core.table import ROW_NUMBER, Column, Table
from wfsql.engines.ownership import run_names
from wfsql.errors import DataError, Problems, RecipeError, counted, listing
from wfsql.recipe.earlier import EarlierRun
from wfsql.recipe.sources import StoredSource
from wfsql.running.run import Run
from wfsql.running.spec import RecipeSpec
from wfsql.sql import Name, Query, Relation, Sql, select
from wfsql.variance.replicates.factors import Deletions, StoredBlocks
from wfsql.variance.replicates.replicated import Replicated

# A column of the joined sample: whether the later file has the unit.
PRESENT = "wfsql_present"
_EARLIER_ROW = "wfsql_earlier_row"
# Alerts that are about the weights or the design, and so hold for a later wave too, though they have no stage.
_LASTING = ("lonely_psu", "unused_design", "exact_reference", "assumed_scale")


class Panel:
    """The joined sample has a row for each row of the earlier one, under the same number."""

    def __init__(self, recipe: RecipeSpec, sources: Sources, earlier: Run) -> None:
        declared = recipe.given["base_weight"]
        assert isinstance(declared, EarlierRun)
        self.earlier, self.name, self.workspace = _detached(earlier), declared.declared.run, sources.workspace
        ids = recipe.id or earlier.sample.ids
        if len(ids) != len(earlier.sample.ids) or (not earlier.recipe.id and ids == (ROW_ID,) and not recipe.id):
            raise RecipeError(f"id must name the columns that match {declared}'s {listing(earlier.sample.ids)}.")
        # Derived columns may read the earlier wave's, so they wait for the join.
        sources.recoding = replace(recipe.recoding, derive={})
        later = open_sample(sources, recipe.sample, ids)
        sources.recoding = recipe.recoding
        self._pairs = [
            (Name(new), later.table.column(new).kind, Name(old), earlier.sample.table.column(old).kind)
            for new, old in zip(later.ids, earlier.sample.ids, strict=True)
        ]
        self._check_ids(later, recipe.place("id"))
        table = self._joined(later, list(recipe.derive or ()))
        table = recode(self.workspace, table, replace(recipe.recoding, missing_values={}), is_sample=True)
        columns = [column for column in table.columns if column.name != _EARLIER_ROW]
        selected: dict[Sql, Sql] = {Name(each.name): Name(each.name) for each in columns} | {ROW_NUMBER: _EARLIER_ROW}
        relation = self.workspace.table("sample", select(table.relation, selected))
        self.sample = Sample(
            self.workspace, replace(table, relation=relation, columns=columns, recoded=None), later.ids
        )

    def _query(self, macro: str, later: Sample, **context: object) -> Query:
        relations = {"earlier": self.earlier.sample.table.relation, "later": later.table.relation}
        return Query(f"running/panel:{macro}", pairs=self._pairs, **relations, **context)

    def _check_ids(self, later: Sample, place: str) -> None:
        rows = later.rows(later.binder(), Problems())
        rows.place = place
        check_ids(rows)
        rows.problems.raise_any()
        source = self._query("matched", later, rows=rows.relation)
        remedy = "A panel follows the units of its first wave. Leave these out with a query, or weight them apart."
        rows.require("earlier_row IS NULL", f"an id that the run {self.name} lacks", remedy, source=source)
        rows.problems.raise_any()

    def _joined(self, later: Sample, derived: Sequence[str]) -> Table:
        """A column that both files have keeps its name for the later values. The earlier ones get the run's prefix."""
        own = [each for each in later.table.columns if each.name not in (*later.ids, PRESENT)]
        old = [each for each in self.earlier.sample.table.columns if each.name not in self.earlier.sample.ids]
        taken = {name.casefold() for name in [*derived, *later.ids, PRESENT, *(each.name for each in own)]}
        shared = {new: each for new in own for each in old if each.name.casefold() == new.name.casefold()}
        lasting = self._lasting(later, shared)
        parts = [
            (replace(self.earlier.sample.table.column(was), name=name), "e", was)
            for name, was in zip(later.ids, self.earlier.sample.ids, strict=True)
        ]
        parts += [(each, "e", shared[each].name) if each in lasting else (each, "n", each.name) for each in own]
        for each in old:
            name = f"{self.name}_{each.name}" if each.name.casefold() in taken else each.name
            if name != each.name and name.casefold() in taken | {other.name.casefold() for other in old}:
                raise DataError(f"the earlier wave's {each.name} would be {name}, but that column exists. Rename it.")
            parts.append((replace(each, name=name), "e", each.name))
        selected = [(Name(column.name), side, Name(was)) for column, side, was in parts]
        relation = self.workspace.view(
            "panel", self._query("joined", later, columns=selected, present=PRESENT, row=_EARLIER_ROW)
        )
        columns = [*(column for column, _, _ in parts), Column(PRESENT, "bool"), Column(_EARLIER_ROW, "int")]
        return replace(later.table, relation=relation, columns=columns, recoded=None)

    def _lasting(self, later: Sample, shared: dict[Column, Column]) -> list[Column]:
        """Columns that vary between units but not between the waves, such as sex. An absent unit keeps its value."""
        alike = [new for new, old in shared.items() if new.kind == old.kind != "other" and new.labels == old.labels]
        if not alike:
            return []
        compared = [(Name(each.name), Name(shared[each].name), each.kind) for each in alike]
        found = self.workspace.records(self._query("lasting", later, columns=compared))[0]
        return [each for i, each in enumerate(alike) if found[f"c{i}"]]

    def start(self, rows: Rows, present: str) -> None:
        """Give the rows the earlier wave's weights, and all that its steps' replicates read."""
        earlier, workspace = self.earlier, self.workspace
        own = {"row_no", "rep", "f", "psu", *earlier.id_columns}
        columns = [name for name, _ in workspace.describe(earlier.rows) if name not in own]
        rows.stage = earlier.last_stage
        query = Query("running/panel:with_weights", rows=rows.relation, earlier=earlier.rows, columns=columns)
        rows.advance(query, f"The weights of the run {self.name}.")
        rows.absent = f"NOT {present}"

    def finish(self, rows: Rows) -> None:
        remedy = (
            "They are nonrespondents, so add a nonresponse step, such as {respondent: " + PRESENT + "}, or drop "
            "those who left the population with drop_ineligible."
        )
        rows.require(rows.absent, f"a weight from the run {self.name}, but no row in {self.sample.table.title}", remedy)

    def add_findings(self, findings: Findings, rows: Relation, absent: str) -> None:
        found = self.earlier.findings
        kept = (alert for alert in found.alerts if alert.stage or alert.code in _LASTING)
        findings.alerts += [replace(alert, message=f"In {self.name}: {alert.message}") for alert in kept]
        findings.cells += found.cells
        findings.targets += found.targets
        findings.details += found.details
        if count := self.workspace.count(
            self.workspace.where(rows, f"NOT ({absent}) AND w{self.earlier.last_stage} = 0")
        ):
            message = (
                f"{counted(count, 'row')} of {self.sample.table.title} had no weight in {self.name}, and get none."
            )
            findings.alerts.append(Alert(0, "note", "earlier_run", message))


def _detached(run: Run) -> Run:
    """With copies of what later estimates read, so that publishing that wave again changes nothing here."""

    def copy(relation: Relation) -> Relation:
        return run.workspace.store(run.workspace.where(relation, "TRUE", "earlier"))

    def copies(tables: Tables) -> dict[str, Relation]:
        return {role: copy(table) for role, table in tables.items()}

    def replicates(found: Replicated) -> Replicated:
        design, factors, freedom = found.design, found.design.factors, found.design.freedom
        if isinstance(factors, StoredBlocks):
            factors = replace(factors, blocks=copy(factors.blocks))
        elif isinstance(factors, Deletions):
            factors = replace(factors, deletions=copy(factors.deletions))
        freedom = freedom and replace(freedom, psus=freedom.psus and copy(freedom.psus))
        design = replace(design, factors=factors, psus=copy(design.psus), freedom=freedom)
        return replace(found, design=design, rows=copy(found.rows), tables=list(map(copies, found.tables)))

    found = run.derivatives
    tables: dict[str, Any] = copies({name: getattr(found, name) for name in found.TABLES}) if found else {}
    return replace(
        run,
        adjustments=[replace(each, static=copies(each.static)) for each in run.adjustments],
        derivatives=found and replace(found, **tables),
        replicated=run.replicated and replicates(run.replicated),
        reference_replicated=run.reference_replicated and replicates(run.reference_replicated),
    )


def copied_weights(recipe: RecipeSpec, sources: Sources) -> list[Alert]:
    """A sample that reads another run's weights takes them as fixed."""
    source = recipe.sample
    text = (source.query or source.table or "") if isinstance(source, StoredSource) else ""
    named = {name.casefold() for name in re.findall(r"(\w+?)_weights\b", text, re.IGNORECASE)} - {
        recipe.title.casefold()
    }
    if not named or isinstance(recipe.given["base_weight"], EarlierRun):
        return []
    message = (
        "The sample reads the weights of the run {0}, which the standard errors take as fixed. With base_weight: "
        "{{run: {0}}} its variance carries over."
    )
    runs = run_names(sources.workspace.engine.existing())
    return [Alert(0, "note", "earlier_run", message.format(name)) for name in runs if name.casefold() in named]
