"""A two-stage sample of dwellings, and what the fieldwork makes of it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wfsql.sql.arrow import Array
from wfsql.synthetic.chance import Chance, position_in
from wfsql.synthetic.population import REGIONS, Columns, Population

_RESOLVED = np.array([0.94, 0.97, 0.90, 0.96])
_COOPERATIVE = np.array([0.84, 0.90, 0.76, 0.88])
_ON_ROSTER = ("tenure", "sex", "age", "age_grp")
_IN_INTERVIEW = ("education", "employed", "income", "poor")


@dataclass(frozen=True)
class Survey:
    """Areas are drawn in each region, and then dwellings in each area, both by simple random sampling."""

    areas: tuple[int, ...]  # drawn in each region
    dwellings: int  # drawn in each area
    least_age: int = 0
    people: int | None = None  # drawn in each household, and each may refuse; None: one interview covers everybody
    renters_response: float = 1.0  # relative to that of owners
    questions: tuple[str, ...] = ()  # further columns of the population that the interview records

    def draw(self, population: Population, seed: int) -> Columns:
        """A row for each selected person, and one for each dwelling without an interview. Unknown values are masked."""
        chance = Chance(seed, 1)
        visited = self._visit(population, chance)
        members = population.people
        size = population.dwellings["size"][visited["frame_no"]]
        home = np.repeat(np.arange(len(size)), size * visited["hh_responded"])
        resident = np.searchsorted(members["dwelling"], visited["frame_no"])[home] + position_in(home)
        is_listed = members["age"][resident] >= self.least_age
        home, listed = home[is_listed], resident[is_listed]
        is_selected = chance.choose(home, self.people) if self.people else np.ones(len(home), bool)

        roster, taken = (np.bincount(each, minlength=len(size)) for each in (home, home[is_selected]))
        of_row = np.repeat(np.arange(len(roster)), np.maximum(taken, 1))
        on_roster = taken[of_row] > 0
        person = np.zeros(len(of_row), int)
        person[on_roster] = listed[is_selected]
        age, is_male = members["age"][person], members["sex"][person] == "M"
        willing = np.select([age < 35, age < 55], [0.7, 0.82], 0.92) - 0.08 * is_male
        responded = on_roster & chance.happens(willing) if self.people else on_roster

        rows: Columns = {"person_id": 10 * (of_row + 1) + position_in(of_row) + 1, "household_id": of_row + 1}
        rows |= {name: values[of_row] for name, values in visited.items() if name != "frame_no"}
        rows["hh_size"] = _where_known(size[of_row], on_roster)
        rows["p_within"] = _where_known((taken / np.maximum(roster, 1))[of_row], on_roster)
        rows["responded"] = responded
        rows |= {name: _where_known(members[name][person], on_roster) for name in _ON_ROSTER}
        asked = (*_IN_INTERVIEW, *self.questions)
        return rows | {name: _where_known(members[name][person], responded) for name in asked}

    def _visit(self, population: Population, chance: Chance) -> Columns:
        """The sampled dwellings, with what the frame says of them and how each visit ended."""
        areas, dwellings, wanted = population.areas, population.dwellings, np.array(self.areas)
        is_drawn = chance.choose(areas["region"], wanted[areas["region"]])
        candidates = np.flatnonzero(is_drawn[dwellings["area"]])
        drawn = candidates[chance.choose(dwellings["area"][candidates], self.dwellings)]
        area, flat = dwellings["area"][drawn], dwellings["flat"][drawn]
        region = areas["region"][area]
        weight = (np.bincount(areas["region"]) / wanted)[region] * np.bincount(dwellings["area"])[area] / self.dwellings

        unknown = ~chance.happens(_RESOLVED[region] - 0.1 * flat)
        ineligible = ~unknown & dwellings["vacant"][drawn]
        tenure_effect = np.where(dwellings["rented"][drawn], self.renters_response, 1.0)
        responded = ~unknown & ~ineligible & chance.happens((_COOPERATIVE[region] - 0.18 * flat) * tenure_effect)
        return {
            "frame_no": drawn,
            "region": REGIONS[region],
            "psu": np.cumsum(is_drawn)[area],
            "urban": areas["urban"][area],
            "dwelling": np.where(flat, "flat", "house"),
            "pw": weight.round(4),
            "status": np.select([unknown, ineligible, responded], ["unresolved", "vacant", "interviewed"], "refused"),
            "unknown": unknown,
            "ineligible": ineligible,
            "hh_responded": responded,
        }


def _where_known(values: Array, is_known: Array) -> Array:
    return np.ma.masked_array(values, ~is_known)
