"""Reads a table of population totals, and matches its categories with the sample's."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from wfsql import limits
from wfsql.core.binding import NUMBER, Binder, Value, cell_label, labels_of
from wfsql.core.findings import figure
from wfsql.core.rows import Rows
from wfsql.core.sources import Column, Table
from wfsql.core.step import Scope
from wfsql.errors import DataError, counted, listing, nearest, suggestion
from wfsql.inputs import is_grand_total
from wfsql.inputs.aggregates import Aggregates, find_aggregates
from wfsql.inputs.categories import bare
from wfsql.models.live import listed
from wfsql.recipe.sources import FrameSource, Source
from wfsql.sql import Name, Query, Relation, Sql, Text, macros_of, select

_template = macros_of("steps/calibration/totals")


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
    doubt: Callable[[str], None] | None = None  # raises `input_doubt`
    written: Mapping[str, float] | None = None  # the counts of a margin in the recipe, which need no query

    def match(self, rows: Rows) -> None:
        workspace = rows.workspace
        self.notes: list[str] = []
        if self.remarks:
            hint = " If they are the categories of a variable, name it with across." * (len(self.remarks) > 1)
            left_out = listing(self.remarks)
            self.notes.append(f"In {self.title}, columns that the sample lacks were left out: {left_out}.{hint}")
        self._rows = rows
        if not self.written and workspace.count(self.raw) > limits.CELLS:
            raise DataError(f"{self.title} is past the limit of {limits.CELLS:,} rows. Use coarser totals.")
        records: list[dict[str, Any]] = [{"c0": text, "total": total} for text, total in (self.written or {}).items()]
        records = records or workspace.records(self.raw)
        if not records:
            raise DataError(f"{self.title} has no rows. Add the totals.")
        matches = []
        for i, variable in enumerate(self.variables):
            rows.require_present(variable)
            matches.append(self._matches(i, records))
        strangers = self._strangers(records, matches)
        raw = self._without_captions(records, strangers)
        usable = [row for row in records if row["total"] is not None and math.isfinite(row["total"])]
        cells = [(tuple(text or "" for text in self.texts(row)), row["total"]) for row in usable]
        aggregates = find_aggregates(cells, strangers)
        sums = [
            {Text(label): [Text(part) for part in parts or ()] for label, parts in each.items()}
            for each in aggregates.sums
        ]
        marked = workspace.view("marked", _template("marked", raw=raw, sums=sums))
        self._check_rows(marked, sums, aggregates)
        comment = f"The totals of {self.title}, with categories spelt as in the sample."
        aliases = [[(Text(old), Text(new)) for old, new in each.items() if old != new] for each in matches]
        query = _template("tidy", marked=marked, aliases=aliases)
        self.tidy = workspace.view("totals", query, comment)
        if self.written:
            kept = (row for row in records if row["c0"] not in aggregates.sums[0])
            records = [{**row, "c0": matches[0].get(row["c0"], row["c0"]), "n": 1} for row in kept]
        else:
            records = workspace.records(workspace.store(self.tidy))
        self.records = sorted(records, key=self.texts)
        if repeated := [f"[{self.label(row)}]" for row in self.records if row["n"] > 1]:
            self._doubt(
                f"{self.title} repeats {listing(repeated, 3)}. The repeated rows were summed, as parts of one total. "
                "If they are other years or copies, remove them. If they are parts, sum them in a {query: …} source."
            )

    def _doubt(self, message: str) -> None:
        (self.doubt or self.notes.append)(message)

    def texts(self, record: Mapping[str, Any]) -> tuple[str, ...]:
        return tuple(record[f"c{i}"] for i in range(len(self.variables)))

    def label(self, record: Mapping[str, Any]) -> str:
        return cell_label(self.variables, self.texts(record)) or "the row"

    def _categories(self, variable: Value, active: Sql) -> list[str]:
        return [
            row["category"] for row in self._rows.workspace.records(variable.categories(self._rows.relation, active))
        ]

    def _matches(self, position: int, records: Sequence[Mapping[str, Any]]) -> dict[str, str]:
        variable, key = self.variables[position], f"c{position}"
        found = self._categories(variable, self._rows.active)
        # A crossed table names a category in many rows, and may spell it in several ways, but only once in a cell.
        spellings: dict[str, dict[str, None]] = {}
        given = list(dict.fromkeys(row[key] for row in records if row[key] is not None))
        for text in given:
            spellings.setdefault(bare(text), {})[text] = None
        groups = [[text] for text in given]
        if len(spellings) < len(given) and len(set(map(bare, found))) == len(found):
            cells = {self.texts({**row, key: bare(row[key] or "")}) for row in records}
            groups = list(map(list, spellings.values())) if len(cells) == len(records) else groups
        firsts = variable.matched(found, [group[0] for group in groups], self.title)
        matches = {text: firsts[group[0]] for group in groups if group[0] in firsts for text in group}
        self.notes += variable.repairs(matches, self.title)
        return matches

    def _strangers(self, records: Sequence[Mapping[str, Any]], matches: Sequence[Mapping[str, str]]) -> list[list[str]]:
        """For each variable, the labels that no row of the sample has. An empty one is ''."""
        strangers = []
        for i, variable in enumerate(self.variables):
            labels = list(dict.fromkeys(row[f"c{i}"] or "" for row in records if row[f"c{i}"] not in matches[i]))
            # A category whose rows have all dropped out is still no sum.
            known = self._categories(variable, "TRUE") if any(not is_grand_total(text) for text in labels) else []
            spelt = {*map(bare, known), *(bare(variable.shown(text)) for text in known)}
            strangers.append([text for text in labels if bare(text) not in spelt])
        return strangers

    def _without_captions(self, records: Sequence[Mapping[str, Any]], strangers: Sequence[list[str]]) -> Relation:
        """A row that has neither a figure nor a cell of the sample heads a section, or is a note."""
        empty = [[text or "" for text in self.texts(row)] for row in records if row["total"] is None]
        captions = [texts for texts in empty if any(map(list.__contains__, strangers, texts))]
        if not captions or len(captions) == len(records):
            return self.raw
        shown = listing((repr(", ".join(filter(None, texts))) for texts in captions), 5)
        self.notes.append(f"In {self.title}, rows without a figure were left out: {shown}.")
        labels = [sorted({texts[i] for texts in captions}.intersection(each)) for i, each in enumerate(strangers)]
        query = _template("uncaptioned", raw=self.raw, labels=[[*map(Text, x)] for x in labels])
        return self._rows.workspace.view("uncaptioned", query)

    def _check_rows(self, marked: Relation, sums: Sequence[Mapping[Text, Any]], aggregates: Aggregates) -> None:
        size = len(self.variables)
        bad = _template("unusable", marked=marked, size=size, is_counts=self.is_counts)
        what = f"an empty category, or a total that is missing{' or negative' if self.is_counts else ''}"
        if not self.written:
            self._refuse(bad, what, "Correct or remove them.")
        if not any(sums):
            return
        wrong = _template("wrong_sums", marked=marked, sums=sums, rounding=aggregates.rounding)
        what = "a grand total that is not the sum of the other rows"
        self._refuse(wrong, what, "Correct the table, or remove that row.")
        for each in aggregates.sums:
            for label, parts in list(each.items())[:20]:
                summed = listing(map(repr, parts), 4) if parts else "the other rows"
                message = f"In {self.title}, {label!r} is the sum of {summed}, and was left out."
                if label in aggregates.doubtful:
                    self._doubt(f"{message} It could also be a category that the sample lacks. Remove or merge it.")
                else:
                    self.notes.append(message)

    def _refuse(self, offenders: Sql, what: str, remedy: str) -> None:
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

    def require_coverage(self, rows: Rows, uncovered: str, source: Sql | None = None) -> None:
        known = listing(("/".join(map(Value.shown, self.variables, self.texts(row))) for row in self.records), 12)
        what = f"a category that {self.title} has no total for"
        rows.require(uncovered, what, f"It has: {known}. Add a total, or recode these rows.", self.variables, source)


def from_source(scope: Scope, source: Source, count: str, by: Sequence[Value], *, is_counts: bool = True) -> Totals:
    """A tidy table: category columns and a count column. With `across`, a count column for each category."""
    workspace = scope.sample.workspace
    table = scope.sources.open(source, totals=True)
    binder = Binder(workspace, table)
    sample = scope.sample.table
    others = [column.name for column in table.columns if not sample.find(column.name)]
    if source.across:
        counts = _wide_counts(scope.sample, source.across, table)
        if not counts:
            raise DataError(f"{table.title} has no columns for the categories of {source.across}. Remove across.")
    elif found := table.find(count):
        counts = [found.name]
    elif isinstance(source, FrameSource) and count == "total" and len(others) == 1:
        counts = others  # as `value_counts` and `len` name it
    else:
        raise DataError(
            f"{table.title} has no count column {count!r}. It has: {listing(c.name for c in table.columns)}. "
            "Name it with count, or for a two-way table laid out wide, give the source across: <variable>."
        )
    names = [column.name for column in table.columns if column.name not in counts]
    strays = [name for name in names if not sample.find(name)]
    names = [name for name in names if name not in strays]
    if strays and (needed := _needed_column(table, names, strays, scope.sample)):
        raise DataError(
            f"{table.title} has a column {needed!r} that {sample.title} lacks, and all but the count must be "
            f"categories. {suggestion(needed, [column.name for column in sample.columns], 'The sample has')} "
            "Rename it. If it tells years or other tables apart, keep only the rows of one."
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
    query = _template("raw", inputs=binder.inputs(), categories=[given[i] for i in order], totals=totals)
    given_rows = workspace.view("given", query)
    return Totals(table.title, [variables[i] for i in order], given_rows, is_counts, strays, scope.sample.doubt)


def _needed_column(table: Table, categories: Sequence[str], strays: Sequence[str], sample: Binder) -> str | None:
    """Of the columns that the sample lacks, one that cannot be left out: it tells rows apart, or is misspelt."""
    workspace = sample.workspace
    unused = [column.name for column in sample.table.columns if not table.find(column.name)]

    def distinct(source: Table, names: Sequence[str]) -> set[tuple[Any, ...]]:
        texts = [Query("macros:text", value=Name(name), kind=source.column(name).kind) for name in names]
        columns: dict[str, Sql] = {f"c{i}": text for i, text in enumerate(texts)} or {"one": "1"}
        query = select(source.relation, columns, distinct=True, limit=limits.CELLS)
        return {tuple(row.values()) for row in workspace.records(query)}

    for name in strays:
        if close := nearest(name, unused):
            labels = sample.table.column(close).labels.values()
            ours = {*map(bare, labels), *(bare(text) for (text,) in distinct(sample.table, [close]) if text)}
            theirs = {bare(text) for (text,) in distinct(table, [name]) if text}
            is_spelt_alike = nearest(name, [close], 0.8) or table.column(name).kind == "text"
            if is_spelt_alike and len(theirs & ours) * 2 > len(theirs):
                return name
    if categories and len(distinct(table, categories)) == workspace.count(table.relation):
        return None
    # Text is the likelier to be the category, and then the column with the fewest values.
    telling = [name for name in strays if len(distinct(table, [*categories, name])) > len(distinct(table, categories))]
    order = sorted(telling, key=lambda name: (table.column(name).kind != "text", len(distinct(table, [name]))))
    return [*order, *strays][0]


def _wide_counts(sample: Binder, across: str, table: Table) -> list[str]:
    """The headings that are a category, and the other columns of numbers that the sample lacks."""
    variable = sample.column(across)
    query = variable.categories(sample.inputs())
    categories = {bare(variable.shown(row["category"])) for row in sample.workspace.records(query)}
    binder = Binder(sample.workspace, replace(table, used={}))

    def is_count(column: Column) -> bool:
        if bare(column.name) in categories or is_grand_total(column.name):
            return True
        if sample.table.find(column.name) or column.holds == "code":
            return False
        return column.kind != "text" or any(map(NUMBER.fullmatch, binder.spellings(binder.bind(column.name))))

    return [column.name for column in table.columns if is_count(column)]


def from_margin(scope: Scope, name: str, counts: Mapping[str, float]) -> Totals:
    rows = [(Text(category), count) for category, count in counts.items()]
    relation = listed(scope.sample.workspace, "margin", ("c0", "total"), rows, "A margin from the recipe.")
    return Totals(f"the margin {name}", [scope.sample.column(name)], relation, doubt=scope.sample.doubt, written=counts)
