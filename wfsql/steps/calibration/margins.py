"""The tables of counts that a calibration aims at, brought to one population size."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from wfsql.core.binding import Value, cell_label, labels_of
from wfsql.core.findings import figure
from wfsql.core.rows import Rows
from wfsql.core.sentences import Sentences, say
from wfsql.core.step import Outcome, Scope
from wfsql.errors import DataError, Problems, RecipeError, counted, listing
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument, Declaration
from wfsql.recipe.sources import SOURCE, Source
from wfsql.sql import Query
from wfsql.steps.calibration.totals import Totals, from_margin, from_source

TIDY_TOTALS = kinds.several(SOURCE)
# Shares that miss their whole by more than this were not just rounded.
_ROUNDED_SHARES = 0.011


class CountArguments(Declaration):
    """What every method of calibration takes, beside `totals`."""

    margins = Argument(
        kinds.optional(kinds.mapping(kinds.mapping(kinds.number(least=0), "a category"), "a column")),
        "Counts written in the recipe, such as `{sex: {F: 2311, M: 2184}}`.",
        None,
    )
    count = Argument(kinds.COLUMN, "The count column of tidy sources.", "total")
    population_size = Argument(kinds.optional(kinds.POSITIVE), "The size that shares or percentages refer to.", None)
    by = Argument(kinds.COLUMNS, "Calibrate each domain alone. Every table then has these columns too.", ())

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
            yield say("targets.shares")
        if self.by:
            yield say("targets.domains")

    def check_counts(self, tables: Sequence[Source], other_sources: bool = False) -> None:
        if not tables and not other_sources:
            self.refuse("without a source of totals", "count")
        if not tables and not self.margins:
            self.refuse("without totals or margins", "population_size")
        if self.by and self.margins:
            raise RecipeError("margins cannot be split by domain. With by, give totals that have the domain column.")


@dataclass(frozen=True)
class Count:
    """One cell of one table."""

    margin: int
    domain: int
    texts: tuple[str, ...]
    total: float


class Margins:
    def __init__(self, step: CountArguments, sources: Sequence[Source], scope: Scope) -> None:
        self.by = scope.sample.columns(step.by)
        self.population_size = step.population_size
        self.tables: list[Totals] = []
        problems = Problems()
        for source in sources:
            with problems.gather():
                self.tables.append(from_source(scope, source, step.count, self.by))
        for name, counts in (step.margins or {}).items():
            with problems.gather():
                self.tables.append(from_margin(scope, name, counts))
        problems.raise_any()
        self.counts: list[Count] = []
        self.columns: list[str] = []
        self._table_sums: dict[int, float] = {}
        self._sizes: dict[tuple[str, ...], dict[int, float]] = {}

    def prepare(self, rows: Rows) -> None:
        """Number the targets, and give each active row its target in each table."""
        if not self.tables:
            return
        problems = Problems()
        for table in self.tables:
            with problems.gather():
                table.match(rows)
        problems.raise_any()
        query = Query(
            "steps/calibration/totals:targets",
            tables=self.tables,
            width=max(len(table.variables) for table in self.tables),
            domain_size=len(self.by),
            population_size=self.population_size,
        )
        self.targets = rows.workspace.table("targets", query, "Every target, with the tables scaled to one size.")
        for row in sorted(rows.workspace.records(self.targets), key=lambda row: row["target"]):
            texts = self.tables[row["margin"]].texts(row)
            self.counts.append(Count(row["margin"], row["domain"], texts, row["total"]))
            self._sizes.setdefault(texts[: len(self.by)], {})[row["margin"]] = row["domain_size"] or 0.0
            self._table_sums[row["margin"]] = row["table_sum"]
        if self.population_size:
            self._require_shares(rows, self.population_size)
        self.columns = [rows.name(f"margin{margin}") for margin in range(len(self.tables))]
        self.columns_of_any = [rows.name(f"any_margin{margin}") for margin in range(len(self.tables))]
        for margin, table in enumerate(self.tables):
            context = {"targets": self.targets, "margin": margin, "variables": table.variables}
            context |= {"column": self.columns[margin], "of_any": self.columns_of_any[margin]}
            rows.extend(
                f"margin{margin}",
                "steps/calibration/totals:classify",
                f"Each row's target in {table.title}.",
                **context,
            )
        rows.settle()
        for table, column in zip(self.tables, self.columns, strict=True):
            table.require_coverage(rows, f"{column} IS NULL")

    def _require_shares(self, rows: Rows, size: float) -> None:
        query = Query("steps/calibration/totals:not_shares", targets=self.targets, population_size=size)
        offenders = rows.workspace.view("not_shares", query)
        remedy = "With population_size, a table must sum to about 1, 100 or that size. Is a category missing?"
        rows.workspace.guard(offenders, f"tables do not hold shares ({rows.place}). {remedy}")
        for row in rows.workspace.records(offenders):
            raise DataError(f"{self.tables[row['margin']].title} sums to {figure(row['table_sum'])}. {remedy}")

    def require_filled(self, rows: Rows) -> None:
        """Refuse a positive target that no active row can carry."""
        for margin, (table, column) in enumerate(zip(self.tables, self.columns, strict=True)):
            query = Query(
                "steps/calibration/totals:unfilled",
                targets=self.targets,
                rows=rows.relation,
                margin=margin,
                column=column,
            )
            offenders = rows.workspace.view("unfilled", query)
            rows.workspace.guard(
                offenders, f"totals in {table.title} have no active row ({rows.place}). {UNFILLED_REMEDY}"
            )
            if found := rows.workspace.records(offenders):
                with rows.problems.gather(rows.place):
                    raise unfilled_error(table.title, [table.label(row) for row in found])

    def label(self, count: Count) -> str:
        return cell_label(self.tables[count.margin].variables, count.texts) or "the population size"

    def variable(self, margin: int) -> str:
        return labels_of(self.tables[margin].variables[len(self.by) :] or self.by) or "(all)"

    def report(self, outcome: Outcome) -> None:
        for table in self.tables:
            for note in table.notes:
                outcome.note("input_repaired", note)
        self._report_shares(outcome)
        spread = {
            domain: 1 - min(sizes.values()) / (max(sizes.values()) or 1)
            for domain, sizes in self._sizes.items()
            if any(sizes.values())
        }
        if uneven := [domain for domain, gap in spread.items() if gap > 1e-9]:
            worst = max(uneven, key=spread.__getitem__)
            alert = outcome.warn if spread[worst] > 1e-6 else outcome.note
            alert("inconsistent_totals", self._describe_sizes(worst, len(uneven), self._sizes[worst]))

    def _report_shares(self, outcome: Outcome) -> None:
        if self.population_size:
            for margin, found in self._table_sums.items():
                gap, whole = min((abs(found / whole - 1), whole) for whole in (1, 100, self.population_size))
                if gap > 1e-9:
                    (outcome.warn if gap > _ROUNDED_SHARES else outcome.note)(
                        "inconsistent_totals",
                        f"The sum of {self.tables[margin].title} is {found:,.10g}, not {whole:,.10g}. It was scaled "
                        "to population_size. If that is more than rounding, a category is missing or mistyped.",
                    )
        elif self._table_sums:
            size, units = max(self._table_sums.values()), outcome.findings.stages[outcome.stage].n_active
            if size < units and any(abs(size / whole - 1) <= _ROUNDED_SHARES for whole in (1, 100)):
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
