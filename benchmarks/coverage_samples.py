"""The population, samples and recipes of the coverage study.

A run has a fixed cost, so independent samples are stacked as one. Every step and estimate then goes `by` sample. The
samples number their PSUs alike, so one set of replicates serves all, and each gets the results of a run of its own.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa

import wfsql
from wfsql.synthetic.population import ADULT_AGE, Columns, Population, rows_of
from wfsql.synthetic.survey import Survey

POPULATION_AREAS = (2100, 1500, 1800, 600)
AREAS, ROTATED_AREAS, DWELLINGS = (18, 15, 17, 10), (6, 5, 6, 3), 10
CAP = 2_200  # trims about 5% of the weights
DISTRICTS = 20  # so a district has 3 of the 60 areas, on average
VOLUNTEERS, REFERENCE_SIZE = 1_000, 800
DESIGN = {"strata": "region", "psu": "psu"}
METHODS = ("linearised", "jackknife", "bootstrap", "fixed weights")
MARGINS = ("region", "sex", "age_grp")

ESTIMATES: dict[str, dict[str, Any]] = {
    "mean income": {"mean": "income"},
    "poverty rate": {"mean": "poor"},
    "employed": {"total": "employed"},
    "heaped median": {"quantile": "hours"},
    "mean income, 2 to 4 PSUs": {"mean": "income", "by": ["district"]},
    "change in employed": {"total": "employed", "change": [1, 2]},
    "employed later": {"total": "employed_later"},
}
_USUAL = ("mean income", "poverty rate", "employed")
_ADULTS = Survey(AREAS, DWELLINGS, ADULT_AGE, people=2, questions=("district", "hours", "employed_later"))

Tables = dict[str, Columns]


@dataclass(frozen=True)
class Case:
    draw: Callable[[int], Tables]
    steps: Callable[[Stack], list[dict[str, Any]]]
    estimates: Sequence[str] = _USUAL
    stack: int = 50
    methods: Sequence[str] = METHODS[:3]
    design: Mapping[str, str] = field(default_factory=lambda: DESIGN)
    keys: Mapping[str, Any] = field(default_factory=dict)
    later_steps: Callable[[Stack], list[dict[str, Any]]] | None = None  # those of a second wave


@dataclass(frozen=True)
class Stack:
    """Words a step so that it treats each of these samples alone."""

    seeds: Sequence[int]
    adults: Columns

    def by(self, *columns: str) -> dict[str, Any]:
        return {"by": ["draw", *columns]}

    def formula(self, *terms: str) -> dict[str, Any]:
        return {"formula": " + ".join(f"factor(draw) * {term}" if len(self.seeds) > 1 else term for term in terms)}

    def totals(self) -> dict[str, Any]:
        tables = []
        for name in MARGINS:
            levels, counts = np.unique(self.adults[name], return_counts=True)
            rows = [
                {"draw": seed, name: k, "total": n} for seed in self.seeds for k, n in zip(levels, counts, strict=True)
            ]
            tables.append(pa.Table.from_pylist(rows))
        return {"totals": tables, **self.by()}


def _eligible(stack: Stack) -> list[dict[str, Any]]:
    return [
        {"unknown_eligibility": {"unknown": "unknown", "cluster": "household_id", **stack.by("region", "dwelling")}},
        {"drop_ineligible": {"ineligible": "ineligible"}},
    ]


def _interviewed(stack: Stack) -> list[dict[str, Any]]:
    households = {"respondent": "hh_responded", "cluster": "household_id", **stack.by("region", "dwelling")}
    return [*_eligible(stack), {"nonresponse": households}]


def _raked(stack: Stack) -> list[dict[str, Any]]:
    return [
        *_interviewed(stack),
        {"select_within": {"prob": "p_within"}},
        {"nonresponse": {"respondent": "responded", **stack.by("sex", "age_grp")}},
        {"calibrate": stack.totals()},
    ]


def _modelled(stack: Stack) -> list[dict[str, Any]]:
    logit = {"method": "propensity", "num_classes": None}
    households = {"respondent": "hh_responded", "cluster": "household_id", **stack.formula("region", "dwelling")}
    return [
        *_eligible(stack),
        {"nonresponse": households | logit},
        {"select_within": {"prob": "p_within"}},
        {"nonresponse": {"respondent": "responded", **stack.formula("sex", "age_grp"), **logit}},
        {"calibrate": {"method": "linear", **stack.totals()}},
    ]


def _integrative(stack: Stack) -> list[dict[str, Any]]:
    linear = {"method": "linear", "cluster": "household_id", "equal_within_cluster": True}
    return [*_interviewed(stack), {"calibrate": linear | stack.totals()}, {"trim_weights": {"method": "potter"}}]


class Study:
    def __init__(self, areas: tuple[int, ...] = POPULATION_AREAS) -> None:
        self.population = _with_questions(Population.generate(areas=areas))
        self.adults = self.population.members(ADULT_AGE)
        adults, households = self._drawn(_ADULTS), self._drawn(replace(_ADULTS, people=None))
        self.cases = {
            "classes, raking": Case(adults, _raked, list(ESTIMATES)[:5], methods=METHODS),
            "logit, GREG": Case(adults, _modelled, stack=8),
            # Potter's cutoff is found over a whole run.
            "integrative, Potter": Case(households, _integrative, stack=1),
            "raking, absolute cap": Case(
                adults, lambda stack: [*_raked(stack), {"trim": {"reference": "value", "max_ratio": CAP, **stack.by()}}]
            ),
            "raking, round": Case(adults, lambda stack: [*_raked(stack), {"round": {"digits": -2}}]),
            "opt-in, reference": Case(
                self._volunteers,
                lambda stack: [{"pseudo_weight": stack.formula("age_grp", "education", "tenure")}],
                _USUAL[:2],
                stack=10,
                methods=METHODS[:1],
                design={"strata": "draw"},
                keys={"reference": {"sample": "reference", "weight": "pw", "design": {"strata": "draw"}}},
            ),
            "rotating sample": Case(
                self._months, _raked, ["change in employed"], methods=METHODS[:2], keys={"partition_by": "month"}
            ),
            "second wave": Case(
                adults,
                _raked,
                ["employed later"],
                methods=METHODS[:2],
                later_steps=lambda stack: [{"nonresponse": {"respondent": "stayed", **stack.by("age_grp")}}],
            ),
        }

    def truth(self, estimate: str, district: int | None = None) -> float:
        given = ESTIMATES[estimate]
        if "change" in given:
            return float(self.adults["employed_later"].sum() - self.adults["employed"].sum())
        kind, variable = next(iter(given.items()))
        values = (
            self.adults[variable] if district is None else self.adults[variable][self.adults["district"] == district]
        )
        return float({"mean": np.mean, "total": np.sum, "quantile": np.median}[kind](values))

    def results(self, name: str, method: str, seeds: Sequence[int]) -> list[dict[str, Any]]:
        """wfsql's rows of estimates for these samples, each with its `truth`."""
        case, stack = self.cases[name], Stack(seeds, self.adults)
        drawn = [case.draw(seed) for seed in seeds]
        tables = {table: _stacked([each[table] for each in drawn], seeds) for table in drawn[0]}
        estimates = [
            ESTIMATES[each] | {"name": each} | stack.by(*ESTIMATES[each].get("by", ())) for each in case.estimates
        ]
        variance: dict[str, Any] = {"design": case.design}
        if method in ("jackknife", "bootstrap"):
            draws = {"count": 100, "seed": seeds[0]} if method == "bootstrap" else {}
            variance = {"replicates": {"method": method, **case.design, **draws}}
        recipe = wfsql.Recipe(
            name="study", sample="sample", id="person_id", base_weight="pw", steps=case.steps(stack), **case.keys
        )
        with duckdb.connect(config={"threads": 1}) as con:
            for table, columns in tables.items():
                con.from_arrow(as_arrow(columns)).create(table)
            if method == "fixed weights":
                wfsql.run(recipe.replace(name="fixed"), con)
                weighted = {"query": "FROM sample JOIN fixed_weights USING (person_id)"}
                recipe = recipe.replace(sample=weighted, base_weight="weight", steps=[])
            recipe = recipe.replace(**variance)
            if case.later_steps:
                wfsql.run(recipe.replace(name="first"), con)
                recipe = wfsql.Recipe(
                    name="study",
                    sample="sample",
                    id="person_id",
                    base_weight={"run": "first"},
                    steps=case.later_steps(stack),
                )
            rows = _estimated(recipe.replace(estimates=estimates), con)
        return self._with_truths(rows, tables["sample"])

    def _with_truths(self, rows: list[dict[str, Any]], sample: Columns) -> list[dict[str, Any]]:
        truths = {name: self.truth(name) for name in {row["name"] for row in rows}}
        found = [row | {"truth": truths[row["name"]]} for row in rows if "district" not in row["domain"]]
        if len(found) < len(rows):
            held = np.column_stack([sample[name][sample["responded"]] for name in ("draw", "district", "psu")])
            pairs, counts = np.unique(np.unique(held, axis=0)[:, :2], axis=0, return_counts=True)
            means = [self.truth("mean income, 2 to 4 PSUs", district) for district in range(DISTRICTS)]
            small = {f"draw={draw}, district={k}": means[k] for draw, k in pairs[(counts >= 2) & (counts <= 4)]}
            found += [row | {"truth": small[row["domain"]]} for row in rows if row["domain"] in small]
        return found

    def _drawn(self, survey: Survey) -> Callable[[int], Tables]:
        def draw(seed: int) -> Tables:
            rows = survey.draw(self.population, seed)
            staying = np.where(rows["age_grp"].data == "18-34", 0.7, 0.88)
            return {"sample": rows | {"stayed": np.random.default_rng(seed).random(len(staying)) < staying}}

        return draw

    def _months(self, seed: int) -> Tables:
        """A third of the first month's areas are replaced in the second."""
        both = np.add(AREAS, ROTATED_AREAS)
        rows = replace(_ADULTS, areas=tuple(both)).draw(self.population, seed)
        rng, psu = np.random.default_rng(seed), rows["psu"] - 1
        region = np.repeat(np.arange(len(both)), both)[psu]
        turn = np.concatenate([rng.permutation(count) for count in both])[psu]
        rows |= {"psu": turn, "pw": rows["pw"] * (both / AREAS)[region]}
        first = rows_of(rows | {"month": np.full(len(psu), 1)}, turn < np.array(AREAS)[region])
        later = rows | {"month": np.full(len(psu), 2), "employed": rows["employed_later"]}
        later = rows_of(later, turn >= np.array(ROTATED_AREAS)[region])
        return {"sample": {name: np.ma.concatenate([first[name], later[name]]) for name in first}}

    def _volunteers(self, seed: int) -> Tables:
        """The old, the educated and owners volunteer more. The reference is a simple random sample."""
        rng, adults = np.random.default_rng(seed), self.adults
        keen = 2.0 ** (
            1 * (adults["age_grp"] == "55+") + (adults["education"] == "tertiary") + (adults["tenure"] == "owned")
        )
        joined = np.flatnonzero(rng.random(len(keen)) < VOLUNTEERS * keen / keen.sum())
        drawn = rng.choice(len(keen), REFERENCE_SIZE, replace=False)
        return {
            name: rows_of(adults, rows) | {"pw": np.full(len(rows), weight)}
            for name, rows, weight in (("sample", joined, 1.0), ("reference", drawn, len(keen) / REFERENCE_SIZE))
        }


