"""Cuts a recipe's sources into the periods of `partition_by`, so that each can be run as if it were all there is."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from typing import Any

import pyarrow as pa

from wfsql import limits
from wfsql.core.doubts import Doubts
from wfsql.core.fingerprints import rows_fingerprint
from wfsql.core.sample import open_sample_source
from wfsql.core.sources import Column, Sources, Table
from wfsql.errors import DataError, WfsqlError, counted, listing, located
from wfsql.inputs import match_categories
from wfsql.recipe.kinds import category_text
from wfsql.recipe.sources import Source
from wfsql.running.spec import RecipeSpec
from wfsql.sql import Name, Query, Text
from wfsql.version import VERSION

_MOST_IN_OTHER_SOURCES = 100_000


class Periods:
    def __init__(self, recipe: RecipeSpec, whole: Sources) -> None:
        assert recipe.partition_by
        self.recipe = recipe
        self.whole = whole
        whole.recoding = recipe.recoding
        self.workspace = whole.workspace
        with located(recipe.place("sample")):
            self.sample = open_sample_source(whole, recipe.sample, recipe.id)
            # One copy, so that what is fingerprinted is what is weighted.
            self.workspace.store(self.sample.relation, lasting=True)
        with located(recipe.place("partition_by")):
            self.column = self.sample.column(recipe.partition_by)
            if self.column.fault:
                raise DataError(self.column.fault)
            # Each period as a value of its column's type.
            self.values = self._periods_in(self.sample, self.column, limits.PERIODS)
            self.labels = list(self.values)
            if not self.labels:
                raise DataError(f"{self.sample.title} has no rows. Point the recipe at the sample.")
        self._fingerprints: dict[Table, dict[str | None, str]] = {}
        self._spellings = {self.sample: {label: label for label in self.labels}}

    def _periods_in(self, table: Table, column: Column, most: int) -> dict[str, pa.Scalar]:
        context = {"source": table.relation, "column": Name(column.name), "kind": column.kind}
        listed = self.workspace.fetch(Query("running/periods:listed", most=most + 1, **context))
        found = listed.select(["label", "n"]).to_pylist()
        if len(found) > most:
            raise DataError(f"{column.name} in {table.title} is past the limit of {most:,} periods. Use fewer.")
        if found and found[-1]["label"] is None:
            raise DataError(
                f"{table.title} has {counted(found[-1]['n'], 'row')} with no value (NULL) for {column.name}. "
                "Give every row its period."
            )
        return {row["label"]: value for row, value in zip(found, listed["period_value"], strict=True)}

    def spelling(self, table: Table, column: Column, label: str) -> str:
        """A period as another source spells it."""
        if table not in self._spellings:
            given = list(self._periods_in(table, column, _MOST_IN_OTHER_SOURCES))
            matches = match_categories(self.labels, given, self.column.labels)
            self._spellings[table] = {ours: theirs for theirs, ours in matches.items()}
        if label not in self._spellings[table]:
            raise DataError(
                f"{table.title} has no rows for {column.name} = {label}. Add them, or leave that period out of the "
                "sample with a {query: …} source."
            )
        return self._spellings[table][label]

    def sources(self, label: str) -> PeriodSources:
        return PeriodSources(self, label)

    def fingerprint(self, label: str, reads: Sequence[tuple[int, bool]]) -> str:
        """Of all that decides a period's results: the release, the recipe, and every column of what it `reads`."""
        sources, declared = self.sources(label), self.recipe.sources()
        parts: list[Any] = [VERSION, self.recipe.digest()]
        for position, is_totals in reads:
            table = sources.open(declared[position], totals=is_totals)
            parts.append([self._rows_fingerprint(table, label), [asdict(column) for column in table.columns]])
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()

    def _rows_fingerprint(self, table: Table, label: str) -> str:
        """One reading of a source serves all periods."""
        whole = table.whole
        assert whole
        column = whole.find(self.column.name)
        if whole not in self._fingerprints:
            period = Query("running/periods:label", column=Name(column.name), kind=column.kind) if column else None
            found = self.workspace.records(rows_fingerprint(whole.relation, table.columns, period))
            self._fingerprints[whole] = {row.get("part"): row["fingerprint"] for row in found}
        return self._fingerprints[whole][self.spelling(whole, column, label) if column else None]


class PeriodSources(Sources):
    """A source that has the period's column is cut to one period. Any other serves every period."""

    period: str

    def __init__(self, periods: Periods, label: str) -> None:
        super().__init__(periods.workspace, periods.whole.folder)
        self.period = label
        self._periods = periods

    def open(self, source: Source, *, totals: bool = False, numbered: bool = False) -> Table:
        if source not in self.opened:
            whole = self._periods.whole.open(source, totals=totals, numbered=numbered)
            self.workspace.store(whole.relation, lasting=True)
            # A file's repairs are reported once, for all periods.
            table = replace(
                whole, file=whole.file and replace(whole.file, notes=()), used={}, doubts=Doubts(), whole=whole
            )
            if column := whole.find(self._periods.column.name):
                table.columns = [each for each in whole.columns if each is not column or not totals]
                query = Query(
                    "running/periods:one",
                    source=whole.relation,
                    columns=[Name(each.name) for each in table.columns],
                    column=Name(column.name),
                    kind=column.kind,
                    period=Text(self._periods.spelling(whole, column, self.period)),
                )
                table.relation = self.workspace.view("period", query, f"Its rows for {column.name} = {self.period}.")
            self.opened[source] = table
        return self.opened[source]

    def reads(self) -> list[tuple[int, bool]]:
        """The place in the recipe of each source that was opened, and whether it holds totals."""
        declared = self._periods.recipe.sources()
        return [(declared.index(source), table.is_totals) for source, table in self.opened.items()]


def period_column(name: str, beside: Iterable[str]) -> str:
    """What the period's column is called in a relation that has these columns too."""
    return f"partition_{name}" if name.casefold() in beside else name


def choose_period(partition: Any, labels: Sequence[str], column: Column) -> str:
    known = f"{column.name} has: {listing(labels, 12)}."
    if partition is None:
        raise WfsqlError(f"each period is weighted alone, so name one with partition. {known}")
    try:
        wanted = category_text(partition)
    except ValueError:
        raise WfsqlError(f"partition must be one period, but it is {partition!r:.80}. {known}") from None
    if wanted not in (matches := match_categories(labels, [wanted], column.labels)):
        raise DataError(f"there is no period {wanted!r}. {known}")
    return matches[wanted]


def sources_for(recipe: RecipeSpec, whole: Sources, partition: Any) -> Sources:
    """The sources of a single run: all rows, or under `partition_by` those of one period."""
    if recipe.partition_by is None:
        if partition is not None:
            raise WfsqlError("partition would be ignored: the recipe has no partition_by. Remove it.")
        return whole
    periods = Periods(recipe, whole)
    return periods.sources(choose_period(partition, periods.labels, periods.column))
