"""The samples and recipes of the coverage study, and how many samples are weighted in one run.

A run has a fixed cost and a replicate hardly any. So independent samples are stacked as one, and a `factors` design
gives each replicate the PSUs of one sample only: with the factor 1, then with its bootstrap and jackknife factors.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

import wfsql
from wfsql.sql.arrow import Array, to_arrays
from wfsql.synthetic.population import ADULT_AGE, Columns, Population
from wfsql.synthetic.survey import Survey
from wfsql.variance.replicates.bootstrap import Bootstrap
from wfsql.variance.replicates.rule import VarianceRule
from wfsql.variance.strata import Stratum

POPULATION_AREAS = (2100, 1500, 1800, 600)
AREAS, DWELLINGS = (18, 15, 17, 10), 10
CAP = 2_200  # trims about 5% of the weights
DESIGN = {"strata": "region", "psu": "psu"}
METHODS: dict[str, dict[str, int]] = {"bootstrap": {"count": 100}, "jackknife": {}}
ESTIMATES = [("mean", "income"), ("mean", "poor"), ("total", "employed")]

_ADULTS = Survey(AREAS, DWELLINGS, ADULT_AGE, people=2)
_HOUSEHOLDS = Survey(AREAS, DWELLINGS, ADULT_AGE)
_PSUS = sum(AREAS)


@dataclass(frozen=True)
class Case:
    survey: Survey
    recipe: wfsql.Recipe


class Study:
    def __init__(self, areas: tuple[int, ...] = POPULATION_AREAS) -> None:
        self.population = Population.generate(areas=areas)
        adults = self.population.members(ADULT_AGE)
        self.truth = np.array([(np.mean if kind == "mean" else np.sum)(adults[y]) for kind, y in ESTIMATES])
        margins = {}
        for name in ("region", "sex", "age_grp"):
            levels, counts = np.unique(adults[name], return_counts=True)
            margins[name] = dict(zip(levels.tolist(), counts.tolist(), strict=True))
        self.cases = _cases(margins)

    def stacked(self, case: str, seeds: Sequence[int]) -> Array:
        """For each sample and estimate: the estimate, each method's SE, and then each method's fixed-weight SE."""
        samples = [self.cases[case].survey.draw(self.population, seed) for seed in seeds]
        factors = np.array([self._factors(seed) for seed in seeds])
        sample, replicate, psu = np.nonzero(factors)
        given = {"replicate": sample * factors.shape[1] + replicate, "psu": sample * _PSUS + psu}
        source = pa.table(given | {"factor": factors[sample, replicate, psu]})
        rows = _stack(samples)
        with self.cases[case].recipe.prep(as_arrow(rows), threads=1) as fit:
            replicated = fit.replicate(method="factors", source=source, psu="psu")
            weights = to_arrays(replicated.replicate_weights())

        # Σw and each Σwy, by sample, replicate and PSU. A failed replicate has no weights.
        row = weights["person_id"]
        cell = (weights["replicate"] - 1) * _PSUS + rows["psu"][row] % _PSUS
        values = [1, *(rows[y].filled(0)[row] for _, y in ESTIMATES)]
        sums = np.stack([np.bincount(cell, weights["weight"] * y, factors.size) for y in values], axis=-1)
        return np.array([self._results(*each) for each in zip(sums.reshape(*factors.shape, -1), factors, strict=True)])

    def _results(self, sums: Array, factors: Array) -> Array:
        recomputed, fixed = _estimates(sums.sum(axis=1)), _estimates(factors @ sums[0])
        ends = np.cumsum([len(rule.scales) for rule in self.rules])[:-1]
        errors = [
            np.sqrt(rule.variances(estimates[0], part))
            for estimates in (recomputed, fixed)
            for rule, part in zip(self.rules, np.split(estimates[1:], ends), strict=True)
        ]
        return np.column_stack([recomputed[0], *errors])

    def _factors(self, seed: int) -> Array:
        strata = [Stratum("", psus) for psus in np.split(np.arange(_PSUS), np.cumsum(AREAS)[:-1])]
        bootstrap = Bootstrap({**METHODS["bootstrap"], "seed": seed})
        undrawn, per_draw = bootstrap.scale(strata, _PSUS)
        drawn = undrawn + per_draw * bootstrap.draw(strata, _PSUS, 0, bootstrap.count)
        return np.vstack([np.ones(_PSUS), drawn, self._jackknife_factors])

    @cached_property
    def _designs(self) -> dict[str, Any]:
        """Every sample has the same numbers of PSUs, and so the same variance rules and jackknife factors."""
        psus = pa.table({"region": np.repeat(np.arange(len(AREAS)), AREAS), "psu": np.arange(_PSUS)})
        fit = wfsql.Recipe(id="psu", base_weight=1).prep(psus, threads=1)
        return {method: fit.replicate(method=method, **DESIGN, **more) for method, more in METHODS.items()}

    @cached_property
    def rules(self) -> list[VarianceRule]:
        return [fit._run.replicated.design.rule for fit in self._designs.values()]

    @cached_property
    def _jackknife_factors(self) -> Array:
        listed = to_arrays(self._designs["jackknife"].replicate_factors())
        factors = np.zeros((_PSUS, _PSUS))
        factors[listed["replicate"] - 1, listed["psu"]] = listed["factor"]
        return factors


def as_arrow(rows: Columns) -> pa.Table:
    return pa.table({name: pa.array(np.ma.getdata(v), mask=np.ma.getmaskarray(v)) for name, v in rows.items()})


def _stack(samples: Sequence[Columns]) -> Columns:
    rows = {name: np.ma.concatenate([sample[name] for sample in samples]) for name in samples[0]}
    number = np.repeat(np.arange(len(samples)), [len(sample["psu"]) for sample in samples])
    return rows | {
        "person_id": np.arange(len(number)),
        "household_id": rows["household_id"].data + number * _PSUS * DWELLINGS,
        "psu": rows["psu"].data - 1 + number * _PSUS,
    }


def _estimates(sums: Array) -> Array:
    size = np.where(sums[:, 0] != 0, sums[:, 0], np.nan)[:, None]
    return sums[:, 1:] / np.where([kind == "mean" for kind, _ in ESTIMATES], size, size / size)


def _cases(margins: dict[str, dict[str, int]]) -> dict[str, Case]:
    households = {"by": ["region", "dwelling"], "cluster": "household_id"}
    eligible = (
        wfsql.Recipe(id="person_id", base_weight="pw")
        .unknown_eligibility(unknown="unknown", **households)
        .drop_ineligible(ineligible="ineligible")
    )
    interviewed = eligible.nonresponse(respondent="hh_responded", **households)
    raked = (
        interviewed.select_within(prob="p_within")
        .nonresponse(respondent="responded", by=["sex", "age_grp"])
        .calibrate(method="raking", margins=margins)
    )
    logit = {"method": "propensity", "engine": "logit", "num_classes": None}
    modelled = (
        eligible.nonresponse(respondent="hh_responded", formula="region + dwelling", cluster="household_id", **logit)
        .select_within(prob="p_within")
        .nonresponse(respondent="responded", formula="sex + age_grp", **logit)
        .calibrate(method="linear", margins=margins)
    )
    integrative = interviewed.calibrate(
        method="linear", margins=margins, cluster="household_id", equal_within_cluster=True
    )
    return {
        "classes, raking": Case(_ADULTS, raked),
        "logit, GREG": Case(_ADULTS, modelled),
        "integrative, Potter": Case(_HOUSEHOLDS, integrative.trim_weights(method="potter")),
        "raking, absolute cap": Case(_ADULTS, raked.trim_weights(upper=CAP)),
    }
