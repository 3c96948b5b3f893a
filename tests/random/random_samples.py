"""Seeded random samples, and a case: a recipe with its tables and its dense weighting."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from dense_models import is_null, subset
from row_reference import Weighting

DERIVED = {"band": {"band": "age", "from": [16, 30, 60]}, "roomy": "rooms > 3"}
MISSING_CODES = {"income": [-9], "told": ["Refused"]}


@dataclass
class Case:
    recipe: dict
    tables: dict  # the targets, and any reference survey
    samples: dict  # by period, or under None
    rng: np.random.Generator
    cuts: list  # in a panel, how many steps come before each later wave
    redrawn: Counter = field(default_factory=Counter)

    @cached_property
    def weightings(self):
        return {period: Weighting(data, tables=self.tables, **self.recipe) for period, data in self.samples.items()}

    @property
    def unit(self):
        """The PSU of a design that names none."""
        arguments = [each for step in self.recipe["steps"] for each in step.values()]
        return next((each["cluster"] for each in arguments if "cluster" in each), "id")

    def waves(self):
        """The recipes to run in turn, which together equal the long one."""
        steps, recipes = self.recipe["steps"], []
        for number, (start, end) in enumerate(zip([0, *self.cuts], [*self.cuts, len(steps)], strict=True)):
            wave = self.recipe | {"name": f"wave{number}", "steps": steps[start:end], "estimates": []}
            if recipes:
                wave = {key: value for key, value in wave.items() if key not in ("design", "replicates")}
                wave["base_weight"] = {"run": recipes[-1]["name"]}
            recipes.append(wave)
        recipes[-1] |= {"name": self.recipe["name"], "estimates": self.recipe["estimates"]}
        return recipes

    def another_night(self):
        """The same recipe, after the data have changed."""
        return replace(self, samples={period: changed(self.rng, data) for period, data in self.samples.items()})

    def stored(self):
        """The tables as the database has them: with codes for missing values, and without what the recipe derives."""
        parts = list(self.samples.values())
        sample = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        for name, (code,) in self.recipe.get("missing_values", {}).items():
            sample[name] = np.where(is_null(sample[name]) & (sample["household"] % 2 == 0), code, sample[name])
        return {
            name: {
                key: each for key, each in table.items() if is_column(key) and key not in self.recipe.get("derive", ())
            }
            if name in ("sample", "reference")
            else {key: each for key, each in table.items() if is_column(key)}
            for name, table in (self.tables | {"sample": sample}).items()
        }


def is_column(name):
    """Other names stand for the values of an expression."""
    return re.fullmatch(r"\w+", name)


def with_nulls(values, rows):
    return np.where(rows, np.nan, values) if values.dtype.kind == "f" else np.where(rows, None, values.astype(object))


def people(rng, psus, households=70):
    """Households of one to three people, in strata with these numbers of PSUs."""
    home = np.repeat(np.arange(households), rng.integers(1, 4, households))
    size, place = len(home), home % sum(psus)
    age, year = rng.integers(16, 90, size), rng.integers(2016, 2026, households)[home]
    weights = [np.full(households, 12.5), 5 + 2.5 * np.ceil(rng.lognormal(1, 0.9, households))]
    weights += [rng.lognormal(3, 0.5, households), rng.lognormal(0, 0.5, households), rng.lognormal(8, 0.7, households)]
    region = rng.choice(["East", "North", "South"], households)[home].astype(object)
    income = rng.gamma(3, 400 + 10 * age)
    spend, rooms = income * rng.uniform(0.4, 1, size), rng.integers(1, 7, households)[home].astype(float)
    return {
        "id": rng.permutation(size) * 3 + 1,
        "household": home,
        "stratum": np.repeat(np.arange(len(psus)), psus)[place],
        "psu": np.concatenate([np.arange(each) for each in psus])[place],
        "pw": weights[rng.integers(len(weights))][home],
        "region": region,
        "tenure": with_nulls(rng.choice(["own", "rent"], households), rng.random(households) < 0.1)[home],
        "rooms": rooms,
        "size": np.bincount(home)[home],
        "year": year,
        "date": year * 10_000 + 301,
        "sex": rng.choice(["F", "M"], size).astype(object),
        "told": with_nulls(rng.choice(["a", "b", "c"], size), rng.random(size) < 0.1),
        "age": age.astype(float),
        "spend": spend,
        "income": with_nulls(income, rng.random(size) < 0.1),
        "hours": rng.choice([10.0, 20, 35, 40, 48, 60], size, p=[0.1, 0.15, 0.15, 0.35, 0.15, 0.1]),
        "employed": rng.random(size) < 0.9 - age / 150,
        "visits": rng.poisson(1 + age / 30),
        # Domains that lie in one PSU, in two, and in many.
        "village": np.array(["one", "two", "two", "rest"], object)[np.minimum(rng.permutation(sum(psus))[place], 3)],
        "I(year * year)": year**2,
        "band": np.array(["16-29", "30-59", "60+"], object)[np.searchsorted([30, 60], age, "right")],
        "roomy": rooms > 3,
        "ln(age)": np.log(age),
        "age < 60": age < 60,
        "region <> 'East'": region != "East",
        "spend / rooms": spend / rooms,
    }


def changed(rng, data):
    """Some households have left, and the others have other weights and incomes."""
    home = data["household"]
    factor = rng.choice([0.9, 1, 1, 1.17], home.max() + 1)[home]
    data = data | {name: each * factor for name, each in data.items() if re.fullmatch(r"pw|rep\d+", name)}
    data["income"] = data["income"] * rng.lognormal(0.02, 0.2, len(home))
    # The first households stay, so that every PSU does.
    return subset(data, (home < 25) | (rng.random(home.max() + 1) < 0.9)[home])
