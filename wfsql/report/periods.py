"""A run with periods as one page: each estimate's series, and the changes that are significant."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from wfsql.core.findings import Alert
from wfsql.estimates.declared import COMBINATIONS, Estimate
from wfsql.estimates.estimator import EstimateRow
from wfsql.report.estimates import EstimateView
from wfsql.report.html import environment
from wfsql.report.steps import sorted_alerts
from wfsql.running.combining import Asked
from wfsql.running.estimation import estimate
from wfsql.running.run import Run

_MOST_FIGURES = 3_000


@dataclass(frozen=True)
class Contrast(EstimateView):
    """A combination of periods. Only one whose coefficients sum to 0 is a change, and can be significant."""

    is_change: bool = True

    @property
    def is_significant(self) -> bool:
        return self.is_change and self.row.p_value is not None and self.row.p_value < 1 - (self.row.ci_level or 0.95)


@dataclass
class Series:
    """One row of one estimate, by period."""

    values: dict[str, EstimateView] = field(default_factory=dict)
    changes: dict[str, Contrast] = field(default_factory=dict)  # from the period before


def _key(name: str, row: EstimateRow) -> tuple[str | None, ...]:
    return name, row.statistic.removesuffix("_change"), row.level, row.domain, row.filter


def _alone(declared: Estimate, *without: str) -> Estimate:
    return Estimate({key: value for key, value in declared.given.items() if key not in (*COMBINATIONS, *without)})


def _series(runs: Mapping[str, Run], combined: Mapping[Asked, Sequence[EstimateRow]]) -> list[Series]:
    """A change from the period before joins the series of the same estimate, which is computed if none is declared."""
    recipe = next(iter(runs.values())).recipe
    declared = {_alone(each, "name"): each.title for each in recipe.own_estimates}
    changing = {asked.number: recipe.estimates[asked.number] for asked in combined if asked.period is not None}
    lacking = [_alone(each) for each in changing.values() if _alone(each, "name") not in declared]
    found: dict[tuple[str | None, ...], Series] = {}
    for label, run in runs.items():
        for row in [*run.estimates, *(each.row for each in (estimate(run, lacking).measured if lacking else ()))]:
            found.setdefault(_key(row.name, row), Series()).values[label] = EstimateView(row)
    for asked, rows in combined.items():
        for row in rows if asked.period is not None else ():
            name = declared.get(_alone(changing[asked.number], "name"), row.name)
            found.setdefault(_key(name, row), Series()).changes[str(asked.period)] = Contrast(row)
    return [each for each in found.values() if each.values]


def render_periods(
    name: str,
    runs: Mapping[str, Run],
    combined: Mapping[Asked, Sequence[EstimateRow]],
    alerts: Sequence[Alert],
    pages: Mapping[str, str],
    lang: str = "en",
) -> str:
    """`pages` has the file of each period's own report, if those are written beside this one."""
    series, most = _series(runs, combined), max(1, min(100, _MOST_FIGURES // len(runs)))
    others = [
        Contrast(row, is_change=abs(sum(asked.coefficients.values())) < 1e-12)
        for asked, rows in combined.items()
        for row in (rows if asked.period is None else ())
    ]
    changes = [*(change for each in series for change in each.changes.values()), *others]
    return (
        environment(lang)
        .get_template("periods.html")
        .render(
            name=name,
            runs=runs,
            pages=pages,
            alerts=sorted_alerts(alerts),
            series=series[:most],
            left_out=sum(len(each.values) for each in series[most:]),
            tested=sum(each.is_change and each.row.p_value is not None for each in changes),
            significant=[each for each in changes if each.is_significant],
            others=others,
        )
    )
