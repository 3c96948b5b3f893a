"""A published run with all its periods, for estimates in each of them or across them."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import pyarrow as pa

from wfsql.api.estimating import Entry, declared_estimates, estimates_table, warn_of_doubts
from wfsql.api.fit import Fit
from wfsql.api.methods import Estimators
from wfsql.api.reporting import Page
from wfsql.api.result_table import shown
from wfsql.api.session import Closing, Session
from wfsql.estimates.results import Measured
from wfsql.publishing.loading import published_relation
from wfsql.publishing.periods import Period, StoredPeriods, published_combinations
from wfsql.running.combining import Combiner, combination_alerts, combinations
from wfsql.running.estimation import estimate
from wfsql.running.periods import choose_period
from wfsql.sql import Query


class PeriodsFit(Estimators, Closing):
    """Its tables have the period's column first. `period` gives a `Fit`, for all that concerns only one."""

    def __init__(self, session: Session, name: str, periods: Mapping[str, Period]) -> None:
        self._session, self._name = session, name
        self._column = next(iter(periods.values())).column
        stored = StoredPeriods(session.workspace, name, list(periods.values()))
        self._run_of = cache(lambda label: stored.run(periods[label]))
        partitions = published_relation(session.workspace, f"{name}_partitions")
        listed = session.workspace.fetch(Query("publishing/waves:in_order", source=partitions, keys=1))
        labels = {period.prefix: label for label, period in periods.items()}
        self._values = listed[0]
        self.periods: Sequence[str] = [labels[prefix] for prefix in listed["prefix"].to_pylist()]

    def period(self, partition: Any) -> Fit:
        return Fit(self._session, self._run_of(choose_period(partition, self.periods, self._column)))

    def _estimate(self, entries: Sequence[Entry], arguments: Entry) -> pa.Table:
        self._session.require_open()
        last = self._run_of(self.periods[-1])
        declared = declared_estimates(entries, arguments, last.recipe.estimates)
        asked, own = (
            combinations(declared, self.periods, self._column),
            [each for each in declared if not each.combines_periods],
        )
        rows: list[tuple[str | None, Measured]] = []
        for label in self.periods if own else ():
            found = estimate(self._run_of(label), own)
            warn_of_doubts(found.doubts, self._run_of(label))
            rows += [(label, each) for each in found.measured]
        with self._session.workspace.temporary():
            combiner = Combiner(self._run_of, declared)
            rows += [(each.period, measured) for each in asked for measured in combiner.measured(each)]
        alerts = combination_alerts([each.row for _, each in rows if each.row.periods])
        warn_of_doubts([alert.message for alert in alerts if alert.code == "no_overlap"], last)
        positions = pa.array([None if label is None else self.periods.index(label) for label, _ in rows], pa.int32())
        table = estimates_table([each for _, each in rows])
        name = self._column.name if self._column.name not in table.schema.names else f"partition_{self._column.name}"
        return shown(table.add_column(0, name, self._values.take(positions)))

    def estimates(self) -> pa.Table:
        """Those that the recipe declares, as published."""
        return shown(
            self._session.workspace.fetch(published_relation(self._session.workspace, f"{self._name}_estimates"))
        )

    def report(self, path: str | os.PathLike[str] | None = None, lang: str = "en") -> Page:
        """The page of all periods, with each estimate's series. `period(…).report()` gives that of one."""
        from wfsql.report.periods import render_periods

        self._session.require_open()
        runs = {label: self._run_of(label) for label in self.periods}
        asked = combinations(runs[self.periods[-1]].recipe.estimates, self.periods, self._column)
        published = published_combinations(self._session.workspace, self._name) if asked else {}
        combined = {each: published.get(each.key, []) for each in asked}
        alerts = combination_alerts([row for rows in combined.values() for row in rows])
        return Page(render_periods(self._name, runs, combined, alerts, {}, lang)).saved(path)

    def __getattr__(self, name: str) -> Any:
        if name != "_run" and (name.startswith("__") or not hasattr(Fit, name)):
            raise AttributeError(name)
        return getattr(self.period(None), name)
