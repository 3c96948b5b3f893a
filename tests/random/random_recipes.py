"""Seeded random recipes. Each step's arguments suit the weights that the dense reference says it gets."""

from collections import Counter

import numpy as np
from dense_models import IllPosed, Missed, codes, is_null, listed, model_columns, model_matrix, subset
from random_samples import DERIVED, MISSING_CODES, Case, changed, people, with_nulls
from row_reference import Weighting

MONTHS = ["2025-01", "2025-02"]
TIGHT = {"tol": 1e-11, "maxit": 40}
SWEEPS = TIGHT | {"maxit": 250}
METHODS = ("bootstrap", "design", "jackknife", "design", "brr", "factors", "design", "columns", "grouped", "design")
KINDS = (
    *("unknown_eligibility", "drop_ineligible", "select_within", "classes", "propensity", "nonresponse_calibration"),
    *("raking", "poststratify", "linear", "far_linear", "ridge", "model_calibration"),
    *("trim", "trim_weights", "trim_calibrated", "rescale", "round", "assertion", "propensity"),
    *("capped_raking", "pseudo_weight", "from_reference", "linear"),
)
HOUSEHOLD_CELLS = (None, "region", "stratum", "tenure", ["region", "tenure"], "roomy")
PERSON_CELLS = ("sex", "told", ["region", "sex"], ["told", "region"], "size", "band")
HOUSEHOLD_FORMULAS = ("region", "rooms", "region + rooms", "year + I(year * year)", "date + region")
PERSON_FORMULAS = ("sex + age", "region + sex", "region * sex", "sex * age", "ln(age) + factor(size)", "sex + age - 1")


