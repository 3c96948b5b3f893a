"""A recipe with `partition_by`: a run for each period."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import pyarrow as pa

from wfsql.api.frames import in_order_of
from wfsql.api.outputs import outcome, run_outcome, write_report
from wfsql.api.result_table import shown
from wfsql.api.results import Results, Summary, Tables
from wfsql.core.findings import Alert
from wfsql.core.progress import progress
from wfsql.core.sources import Sources
from wfsql.errors import Problems, WfsqlError, listing, printable
from wfsql.estimates.estimator import EstimateRow
from wfsql.publishing import relations
from wfsql.publishing.files import BATCH_ROWS, PendingFiles, file_stem, write_rows
from wfsql.publishing.periods import Period, StoredPeriods, published_combinations, published_periods
from wfsql.publishing.waves import WavesPublication
from wfsql.report.summary import alerts_text, estimates_table, summary
from wfsql.running.combining import Asked, Combiner, combination_alerts, combinations
from wfsql.running.execution import execute
from wfsql.running.periods import Periods, period_column
from wfsql.running.run import Run
from wfsql.running.spec import RecipeSpec
from wfsql.sql.arrow import from_records


@dataclass
class Waves:
    periods: Periods
    runs: dict[str, Run] = field(default_factory=dict)
    unchanged: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    combined: dict[Asked, list[EstimateRow]] = field(default_factory=dict)

    @property
    def shared_alerts(self) -> list[Alert]:
        return [*self.periods.whole.alerts(), *combination_alerts(self.combined_rows)]

    @property
    def combined_rows(self) -> list[EstimateRow]:
        return [row for rows in self.combined.values() for row in rows]

    def combine(self, kept: Mapping[str, list[EstimateRow]]) -> None:
        """`kept` has the published combinations, by their keys. Those of unchanged periods still hold."""
        periods, estimates = self.periods, self.periods.recipe.estimates
        with periods.workspace.temporary():
            combiner = Combiner(self.runs.__getitem__, estimates)
            for asked in combinations(estimates, periods.labels, periods.column):
                holds = asked.key in kept and set(asked.coefficients) <= set(self.unchanged)
                self.combined[asked] = kept[asked.key] if holds else [each.row for each in combiner.measured(asked)]

    @property
    def shared(self) -> dict[str, pa.Table]:
        """By relation: the rows that belong to no one period."""
        return {"alerts": from_records(Alert, self.shared_alerts)}

    def with_period(self, rows: pa.Table | pa.RecordBatch, value: pa.Scalar | None) -> pa.Table:
        name, kind = self.periods.column.name, next(iter(self.periods.values.values())).type
        rows = pa.table(rows) if isinstance(rows, pa.RecordBatch) else rows
        name = period_column(name, rows.schema.names)
        values = pa.nulls(len(rows), kind) if value is None else pa.repeat(value, len(rows))
        return rows.add_column(0, name, values.cast(kind))

    def table(self, suffix: str) -> pa.Table:
        parts = [
            self.with_period(relations.small_relations(run)[suffix], self.periods.values[label])
            for label, run in self.runs.items()
        ]
        if suffix in (shared := self.shared):
            parts.insert(0, self.with_period(shared[suffix], None))
        for asked, rows in self.combined.items() if suffix == "estimates" else ():
            value = None if asked.period is None else self.periods.values[asked.period]
            parts.append(self.with_period(from_records(EstimateRow, rows), value))
        return shown(pa.concat_tables(parts))

    def weights(self) -> Iterator[pa.Table]:
        workspace, schema = self.periods.workspace, None
        for label, run in self.runs.items():
            for batch in workspace.engine.stream(workspace.sql(relations.weights(run)), BATCH_ROWS):
                is_id = self.periods.column.name in batch.schema.names
                rows = pa.table(batch) if is_id else self.with_period(batch, self.periods.values[label])
                schema = schema or rows.schema
                yield rows.cast(schema)

    def write_reports(self, name: str, path: Path, lang: str, pending: PendingFiles) -> None:
        """`report.html` is for all periods, `report_2024-01.html` for that one, and so on."""
        from wfsql.report.periods import render_periods

        paths = {label: path.with_name(f"{path.stem}_{file_stem(label)}{path.suffix}") for label in self.runs}
        if len({str(each).casefold() for each in paths.values()}) < len(paths):
            raise WfsqlError("two periods differ only in case or punctuation, so their reports would share a file.")
        for label, run in self.runs.items():
            write_report(run, f"{name}, {label}", paths[label], lang, pending)
        pages = {label: each.name for label, each in paths.items()}
        page = render_periods(name, self.runs, self.combined, self.shared_alerts, pages, lang)
        pending.path_for(path).write_text(page, encoding="utf-8")

    def write_results(self, name: str, folder: Path, file_format: str, pending: PendingFiles) -> None:
        for suffix in ("stages", "alerts", "estimates", "weights"):
            parts = self.weights() if suffix == "weights" else [self.table(suffix)]
            write_rows(parts, pending.path_for(folder / f"{file_stem(name)}_{suffix}.{file_format}"), file_format)


def weigh_periods(recipe: RecipeSpec, sources: Sources) -> tuple[Waves, WavesPublication]:
    """Run the periods that differ from what is published, and load the others."""
    periods = Periods(recipe, sources)
    earlier = published_periods(sources.workspace, recipe.title)
    waves = Waves(periods, removed=sorted(earlier.keys() - set(periods.labels)))
    waves.unchanged = [label for label in periods.labels if label in earlier and _is_unchanged(periods, earlier[label])]
    publication = WavesPublication(periods, recipe.title, earlier, waves.unchanged)
    stored = StoredPeriods(sources.workspace, recipe.title, [earlier[label] for label in waves.unchanged])

    def weigh(label: str) -> Run:
        if label in waves.unchanged:
            return stored.run(earlier[label])
        own = periods.sources(label)
        run = execute(recipe, own)
        publication.add(label, run, own.reads())
        return run

    combinations(recipe.estimates, periods.labels, periods.column)  # a wrong period is refused before any is weighted
    _for_each_period(waves, weigh)
    waves.combine(published_combinations(sources.workspace, recipe.title) if waves.unchanged else {})
    publication.combined = waves.combined
    return waves, publication


def check_periods(recipe: RecipeSpec, sources: Sources) -> Waves:
    waves = Waves(Periods(recipe, sources))
    combinations(recipe.estimates, waves.periods.labels, waves.periods.column)
    _for_each_period(waves, lambda label: execute(recipe, waves.periods.sources(label), with_replicates=False))
    return waves


def _for_each_period(waves: Waves, weigh: Callable[[str], Run]) -> None:
    """A problem is named with its period, unless every period has it."""
    periods, failures = waves.periods, {}
    with progress("periods", len(periods.labels), "periods") as advance:
        for label in periods.labels:
            try:
                waves.runs[label] = weigh(label)
            except WfsqlError as error:
                failures[label] = error
            advance(1)
    problems = Problems()
    everywhere = [set(failures[label].problems if label in failures else ()) for label in periods.labels]
    shared = set.intersection(*everywhere) if len(everywhere) > 1 else set()
    for label, failure in failures.items():
        where = f"{periods.column.name} = {label}: "
        failure.problems = [each if each in shared else where + each for each in failure.problems]
        problems.errors.append(failure)
    problems.raise_any()


def _is_unchanged(periods: Periods, earlier: Period) -> bool:
    """A period of format 1 is computed again, which migrates it."""
    if earlier.key is None or earlier.recipe_hash != periods.recipe.digest():
        return False
    try:
        return earlier.fingerprint == periods.fingerprint(earlier.label, earlier.reads)
    except WfsqlError:
        return False  # weighting it will name the problem, with its period


class WaveResults(Tables):
    """The results of every period. Each table has the period's column first."""

    def __init__(self, waves: Waves, weights: Callable[[], pa.Table] | None = None, files: Sequence[Path] = ()) -> None:
        self.name = waves.periods.recipe.title
        self.partition_by = waves.periods.column.name
        self.partitions: Mapping[str, Results] = {label: Results(run) for label, run in waves.runs.items()}
        self.computed: Sequence[str] = [label for label in waves.runs if label not in waves.unchanged]
        self.unchanged: Sequence[str] = waves.unchanged
        self.removed: Sequence[str] = waves.removed
        self.files = files
        self.timings = waves.periods.workspace.timings
        self._waves = waves
        self._weights = weights

    def weights(self) -> pa.Table:
        """The weights that are now published under this run's name."""
        if self._weights is None:
            raise WfsqlError("a check keeps no weights. Run the recipe for them.")
        return shown(in_order_of(self._waves.periods.recipe.sample, self._weights()))

    def summary(self) -> Summary:
        """The stages, alerts and estimates of each period that was computed, as text."""
        waves = self._waves
        parts = [alerts_text(waves.shared_alerts)] if waves.shared_alerts else []
        for label in self.computed:
            heading = printable(f"{self.partition_by} = {label}")
            parts.append(f"{heading}\n{'=' * len(heading)}\n\n{summary(waves.runs[label])}")
        if rows := waves.combined_rows:
            parts.append(f"Across periods\n{'=' * 14}\n\n{estimates_table(rows)}")
        groups = {"Computed": self.computed, "Unchanged": self.unchanged, "Removed": self.removed}
        parts.append("\n".join(printable(f"{what}: {listing(each, 24)}.") for what, each in groups.items() if each))
        return Summary("\n\n".join(parts))

    def outcome(self) -> dict[str, Any]:
        """What `wfsql run --json` prints."""
        partitions = [
            {"partition": label, "status": "unchanged" if label in self.unchanged else "computed", **run_outcome(run)}
            for label, run in self._waves.runs.items()
        ]
        figures = {
            "warnings": sum(each["warnings"] for each in partitions)
            + sum(alert.severity == "warning" for alert in self._waves.shared_alerts),
            "alerts": [asdict(alert) for alert in self._waves.shared_alerts],
            "partition_by": self.partition_by,
            "computed": list(self.computed),
            "unchanged": list(self.unchanged),
            "removed": list(self.removed),
            "partitions": partitions,
            "estimates": [asdict(row) for row in self._waves.combined_rows],
        }
        return outcome(self._waves.periods.recipe, self.files, figures)

    def _table(self, relation: str) -> pa.Table:
        return self._waves.table(relation)