def _estimated(recipe: wfsql.Recipe, con: duckdb.DuckDBPyConnection) -> list[dict[str, Any]]:
    if recipe.partition_by:
        wfsql.run(recipe, con)
        estimates, alerts = (con.table(f"study_{name}").to_arrow_table() for name in ("estimates", "alerts"))
    else:
        with recipe.prep(con=con) as fit:
            estimates, alerts = fit.estimates(), fit.alerts()
    # A replicate that fails in one sample would be left out of all.
    if {"failed_replicates", "not_converged"} & set(alerts["code"].to_pylist()):
        raise SystemExit(f"A calibration failed: {alerts.to_pylist()}")
    rows: list[dict[str, Any]] = estimates.select(
        ["name", "domain", "estimate", "se", "ci_lower", "ci_upper"]
    ).to_pylist()
    return rows


def _with_questions(population: Population) -> Population:
    people, rng = population.people, np.random.default_rng(0)
    size = len(people["age"])
    # Heaped on fives, with 51% at 35 or under: a sample's median is about as often wrong as right.
    hours = 5 * np.rint(rng.normal(37.25, 10, size) / 5)
    moved = rng.random(size) < np.where(people["employed"], 0.04, 0.07)
    district = population.dwellings["area"][people["dwelling"]] % DISTRICTS
    return replace(
        population, people=people | {"hours": hours, "district": district, "employed_later": people["employed"] ^ moved}
    )


def as_arrow(rows: Columns) -> pa.Table:
    return pa.table({name: pa.array(np.ma.getdata(v), mask=np.ma.getmaskarray(v)) for name, v in rows.items()})


def _stacked(samples: Sequence[Columns], seeds: Sequence[int]) -> Columns:
    rows = {name: np.ma.concatenate([sample[name] for sample in samples]) for name in samples[0]}
    draw = np.repeat(seeds, [len(sample["pw"]) for sample in samples])
    households = {"household_id": rows["household_id"].data + 10_000 * draw} if "household_id" in rows else {}
    return rows | households | {"draw": draw, "person_id": np.arange(len(draw))}
