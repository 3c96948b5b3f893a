"""Reads a table of population totals, and matches its categories with the sample's."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from wfsql import limits
from wfsql.core.binding import Binder, Value, cell_label, labels_of
from wfsql.core.findings import figure
from wfsql.core.rows import Rows
from wfsql.core.sources import Table
from wfsql.core.step import Scope
from wfsql.errors import DataError, counted, listing, nearest, suggestion
from wfsql.inputs import is_grand_total, match_categories
from wfsql.recipe.sources import Source
from wfsql.sql import Query, Relation, Text


@dataclass
class Totals:
    """Totals for the crossed categories of `variables`, of which the domain's come first.

    `raw` has their texts `c0`, `c1`, … and `total`. After `match`, so has `tidy`, in the sample's spelling.
    """

    title: str
    variables: list[Value]
    raw: Relation
    is_counts: bool = True
    remarks: Sequence[str] = ()  # the table's columns that were left out

    def match(self, rows: Rows) -> None:
        workspace = rows.workspace
        self.notes: list[str] = []
        if self.remarks:
            self.notes.append(f"In {self.title}, columns that the sample lacks were left out: {listing(self.remarks)}.")
        self._rows = rows
        if workspace.count(self.raw) > limits.CELLS:
            raise DataError(f"{self.title} is past the limit of {limits.CELLS:,} rows. Use coarser totals.")
        records = workspace.records(self.raw)
        if not records:
            raise DataError(f"{self.title} has no rows. Add the totals.")
        aliases, grand_totals = [], []
        for i, variable in enumerate(self.variables):
            rows.require_present(variable)
            given = list(dict.fromkeys(row[f"c{i}"] for row in records if row[f"c{i}"] is not None))
            matches = self._matches(variable, given)
            aliases.append([(Text(old), Text(new)) for old, new in matches.items() if old != new])
            grand_totals.append([Text(text) for text in given if text not in matches and is_grand_total(text)])
        marked = workspace.view(
            "marked", Query("steps/calibration/totals:marked", raw=self.raw, grand_totals=grand_totals)
        )
        self._check_rows(marked, grand_totals)
        comment = f"The totals of {self.title}, with categories spelt as in the sample."
        self.tidy = workspace.table(
            "totals", Query("steps/calibration/totals:tidy", marked=marked, aliases=aliases), comment
        )
        self.records = sorted(workspace.records(self.tidy), key=self.texts)
        if repeated := [self.label(row) for row in self.records if row["n"] > 1]:
            self.notes.append(f"{self.title} repeats {listing(repeated, 3)}. The repeated rows were summed.")

    def texts(self, record: Mapping[str, Any]) -> tuple[str, ...]:
        return tuple(record[f"c{i}"] for i in range(len(self.variables)))

    def label(self, record: Mapping[str, Any]) -> str:
        return cell_label(self.variables, self.texts(record)) or "the row"

    def _matches(self, variable: Value, given: list[str]) -> dict[str, str]:
        rows = self._rows
        query = Query("steps/calibration/totals:categories", rows=rows.relation, active=rows.active, value=variable)
        found = [row["category"] for row in rows.workspace.records(query)]
        try:
            matches = match_categories(found, given, variable.labels)
        except DataError as error:
            raise DataError(f"{variable.label} in {self.title}: {error}") from error
        if repaired := [f"{old!r} as {new!r}" for old, new in matches.items() if old not in (new, variable.shown(new))]:
            self.notes.append(
                f"In {self.title}, {variable.label} was read {listing(repaired, 3)}, to match the sample."
            )
        return matches

    def _check_rows(self, marked: Relation, grand_totals: Sequence[Sequence[Text]]) -> None:
        size = len(self.variables)
        bad = Query("steps/calibration/totals:unusable", marked=marked, size=size, is_counts=self.is_counts)
        what = f"an empty category, or a total that is missing{' or negative' if self.is_counts else ''}"
        self._refuse(self._rows.workspace.view("unusable", bad), what, "Correct or remove them.")
        if any(grand_totals):
            wrong = Query("steps/calibration/totals:wrong_sums", marked=marked, grand_totals=grand_totals)
            what = "a grand total that is not the sum of the other rows"
            self._refuse(self._rows.workspace.view("wrong_sums", wrong), what, "Correct the table, or remove that row.")
            names = listing(dict.fromkeys(repr(name.text) for names in grand_totals for name in names))
            self.notes.append(f"In {self.title}, {names} is the sum of the other rows, and was left out.")

    def _refuse(self, offenders: Relation, what: str, remedy: str) -> None:
        workspace = self._rows.workspace
        workspace.guard(offenders, f"rows of {self.title} have {what} ({self._rows.place}). {remedy}")
        if found := workspace.records(offenders):
            examples = [
                f"{self.label(row)}: {'NULL' if row['total'] is None else figure(row['total'])}"
                + (f", but they sum to {figure(row['parts'])}" if "parts" in row else "")
                for row in found
            ]
            raise DataError(
                f"{self.title} has {counted(len(found), 'row')} with {what} ({listing(examples, 3)}). {remedy}"
            )

    def require_coverage(self, rows: Rows, uncovered: str, source: Relation | None = None) -> None:
        known = listing(("/".join(map(Value.shown, self.variables, self.texts(row))) for row in self.records), 12)
        what = f"a category that {self.title} has no total for"
        rows.require(uncovered, what, f"It has: {known}. Add a total, or recode these rows.", self.variables, source)


def from_source(scope: Scope, source: Source, count: str, by: Sequence[Value], *, is_counts: bool = True) -> Totals:
    """A tidy table: category columns and a count column. With `across`, a count column for each category."""
    workspace = scope.sample.workspace
    table = scope.sources.open(source, totals=True)
    binder = Binder(workspace, table)
    sample = scope.sample.table
    if source.across:
        counts = _wide_counts(scope.sample, source.across, [column.name for column in table.columns])
        if not counts:
            raise DataError(f"{table.title} has no columns for the categories of {source.across}. Remove across.")
    elif found := table.find(count):
        counts = [found.name]
    else:
        raise DataError(
            f"{table.title} has no count column {count!r}. It has: {listing(c.name for c in table.columns)}. "
            "Name it with count, or for a two-way table laid out wide, give the source across: <variable>."
        )
    names = [column.name for column in table.columns if column.name not in counts]
    strays = [name for name in names if not sample.find(name)]
    names = [name for name in names if name not in strays]
    if strays and not _are_remarks(Binder(workspace, table), names, strays, sample):
        raise DataError(
            f"{table.title} has a column {strays[0]!r} that {sample.title} lacks, and all but the count must be "
            f"categories. {suggestion(strays[0], [column.name for column in sample.columns], 'The sample has')} "
            "Rename or remove it, or if the table is laid out wide, give the source across: <variable>."
        )
    given = [*binder.columns(names), *([None] if source.across else [])]
    variables = scope.sample.columns([*names, *([source.across] if source.across else [])])
    if len({variable.sql for variable in variables}) < len(variables):
        raise DataError(f"{table.title} has {labels_of(variables)}, of which two are the same column. Remove one.")
    if missing := [value for value in by if value.sql not in [variable.sql for variable in variables]]:
        raise DataError(f"{table.title} lacks the domain column {labels_of(missing)}, which by needs. Add it.")
    domain = [value.sql for value in by]
    order = sorted(range(len(given)), key=lambda i: [*domain, variables[i].sql].index(variables[i].sql))
    totals = [(Text(name), binder.number(name)) for name in counts]
    query = Query(
        "steps/calibration/totals:raw", inputs=binder.inputs(), categories=[given[i] for i in order], totals=totals
    )
    return Totals(table.title, [variables[i] for i in order], workspace.view("given", query), is_counts, strays)


def _are_remarks(binder: Binder, categories: Sequence[str], strays: Sequence[str], sample: Table) -> bool:
    """Whether these columns can be neither misspelt categories nor other counts, such as a name or the year."""
    others = [column.name for column in sample.columns if column.name not in categories]
    if not categories or any(nearest(name, others) for name in strays):
        return False
    keys, extras = binder.columns(categories), [binder.expression(name) for name in strays]
    inputs, workspace = binder.inputs(), binder.workspace

    def distinct(values: Sequence[Value]) -> int:
        columns = {f"c{i}": value.sql for i, value in enumerate(values)}
        query = Query("core/relations:select", source=inputs, columns=columns, distinct=True)
        return workspace.count(workspace.view("distinct", query))

    is_unique = distinct(keys) == workspace.count(inputs)
    return is_unique and all(value.kind == "text" or distinct([value]) == 1 for value in extras)


def _wide_counts(sample: Binder, across: str, headings: Sequence[str]) -> list[str]:
    """The headings that are no column of the sample, or that are a category as well."""
    variable = sample.column(across)
    query = Query("steps/calibration/totals:categories", rows=sample.inputs(), active="TRUE", value=variable)
    categories = {variable.shown(row["category"]).casefold() for row in sample.workspace.records(query)}
    return [
        heading
        for heading in headings
        if not sample.table.find(heading) or heading.casefold() in categories or is_grand_total(heading)
    ]


def from_margin(scope: Scope, name: str, counts: Mapping[str, float]) -> Totals:
    query = Query(
        "steps/calibration/totals:inline", counts=[(Text(category), count) for category, count in counts.items()]
    )
    relation = scope.sample.workspace.view("margin", query, "A margin from the recipe.")
    return Totals(f"the margin {name}", [scope.sample.column(name)], relation)
