"""Changes and averages of periods, within the statement that weights them all."""

from __future__ import annotations

from dataclasses import fields, replace

from wfsql.compiler.periods import Split
from wfsql.core.workspace import Deferred
from wfsql.estimates.declared import Estimate
from wfsql.estimates.estimator import EstimateRow
from wfsql.estimates.periods import Combination, Stacked, described
from wfsql.running.combining import combinations, parts_of
from wfsql.running.periods import Periods
from wfsql.running.run import Run
from wfsql.sql import Dialect, Guard, Relation, Text

_GATHERED = {
    "errors": "domain item estimate srs n fewest df lone error domain_label item_label",
    "deviations": "domain item unit d",
    "units": "unit label stratum size fraction",
    "psus": "label",
}


class Combinations:
    """Each estimate's combinations are written once, and then split as the periods are."""

    def __init__(self, run: Run, periods: Periods, listed: Relation, dialect: Dialect) -> None:
        self._run, self._periods, self._listed = run, periods, listed
        self._workspace = Deferred(run.workspace.engine)
        self._workspace.target = dialect
        self._view = self._workspace.views("compiler/combinations")
        self.rows: list[Relation] = []
        self.splits: list[Split] = []
        self.guards: list[Guard] = []
        for declared in run.recipe.estimates:
            if declared.combines_periods:
                with self._workspace.section("periods", "combining periods"):
                    self._add(declared)

    def _terms(self, declared: Estimate) -> tuple[Relation, int]:
        """The periods of each combination, and how many it has."""
        column = self._periods.column
        if declared.change == "previous":
            in_order = self._view("in_order", periods=self._listed, kind=column.kind)
            return self._view("previous_terms", in_order=in_order), 2
        coefficients = combinations([declared], self._periods.labels, column)[0].coefficients
        named = self._view("named", coefficients=[(Text(label), c) for label, c in coefficients.items()])
        text = described(coefficients)
        message = f"of the periods in [{text}] are not in {column.name}. Add their rows, or change the estimate."
        self.guards.append(Guard(self._view("absent", named=named, periods=self._listed), message))
        return self._view("named_terms", named=named, periods=self._listed, described=Text(text)), len(coefficients)

    def _add(self, declared: Estimate) -> None:
        terms, count = self._terms(declared)
        listed, columns = self._view("listed", terms=terms), [each.name for each in fields(EstimateRow)]
        for result, part in parts_of(self._run, declared):
            own = Stacked.of(self._workspace, [part], [1.0])
            gathered = {
                name: self._view("gathered", source=source, terms=terms, columns=names.split())
                for name, names in _GATHERED.items()
                if (source := getattr(own, name))
            }
            stacked = replace(own, count=str(count), **gathered)  # type: ignore[arg-type]
            texts = result.texts(f"_{declared.combines_periods}")
            published = Combination(self._workspace, stacked).published(
                "", declared.level, str(declared.min_n), **texts
            )
            rows = self._workspace.view("combined", published)
            self.rows.append(self._view("shown", source=rows, listed=listed, columns=columns))
            self.splits.append(Split(listed, list(gathered.values()), [self.rows[-1]]))