class Generator:
    def __init__(self, seed):
        self.seed, self.rng = seed, np.random.default_rng(seed)
        self.method = METHODS[seed % len(METHODS)]
        strata = self.rng.integers(3, 6)
        self.psus = [2] * strata if self.method == "brr" else [3, *self.rng.integers(1, 5, strata - 1).tolist()]
        self.data = data = people(self.rng, self.psus)
        if self.chance(0.4):
            absent = self.rng.random(len(data["id"])) < 0.05
            data["pw"] = data["pw"] * ~absent
            for name in ("sex", "age", "ln(age)", "age < 60", "band"):
                data[name] = with_nulls(data[name], absent)
        self.tables, self.redrawn = {}, Counter()
        self.recipe = {"name": "s", "sample": "sample", "id": "id", "base_weight": "pw"}

    def case(self):
        # Consecutive seeds go through every kind of step.
        kinds = [KINDS[self.seed % len(KINDS)], *self.rng.choice(KINDS, self.rng.integers(6))]
        if {"pseudo_weight", "from_reference"} & set(kinds):
            self.recipe["reference"] = self.reference()
        self.weighting = Weighting(self.data, tables=self.tables, **self.recipe)
        for kind in self.rng.permutation(kinds):
            self.attempt(lambda kind=kind: self.weighting.add(getattr(self, kind)()))
        self.recipe["steps"] = self.weighting.steps
        if not any(each in str(self.weighting.steps) for each in ("pseudo_weight", "from_reference")):
            self.recipe.pop("reference", None)
        self.recipe |= {"design": self.linearised()} if self.method == "design" else {"replicates": self.replicates()}
        estimates = [
            self.estimate(),
            self.crosstab() if self.chance(0.25) else self.estimate(),
            self.estimate(),
        ]
        self.recipe["estimates"] = [{"name": f"e{number}"} | each for number, each in enumerate(estimates)]
        self.recipe |= self.maybe(0.3, derive=DERIVED, missing_values=MISSING_CODES)
        has_psus = self.method == "columns" or "psu" in self.recipe.get("replicates", self.recipe.get("design"))
        reference = self.recipe.get("reference", ())
        # wfsql refuses to combine periods under these.
        is_refused = "replicates" in reference or ("design" in reference and self.method in ("factors", "columns"))
        samples = has_psus and self.chance(0.15) and not is_refused and self.attempt(self.periods)
        cuts = [] if samples or not has_psus or "reference" in self.recipe else self.waves()
        return Case(self.recipe, self.tables, samples or {None: self.data}, self.rng, cuts, self.redrawn)

    def waves(self):
        """Sometimes, the steps are shared among three waves of a panel."""
        return sorted(self.rng.integers(len(self.weighting.steps) + 1, size=2).tolist()) if self.chance(0.1) else []

    def attempt(self, draw):
        for _ in range(8):
            try:
                return draw()
            except (IllPosed, Missed) as reason:
                self.redrawn[str(reason) or "a calibration cannot be met"] += 1
        return None

    def chance(self, p):
        return self.rng.random() < p

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def maybe(self, p, /, **arguments):
        return {name: value for name, value in arguments.items() if value is not None} if self.chance(p) else {}

    @property
    def w(self):
        return self.weighting.stages[-1]

    def weight_at(self, low, high, per=1):
        """A positive weight between two quantiles, as a person would write it."""
        return float(f"{np.quantile((self.w / per)[self.w > 0], self.rng.uniform(low, high)):.3g}")

    def column(self, values):
        """A new column of the sample, which may be NULL in the rows that are dropped by now."""
        name = f"c{len(self.data)}"
        self.data[name] = with_nulls(values, self.w == 0) if self.chance(0.5) else values
        return name

    def table(self, columns):
        name = f"t{len(self.tables)}"
        self.tables[name] = columns
        return name

    def flag(self, p, by_household=False):
        draws = self.rng.random(len(self.w))
        if by_household:
            draws = np.where(self.rng.random(len(draws)) < 0.05, draws, draws[self.data["household"]])
        return self.column(self.pick(draws < p, (draws < p).astype(int)))

    def cells(self):
        if self.chance(0.35):
            return {"cluster": "household"} | self.maybe(1, by=self.pick(*HOUSEHOLD_CELLS))
        return self.maybe(1, by=self.pick(*HOUSEHOLD_CELLS, *PERSON_CELLS))

    def formula(self):
        return self.pick(*HOUSEHOLD_FORMULAS, *PERSON_FORMULAS)

    def integrative(self):
        home, w = self.data["household"][self.w != 0], self.w[self.w != 0]
        are_equal = (np.diff(w)[np.diff(home) == 0] == 0).all()
        return self.maybe(0.35 * are_equal, cluster="household", equal_within_cluster=True)

    def unknown_eligibility(self):
        cells = self.cells()
        return {"unknown_eligibility": {"unknown": self.flag(0.08, "cluster" in cells), **cells}}

    def drop_ineligible(self):
        return {"drop_ineligible": {"ineligible": self.flag(0.08, self.chance(0.5))}}

    def select_within(self):
        eligible = self.rng.integers(2, 5, len(self.w))[self.data["household"]]
        if self.chance(0.5):
            return {"select_within": {"prob": self.column(self.rng.choice([1, 0.8, 0.5], len(self.w)))}}
        return {"select_within": {"n_eligible": self.column(eligible)} | self.maybe(0.5, n_selected=2)}

    def classes(self):
        given = self.cells()
        if "by" in given and self.chance(0.3):
            limit = self.pick({"min_respondents": int(self.rng.integers(5, 30))}, {"max_factor": 1.27})
            given["collapse"] = limit | {"order": self.pick(*listed(given["by"]))}
        return {"nonresponse": {"respondent": self.flag(0.8, "cluster" in given), **given}}

    def folds(self):
        return self.maybe(0.25, crossfit=int(self.rng.integers(2, 5)), seed=self.pick(None, 7))

    def propensity(self):
        given = self.maybe(0.3, cluster="household")
        given["formula"] = self.pick(*HOUSEHOLD_FORMULAS) if given else self.formula()
        given |= self.pick({}, {"num_classes": None}, {"num_classes": None}, {"num_classes": self.pick(2, 3, 4)})
        given |= self.maybe(0.3, weight_model=False) | self.folds()
        return {"nonresponse": {"respondent": self.flag(0.7, "cluster" in given), "method": "propensity", **given}}

    def wanted_weights(self, spread=0.25):
        """Weights whose totals serve as targets, so that those agree with one another."""
        return np.abs(self.w) * self.rng.lognormal(0.03, spread, len(self.w))

    def tidy(self, columns, values, count="total"):
        active = subset(self.data, self.w != 0)
        group = codes(active, columns)
        first = np.unique(group, return_index=True)[1]
        table = {name: active[name][first] for name in columns} | {count: np.bincount(group, values[self.w != 0])}
        return subset(table, ~np.any([is_null(table[name]) for name in columns], axis=0))

    def counts(self, margins, wanted, by=None, odd=False):
        """The targets of these margins, in any of their forms. Odd ones are shares, or disagree in size."""
        given = self.maybe(1, by=by) | self.maybe(0.2, count="people")
        count, as_shares = given.get("count", "total"), odd and self.chance(0.2)
        for margin in margins:
            table = self.tidy([*listed(by), *listed(margin)], wanted, count)
            if as_shares:
                domain = codes(table, by)
                table[count] *= self.pick(1, 100) / np.maximum(np.bincount(domain, table[count]), 1e-9)[domain]
                given["population_size"] = self.table(self.tidy([by], wanted, count)) if by else float(wanted.sum())
            elif odd and self.chance(0.15):
                table[count] *= 0.97
            if by or not isinstance(margin, str) or self.chance(0.5):
                given.setdefault("totals", []).append(self.table(table))
            else:
                given.setdefault("margins", {})[margin] = dict(
                    zip(table[margin].tolist(), table[count].tolist(), strict=True)
                )
        return given if "totals" in given else {name: value for name, value in given.items() if name != "count"}

    def margins(self):
        """Margins, and perhaps the column of domains."""
        if self.chance(0.25):
            return self.pick((["sex"], "region"), (["region", "size"], "sex"))
        return self.pick(
            ["sex"], ["region", "sex"], [["region", "sex"], "size"], ["sex", "size", "region"], ["band", "sex"]
        ), None

    def raking(self):
        margins, by = self.margins()
        wanted = self.wanted_weights()
        if len(margins) > 1 and not by and self.chance(0.1):
            wanted *= self.data["region"] != "South"
        return {"calibrate": self.counts(margins, wanted, by, odd=True) | self.maybe(0.5, method="raking") | SWEEPS}

    def capped_raking(self):
        margins, by = self.margins()
        given = self.maybe(0.4, missing="keep")
        margins = [*margins, self.pick("told", "tenure")] if given else margins
        mean = self.w[self.w != 0].mean()
        cap, floor = max(self.weight_at(0.85, 1, mean), 1.3), min(self.weight_at(0, 0.2, mean), 0.8)
        given |= self.pick({"cap": cap}, {"floor": floor}, {"cap": cap, "floor": floor}, {} if given else {"cap": cap})
        return {"calibrate": self.counts(margins, self.wanted_weights(), by, odd=True) | given | SWEEPS}

    def require_every_region(self):
        if set(self.data["region"][self.w != 0]) != set(self.tables["reference"]["region"]):
            raise IllPosed("the reference has a category that the sample has lost")

    def pseudo_weight(self):
        self.require_every_region()
        return {"pseudo_weight": {"formula": self.formula()}}

    def from_reference(self):
        self.require_every_region()
        if self.chance(0.5):
            margins, by = self.margins()
            return {"calibrate": {"from_reference": margins} | self.maybe(1, by=by) | SWEEPS}
        given = {"method": "linear", "formula": self.formula(), "from_reference": True}
        return {"calibrate": given | self.pick({}, {"calfun": "raking", **TIGHT}) | self.constants({})}

    def reference(self):
        self.tables["reference"] = survey = people(self.rng, [3, 2, 2], 150)
        survey["pw"] = survey["pw"] * 1.1 * self.data["pw"].sum() / survey["pw"].sum()
        design = {"strata": "stratum", "psu": "psu"}
        variance = self.pick(
            {}, {"design": design}, {"design": design}, {"replicates": design | {"method": "jackknife"}}
        )
        return {"sample": "reference", "weight": "pw", **variance}

    def poststratify(self):
        margins, by = self.margins()
        given = self.counts(margins[:1], self.wanted_weights(), by, odd=True)
        if "region" in given.get("margins", ()) and "population_size" not in given and self.chance(0.5):
            given["margins"]["region"]["West"] = self.pick(0, 100)
        return {"calibrate": {"method": "poststratify", **given}}

    def linear_targets(self, wanted, formula=None):
        if formula or self.chance(0.4):
            formula = formula or self.formula()
            columns = model_columns(formula, self.data, self.w != 0)
            totals = wanted @ model_matrix(columns, self.data)
            return {"formula": formula, "totals": dict(zip(columns, totals.tolist(), strict=True))}
        margins, by = self.margins()
        margins = [margin for margin in margins if margin != "size"]
        given = self.counts(margins, wanted, by)
        if self.chance(0.6):
            name = self.pick("age", "rooms", "date")
            amounts = wanted * np.nan_to_num(self.data[name])
            total = self.table(self.tidy([by], amounts, given.get("count", "total"))) if by else float(amounts.sum())
            given["sums"] = {name: total}
        return given

    def distance(self):
        given = self.pick({}, {}, {"calfun": "raking"}, {"calfun": "logit"})
        bounds = self.pick([0.5, 2], [0.85, 1.25], [0.7, 1.6], [0.9, 3])
        given |= self.maybe(1 if given.get("calfun") == "logit" else 0.4, bounds=bounds)
        return given | (TIGHT if given else {})

    def constants(self, given):
        """A cluster must lie within one domain."""
        return (given.get("by") != "sex" and self.integrative()) or self.maybe(0.25, q="rooms")

    def linear(self):
        given = self.linear_targets(self.wanted_weights(0.4)) | self.distance()
        return {"calibrate": {"method": "linear", **given, **self.constants(given)}}

    def far_linear(self):
        """Makes some weights negative."""
        wanted = self.wanted_weights() * np.nan_to_num(self.data["age"] / 55) ** 2.2
        return {"calibrate": {"method": "linear"} | self.linear_targets(wanted, "sex + age") | self.constants({})}

    def ridge(self):
        formula = self.pick("region + sex", "sex + rooms", "sex + age")
        penalty = self.pick(0.5, 200, {"default": 3, "sex": 500}, {"default": 20, "(Intercept)": 1e4, "sexM": 2})
        given = self.linear_targets(self.wanted_weights(0.5), formula) | self.constants({})
        return {"calibrate": {"method": "linear", "penalty": penalty, **given}}

    def nonresponse_calibration(self):
        own = {"formula": self.pick("sex + age", "rooms"), "by": "region"}
        given = self.pick({"formula": self.formula()}, own, None) or self.linear_targets(self.wanted_weights())
        given |= self.distance() | self.constants(given)
        if "bounds" in given:
            given["bounds"] = [0.8, self.pick(1.5, 3)]
        return {"nonresponse": {"respondent": self.flag(0.85, "cluster" in given), "method": "calibration", **given}}

    def model_calibration(self):
        rows = np.flatnonzero(self.w != 0)
        everyone = subset(self.data, self.rng.choice(rows, 400))
        models = {
            "spend": {"formula": "spend ~ " + self.pick("age + rooms", "ln(age) + region", "year + I(year * year)")},
            "job": {"formula": "employed ~ " + self.pick("age + sex", "age + date"), "family": "binomial"},
            "visits": {"formula": "visits ~ age + rooms", "family": "poisson"},
        }
        names = ("region", "sex", "age", "rooms", "year", "date", "ln(age)", "I(year * year)")
        given = {
            "x_formula": self.pick("1", "sex", "region + sex"),
            "models": {str(name): models[name] for name in self.rng.choice(list(models), self.pick(1, 2), False)},
            "population": self.table({name: everyone[name] for name in names}),
        }
        if given["x_formula"] == "sex":
            given |= self.maybe(0.5, x_totals={"(Intercept)": 400, "sexM": 190})
        return {"model_calibration": given | self.folds() | self.integrative()}

    def trim(self):
        reference = self.pick("base", "median", "value")
        per = {"base": np.maximum(self.data["pw"], 1e-9), "median": np.median(self.w[self.w > 0]), "value": 1}[
            reference
        ]
        given = {"reference": reference, "max_ratio": self.weight_at(0.8, 0.98, per) * self.pick(1, 1.1)}
        floor = self.weight_at(0, 0.15, per)
        given |= self.maybe(0.4 * (floor < given["max_ratio"]), min_ratio=floor)
        given |= self.maybe(0.4, by=self.pick(*HOUSEHOLD_CELLS, *PERSON_CELLS))
        only_clamps = {"redistribute": False} if reference == "median" or "by" not in given else {}
        return {"trim": given | self.pick({}, {}, {}, only_clamps, {"maxit": 2})}

    def trim_weights(self):
        given = self.pick({}, {"method": "tukey"}, {"method": "potter"}, {"upper": self.weight_at(0.85, 0.98)})
        given |= self.pick({}, {"lower": None}, {"lower": self.weight_at(0, 0.15) * 0.98})
        given |= self.maybe(0.3, redistribute="uniform") | self.pick({}, {}, {}, {"strict": False}, {"maxit": 2})
        return {"trim_weights": given}

    def trim_calibrated(self):
        low, high = self.weight_at(0, 0.15) * 0.98, self.weight_at(0.9, 1) * 1.01
        given = self.pick({"lower": low}, {"upper": high}, {"lower": low, "upper": high}, None) or {
            "by": "region",
            "lower": low,
            "upper": {"East": high, "North": high * 1.2, "South": max(high * 0.95, low * 1.01)},
        }
        given |= {"formula": self.formula()} | self.maybe(0.4, calfun="raking") | self.integrative()
        return {"trim_calibrated": given | TIGHT}

    def rescale(self):
        by = self.pick("sex", "tenure", ["region", "sex"])
        return {"rescale": self.pick({}, {"to": "n", "by": by}, {"to": "total", "total": 12345})}

    def round(self):
        digits = self.pick(0, 1, 2) - int(np.floor(np.log10(np.median(self.w[self.w > 0]))))
        return {"round": {"digits": digits} | self.maybe(0.5, method="preserve_total")}

    def assertion(self):
        limit = self.pick({"max_deff": 1.1}, {"max_weight_ratio": 1.5}, {"min_n_eff": 100})
        return {"assert": limit | {"on_fail": "warning"}}

    def design(self):
        given = self.pick(*[{"strata": "stratum", "psu": "psu"}] * 5, {"psu": ["stratum", "psu"]})
        if "strata" not in given:
            return given | self.maybe(0.3, fpc=self.pick(0.2, 40))
        if self.chance(0.4):
            return given | {"lonely_psu": "collapse"} | self.maybe(0.3, fpc=0.25)
        # The first stratum is never taken whole.
        sizes = np.array(self.psus) + np.r_[5, self.rng.choice([0, 2, 30], len(self.psus) - 1)]
        self.data["fpc"] = self.pick(sizes, self.psus / sizes)[self.data["stratum"]]
        return given | self.maybe(0.5, fpc="fpc")

    def linearised(self):
        given = self.design()
        if "strata" in given and "lonely_psu" not in given and self.chance(0.25):
            stage = {"unit": "household"} | self.maybe(0.7, fpc=self.pick(0.3, 50)) | self.maybe(0.3, strata="roomy")
            given = {"fpc": self.pick(0.4, 1)} | given | {"stages": [stage]}
        return given

    def replicates(self):
        given = {"method": self.method} | self.maybe(0.3, center=self.pick("mean", "estimate"))
        given |= self.maybe(0.1, df=7)
        count, nested = int(self.rng.integers(4, 10)), {"strata": "stratum", "psu": "psu"}
        if self.method == "bootstrap":
            design = self.pick(self.design(), self.design(), {}, {"strata": "stratum"})
            return given | design | {"count": count, "seed": self.seed} | self.maybe(0.3 * ("psu" in design), m=2)
        if self.method in ("jackknife", "grouped"):
            return given | self.design() | {"method": "jackknife"} | self.maybe(self.method == "grouped", groups=3)
        if self.method == "brr":
            return given | nested | self.maybe(0.6, rho=self.pick(0.3, 0.5))
        psu = codes(self.data, ["stratum", "psu"])
        factors = self.rng.choice([0, 0.5, 1, 1.3, 2], (count, psu.max() + 1), p=[0.15, 0.2, 0.25, 0.25, 0.15])
        factors[:, 0] = np.maximum(factors[:, 0], 0.5)
        factors[0] = np.maximum(factors[0], 0.5)
        scale = self.pick(0.3, "4/9", self.rng.choice([0.2, 0.5], count).tolist())
        given |= self.maybe(0.6, scale=scale)
        if self.method == "columns":
            given |= self.maybe(0.4, multipliers=True)
            prefix, base = ("times", 1) if "multipliers" in given else ("rep", self.data["pw"])
            self.data |= {f"{prefix}{b + 1}": f[psu] * base for b, f in enumerate(factors)}
            return given | {"pattern": f"{prefix}[0-9]+"}
        replicate, place = np.nonzero(factors)
        first = np.unique(psu, return_index=True)[1][place]
        source = {"replicate": replicate + 1, "factor": factors[replicate, place]}
        return (
            given | nested | {"source": self.table(source | {name: self.data[name][first] for name in nested.values()})}
        )

    def estimate(self):
        given = self.pick(
            {"mean": self.pick("income", "employed", "spend / rooms")},
            {"total": self.pick("income", "employed", "visits")},
            {"proportion": self.pick("told", "tenure", "region")},
            {"ratio": ["income", self.pick("rooms", "spend")]},
            {"quantile": self.pick("income", "hours")} | self.maybe(0.6, p=[0.25, 0.5, 0.93]),
            self.pick({"regression": "income ~ age + sex"}, {"regression": "employed ~ age", "family": "binomial"}),
        )
        given |= self.maybe(0.3, where=self.pick("age < 60", "region <> 'East'")) | self.maybe(0.3, level=0.8)
        if "regression" in given:
            return given | self.maybe(0.2, by="region")
        given |= self.maybe(0.6, by=self.pick("village", "village", "stratum", "tenure", ["size", "village"]))
        given |= self.maybe(0.5 * ("proportion" in given), interval=self.pick("wilson", "korn_graubard"))
        if given.keys() & {"mean", "proportion"} and "interval" not in given and self.chance(0.2):
            return given | {"standardize": {"sex": {"F": 60, "M": 45}}}
        return given | self.maybe(0.2 * ("interval" not in given), difference={"sex": ["M", "F"]})

    def crosstab(self):
        given = {"crosstab": self.pick(["told", "sex"], ["region", "band"], ["employed", "tenure"])}
        return given | self.maybe(0.3, where="age < 60") | self.maybe(0.3, by="roomy")

    def periods(self):
        """A second month, in which some PSUs may be new."""
        second, first = changed(self.rng, self.data), self.data
        if self.method != "factors":
            is_new = self.rng.random((len(self.psus), max(self.psus))) < 0.3
            second["psu"] = second["psu"] + 10 * is_new[second["stratum"], second["psu"]]
        Weighting(second, tables=self.tables, **self.recipe)
        self.recipe["partition_by"] = "month"
        combination = self.pick(
            {"change": MONTHS}, {"average": MONTHS}, {"periods": dict(zip(MONTHS, [2, -0.5], strict=True))}
        )
        statistic = self.pick(
            {"mean": "income"}, {"total": "income"}, {"ratio": ["income", "rooms"]}, {"proportion": "region"}
        )
        self.recipe["estimates"][-1] = {"name": "both"} | statistic | combination | self.maybe(0.5, by="sex")
        return {
            month: data | {"month": np.full(len(data["id"]), month, object)}
            for month, data in zip(MONTHS, [first, second], strict=True)
        }


def random_case(seed):
    return Generator(seed).case()
