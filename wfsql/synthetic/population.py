"""The country: regions hold areas, areas hold dwellings, and most dwellings hold a household."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wfsql.sql.arrow import Array
from wfsql.synthetic.chance import Chance, position_in

REGIONS = np.array(["East", "North", "South", "West"])
ADULT_AGE = 18
POVERTY_LINE = 14_000  # a household's income over the square root of its size

_URBAN_SHARE = np.array([0.75, 0.45, 0.55, 0.25])
_LOG_WEALTH = np.array([0.10, 0.05, -0.15, -0.05])

Columns = dict[str, Array]


@dataclass(frozen=True)
class Population:
    areas: Columns  # region (a position in REGIONS), urban
    dwellings: Columns  # area, flat, vacant, rented, size
    people: Columns  # dwelling, and what a survey would record

    @classmethod
    def generate(cls, seed: int = 1, areas: tuple[int, ...] = (700, 500, 600, 200)) -> Population:
        """`areas` has the number of areas in each region. An area has 40 to 60 dwellings."""
        chance = Chance(seed, 0)
        region = np.repeat(np.arange(len(REGIONS)), areas)
        urban = chance.happens(_URBAN_SHARE[region])
        area = np.repeat(np.arange(len(region)), 40 + (21 * chance.uniform(len(region))).astype(int))
        flat = chance.happens(np.where(urban[area], 0.5, 0.15))
        vacant = chance.happens(np.where(urban[area], 0.05, 0.10))
        rented = chance.happens(np.where(flat, 0.65, 0.2))
        adults = 1 + chance.category([0.28, 0.48, 0.16, 0.08], len(area))
        size = ~vacant * (adults + chance.category([0.62, 0.18, 0.14, 0.06], len(area)))
        wealth = (_LOG_WEALTH[region] + 0.12 * chance.normal(len(region)))[area]
        wealth += 0.25 * chance.normal(len(area)) - 0.25 * flat - 0.5 * rented

        dwelling = np.repeat(np.arange(len(area)), size)
        people = _people(chance, dwelling, position_in(dwelling) < adults[dwelling], wealth[dwelling])
        household_income = np.bincount(dwelling, people["income"])[dwelling]
        people |= {
            "region": REGIONS[region[area[dwelling]]],
            "tenure": np.where(rented[dwelling], "rented", "owned"),
            "poor": household_income < POVERTY_LINE * np.sqrt(size[dwelling]),
        }
        dwellings = {"area": area, "flat": flat, "vacant": vacant, "rented": rented, "size": size}
        return cls({"region": region, "urban": urban}, dwellings, people)

    def members(self, least_age: int = 0) -> Columns:
        return rows_of(self.people, self.people["age"] >= least_age)


def rows_of(columns: Columns, which: Array) -> Columns:
    return {name: values[which] for name, values in columns.items()}


def _people(chance: Chance, dwelling: Array, is_adult: Array, wealth: Array) -> Columns:
    count = len(dwelling)
    # Adults who live together tend to be of one generation.
    life = 0.8 * chance.uniform(dwelling[-1] + 1)[dwelling] ** 1.3 + 0.2 * chance.uniform(count)
    age = np.where(is_adult, ADULT_AGE + 72 * life, ADULT_AGE * chance.uniform(count)).astype(int)
    is_female = chance.happens(np.where(age < 55, 0.5, 0.54))
    schooling = is_adult * np.searchsorted([-0.9, 0.4], chance.normal(count) + wealth - 0.01 * (age - 45))
    in_work = np.select([~is_adult, age < 25, age < 55, age < 67], [0.0, 0.6, 0.8, 0.55], 0.05)
    employed = chance.happens(in_work * (1 - 0.1 * is_female + 0.08 * schooling))
    log_income = 9.75 + wealth + 0.6 * employed + 0.15 * schooling - 0.12 * is_female + 0.3 * chance.normal(count)
    log_income += 0.2 * (age >= 35)
    return {
        "dwelling": dwelling,
        "sex": np.where(is_female, "F", "M"),
        "age": age,
        "age_grp": np.array(["0-17", "18-34", "35-54", "55+"])[np.searchsorted([ADULT_AGE, 35, 55], age, "right")],
        "education": np.array(["primary", "secondary", "tertiary"])[schooling],
        "employed": employed,
        "income": is_adult * 10 * np.rint(np.exp(log_income) / 10).astype(int),
    }
