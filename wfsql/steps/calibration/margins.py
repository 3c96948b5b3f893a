"""The tables of counts that a calibration aims at, brought to one population size."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, ClassVar

from wfsql.core.binding import Value, cell_label, labels_of
from wfsql.core.findings import cell_listing, figure
from wfsql.core.rows import Rows
from wfsql.core.sentences import Sentences, say
from wfsql.core.step import Outcome, Scope
from wfsql.core.weights import Sums, Weights
from wfsql.errors import DataError, Problems, counted, listing
from wfsql.recipe import kinds
from wfsql.recipe.counts import MARGIN, written_number
from wfsql.recipe.declaration import Argument, Declaration, Rule, filled
from wfsql.recipe.sources import SOURCE, Source
from wfsql.sql import Relation, macros_of
from wfsql.steps.calibration.totals import Totals, from_margin, from_source
from wfsql.steps.pairing import Pairing
from wfsql.steps.watches import watch_sizes

TIDY_TOTALS = kinds.several(SOURCE)
# Shares that miss their whole by more than this were not just rounded.
_ROUNDED_SHARES = 0.011
# Nobody reads more shares than this side by side.
_MOST_SHARES = 1_000


class CountArguments(Declaration):
    """What every method of calibration takes, beside `totals`."""

    margins = Argument(
        kinds.optional(kinds.mapping(MARGIN, "a column")),
        "Counts written in the recipe, such as `{sex: {F: 2311, M: 2184}}`.",
        None,
    )
    count = Argument(kinds.COLUMN, "The count column of tidy sources.", "total")
    population_size = Argument(
        kinds.optional(kinds.either(written_number(kinds.POSITIVE), SOURCE)),
        "The size that shares refer to. For shares within each `by` domain, a tidy source of their sizes.",
        None,
    )
    by = Argument(kinds.COLUMNS, "Calibrate each domain alone. Every table then has these columns too.", ())

    rules: ClassVar[tuple[Rule, ...]] = (
        Rule(
            filled("by") & filled("margins"),
            "margins cannot be split by domain. With by, give totals that have the domain column.",
        ),
    )

    @property
    def domains(self) -> tuple[str, ...]:
        return self.by

    def target_sentences(self, totals: object, sums: object = None) -> Sentences:
        if totals:
            yield say("targets.columns" if isinstance(totals, Mapping) else "targets.tables")
        if self.margins:
            yield say("targets.margins", variables=tuple(self.margins))
        if sums:
            yield say("targets.sums")
        if "count" in self.given:
            yield say("targets.count")
        if self.population_size:
            yield say("targets.sizes" if isinstance(self.population_size, Source) else "targets.shares")
        if self.by:
            yield say("targets.domains")

    def check_count(self, has_sources: bool) -> None:
        if not has_sources and not isinstance(self.population_size, Source):
            self.refuse("without a source of totals", "count")


@dataclass(frozen=True)
class Count:
    """One cell of one table."""

    margin: int
    domain: int
    texts: tuple[str, ...]  # NULL, for the units that skipped the table
    total: float


_template = macros_of("steps/calibration/margins")


class Margins:
    def __init__(
        self,
        step: CountArguments,
        sources: Sequence[Source],
        scope: Scope,
        from_reference: Sequence[Sequence[str]] = (),
        keeps_missing: bool = False,
    ) -> None:
        self.by = scope.sample.columns(step.by)
        self.keeps_missing, self.is_sized = keeps_missing, bool(step.population_size)
        self.population_size = step.population_size if isinstance(step.population_size, float) else None
        self.sizes: Totals | None = None
        self.tables: list[Totals] = []
        self.pairing: Pairing | None = None
        problems = Problems()
        for source in sources:
            with problems.gather():
                self.tables.append(from_source(scope, source, step.count, self.by))
        for name, counts in (step.margins or {}).items():
            with problems.gather():
                self.tables.append(from_margin(scope, name, counts))
        with problems.gather():
            if isinstance(step.population_size, Source):
                self.sizes = self._domain_sizes(scope, step.population_size, step.count)
        with problems.gather():
            self._crosses = [[*self.by, *scope.sample.columns(names)] for names in from_reference]
            if values := [value for cross in self._crosses for value in cross]:
                self.pairing = Pairing(scope, values, values)
        problems.raise_any()
        self.first_of_reference = len(self.tables)
        self.counts: list[Count] = []
        self.columns: list[str] = []
        self.full_sample_goals: Relation | None = None  # only where they follow from weights
        # By table, and by domain if each has its own size: the sum of the shares, and that size.
        self._shares: dict[str, tuple[float, Any]] = {}
        self._sizes: dict[tuple[str, ...], dict[int, float]] = {}

    def _domain_sizes(self, scope: Scope, source: Source, count: str) -> Totals:
        table = scope.sources.open(source, totals=True)
        sizes = from_source(scope, source, "total" if table.find("total") and not table.find(count) else count, self.by)
        if others := sizes.variables[len(self.by) :]:
            raise DataError(
                f"population_size takes a row for each by domain, but {sizes.title} is also by {labels_of(others)}. "
                "Add that to by, or sum over it."
            )
        return sizes

    def prepare(self, rows: Rows) -> None:
        """Number the targets, and give each active row its target in each table."""
        if self.pairing:
            self.pairing.prepare(rows)
            for cross in self._crosses:
                theirs = list(map(self.pairing.theirs, cross))
                query = _template("of_reference", rows=self.pairing.reference.rows.relation, variables=theirs)
                totals = rows.workspace.view("given", query, "Totals from the reference.")
                self.tables.append(Totals(f"{self.pairing.title} by {labels_of(cross)}", cross, totals))
        if not self.tables:
            return
        problems = Problems()
        for table in [*self.tables, *filter(None, [self.sizes])]:
            answered = " AND ".join(f"{value.sql} IS NOT NULL" for value in self._skippable(table.variables))
            with problems.gather(), rows.only(answered) if answered else nullcontext():
                table.match(rows)
        problems.raise_any()
        self._width = max(len(table.variables) for table in self.tables)
        self._number_targets(rows)
        self.columns = [rows.name(f"margin{margin}") for margin in range(len(self.tables))]
        self.columns_of_any = [rows.name(f"any_margin{margin}") for margin in range(len(self.tables))]
        for margin, table in enumerate(self.tables):
            self._classify(rows, margin, table.variables, self.columns[margin], self.columns_of_any[margin])
        rows.settle()
        for table, column in zip(self.tables, self.columns, strict=True):
            table.require_coverage(rows, f"{column} IS NULL")
        self.reference_columns = []
        for margin, cross in enumerate(self._crosses, self.first_of_reference):
            assert self.pairing
            theirs_rows = self.pairing.reference.rows
            column, of_any = theirs_rows.name("margin"), theirs_rows.name("any_margin")
            self._classify(theirs_rows, margin, list(map(self.pairing.theirs, cross)), column, of_any)
            self.reference_columns.append(column)

    def _skippable(self, variables: Sequence[Value]) -> Sequence[Value]:
        return variables[len(self.by) :] if self.keeps_missing else []

    def _classify(self, rows: Rows, margin: int, variables: Sequence[Value], column: str, of_any: str) -> None:
        context = {"targets": self.targets, "margin": margin, "variables": variables, "column": column}
        comment = f"Each row's target in {self.tables[margin].title}."
        macro = "steps/calibration/margins:classify"
        rows.extend(f"margin{margin}", macro, comment, of_any=of_any, skippable=self._skippable(variables), **context)

    def _number_targets(self, rows: Rows) -> None:
        query = _template(
            "targets",
            tables=self.tables,
            width=self._width,
            domain_size=len(self.by),
            population_size=self.population_size,
            sizes=self.sizes,
            keeps_missing=self.keeps_missing,
        )
        self.targets = rows.workspace.table("targets", query, "Every target, with the tables scaled to one size.")
        for row in rows.workspace.records(self.targets, "target"):
            count = Count(row["margin"], row["domain"], self.tables[row["margin"]].texts(row), row["total"])
            self.counts.append(count)
            self._sizes.setdefault(count.texts[: len(self.by)], {})[count.margin] = row["domain_size"] or 0.0
            if count.margin < self.first_of_reference:
                found = (
                    (row["domain_sum"], row["domain_size"]) if self.sizes else (row["table_sum"], self.population_size)
                )
                self._shares[self._title(count)] = found
        if self.sizes:
            unsized, remedy = rows.workspace.where(self.targets, "domain_size IS NULL"), "Add its size."
            rows.workspace.guard(
                unsized, f"shares are of a domain that {self.sizes.title} lacks ({rows.place}). {remedy}"
            )
            if found_in := {self.domain(self.counts[row["target"]]) for row in rows.workspace.records(unsized)}:
                raise DataError(f"{self.sizes.title} has no size for {cell_listing(sorted(found_in))}. {remedy}")
            if bare := [row for row in self.sizes.records if row["total"] and self.sizes.texts(row) not in self._sizes]:
                labels = cell_listing(map(self.sizes.label, bare))
                raise DataError(
                    f"{self.sizes.title} has a size for {labels}, which has no shares. Add them, or remove it."
                )
        if self.is_sized:
            self._require_shares(rows)

    def _title(self, count: Count) -> str:
        """Of the part of a table whose shares make a whole."""
        return self.tables[count.margin].title + (f" in [{self.domain(count)}]" if self.sizes and self.by else "")

    def _require_shares(self, rows: Rows) -> None:
        context = {"population_size": self.population_size, "tables": self.first_of_reference}
        offenders = rows.workspace.view("not_shares", _template("not_shares", targets=self.targets, **context))
        remedy = "With population_size, a table must sum to about 1, 100 or that size. Is a category missing?"
        if self.by and not self.sizes:
            remedy += " For shares within each domain, give population_size as a source of their sizes."
        rows.workspace.guard(offenders, f"tables do not hold shares ({rows.place}). {remedy}")
        for row in rows.workspace.records(offenders, "target"):
            raise DataError(f"{self._title(self.counts[row['target']])} sums to {figure(row['found'])}. {remedy}")

    def goals(self, weights: Weights, cells: Relation) -> dict[str, Any]:
        """For a template: the `targets` of these weights, and whether they are `by_rep`. `cells` has each `rep`."""
        if not self.keeps_missing and not self.pairing:
            return {"targets": self.targets, "by_rep": False}
        incoming, reference = {}, {}
        for column in self.columns_of_any if self.keeps_missing else ():
            incoming[column] = weights.sums(Sums((column,), (("w", "1"),)))
        for column in self.reference_columns:
            assert self.pairing
            reference[column] = self.pairing.reference.sums(weights, Sums((column,), (("w", "1"),)))
        context = {"first": self.first_of_reference, "is_sized": self.is_sized, "width": self._width}
        query = _template("goals", targets=self.targets, cells=cells, incoming=incoming, reference=reference, **context)
        goals = weights.workspace.table("goals", query, "The targets, as they follow from the weights.")
        if 0 in weights.replicates:
            self.full_sample_goals = goals
            for row in weights.workspace.records(goals):
                self.counts[row["target"]] = replace(self.counts[row["target"]], total=row["total"])
        return {"targets": goals, "by_rep": True}

    def require_filled(self, rows: Rows) -> None:
        """Refuse a positive target that no active row can carry."""
        query = _template("unfilled", targets=self.targets, rows=rows.relation, margins=self.columns)
        offenders = rows.workspace.view("unfilled", query)
        titles = listing(table.title for table in self.tables)
        rows.workspace.guard(offenders, f"totals in {titles} have no active row ({rows.place}). {UNFILLED_REMEDY}")
        counts = [self.counts[number] for number in sorted(row["target"] for row in rows.workspace.records(offenders))]
        for margin, group in groupby(counts, lambda count: count.margin):
            with rows.problems.gather(rows.place):
                raise unfilled_error(self.tables[margin].title, list(map(self.label, group)))

    def label(self, count: Count) -> str:
        return cell_label(self.tables[count.margin].variables, count.texts) or "the population size"

    def domain(self, count: Count) -> str:
        return cell_label(self.by, count.texts[: len(self.by)]) or "(all)"

    def variable(self, margin: int) -> str:
        return labels_of(self.tables[margin].variables[len(self.by) :] or self.by) or "(all)"

    def report(self, outcome: Outcome) -> None:
        if not self.tables:
            return
        for table in [*self.tables, *filter(None, [self.sizes])]:
            outcome.repaired(table.notes)
        if self.pairing:
            self.pairing.report(outcome)
        found = outcome.workspace.records(_template("effects", margins=self.columns, **outcome.columns))
        self.effects = {row["target"]: row for row in found}
        if len(self.counts) <= _MOST_SHARES:
            self._compare_shares(outcome)
        self._report_shares(outcome)
        watched = self.targets
        if self.is_sized:
            query = _template("shares", targets=watched, tables=self.first_of_reference, by_domain=bool(self.sizes))
            watched = outcome.workspace.view("shares", query)
        watch_sizes(
            outcome, watched, [table.title for table in self.tables], 1.0 if self.sizes else self.population_size
        )
        spread = {
            domain: 1 - min(sizes.values()) / (max(sizes.values()) or 1)
            for domain, sizes in self._sizes.items()
            if any(sizes.values())
        }
        if uneven := [domain for domain, gap in spread.items() if gap > 1e-9]:
            worst = max(uneven, key=spread.__getitem__)
            alert = outcome.warn if spread[worst] > 1e-6 else outcome.note
            alert("inconsistent_totals", self._describe_sizes(worst, len(uneven), self._sizes[worst]))

    def _compare_shares(self, outcome: Outcome) -> None:
        """Each category's share of its domain: of the units, of the final weights, and of the population."""
        tables: dict[tuple[int, int], dict[str, list[float]]] = defaultdict(dict)
        for number, count in enumerate(self.counts):
            effect = self.effects.get(number, {"n": 0, "weight_final": 0.0})
            if effect["n"] or count.total:
                tables[count.margin, count.domain][self.label(count)] = [
                    effect["n"],
                    effect["weight_final"],
                    count.total,
                ]
        for table in (each for each in tables.values() if len(each) > 1):
            sums = [sum(column) for column in zip(*table.values(), strict=True)]
            for label, figures in table.items():
                shares = [part / whole if whole else None for part, whole in zip(figures, sums, strict=True)]
                outcome.detail("shares", label, unweighted=shares[0], weighted=shares[1], target=shares[2])

    def _report_shares(self, outcome: Outcome) -> None:
        if self.is_sized:
            for title, (found, size) in self._shares.items():
                gap, whole = min((abs(found - whole) / (whole or 1), whole) for whole in (1, 100, size))
                if gap > 1e-9:
                    (outcome.warn if gap > _ROUNDED_SHARES else outcome.note)(
                        "inconsistent_totals",
                        f"The sum of {title} is {found:,.10g}, not {whole:,.10g}. It was scaled "
                        "to population_size. If that is more than rounding, a category is missing or mistyped.",
                    )
        elif self._shares:
            size, units = (
                sum(max(each.values()) for each in self._sizes.values()),
                outcome.findings.stages[outcome.stage].n_active,
            )
            wholes = [whole * times for whole in (1, 100) for times in (1, len(self._sizes))]
            if size < units and any(abs(size / whole - 1) <= _ROUNDED_SHARES for whole in wholes):
                outcome.warn(
                    "inconsistent_totals",
                    f"The totals look like shares: the weights of {counted(units, 'unit')} now sum to {figure(size)}. "
                    "Give population_size, so that totals can be estimated.",
                )

    def _describe_sizes(self, domain: Sequence[str], domains: int, sizes: Mapping[int, float]) -> str:
        where = f" in {counted(domains, 'domain')}, most in {cell_label(self.by, domain)}" if self.by else ""
        sums = "; ".join(f"{self.tables[margin].title}: {size:,.10g}" for margin, size in sizes.items())
        return f"The tables sum to different sizes{where} ({sums}). Each was scaled up to the largest."


UNFILLED_REMEDY = "Merge that category with another, in the sample and in the totals."


def unfilled_error(title: str, labels: Sequence[str]) -> DataError:
    return DataError(
        f"{title} has {counted(len(labels), 'total')} that no active row can carry: "
        f"{listing([f'[{label}]' for label in labels], 5)}. {UNFILLED_REMEDY}"
    )


def variable_key(value: Value) -> str:
    """What tells one bound column or expression from another."""
    return value.sql if isinstance(value.sql, str) else "".join(value.label.casefold().split())
