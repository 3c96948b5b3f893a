"""The data of the examples. `python -m wfsql.synthetic.examples household FOLDER` writes one's files."""

from __future__ import annotations

import argparse
import csv
from collections.abc import Callable
from pathlib import Path

import numpy as np

from wfsql.synthetic.population import ADULT_AGE, Columns, Population
from wfsql.synthetic.survey import Survey

SEED = 1


def household(population: Population) -> dict[str, Columns]:
    """A survey of adults, with up to two selected in each household."""
    sample = Survey(areas=(40, 30, 36, 14), dwellings=16, least_age=ADULT_AGE, people=2).draw(population, SEED)
    del sample["poor"]
    adults = population.members(ADULT_AGE)
    truth = [("income", "", adults["income"].mean())]
    truth += [("income_by_region", *each) for each in _by_domain(adults, "income", "region", np.mean)]
    truth += [("jobs", *each) for each in _by_domain(adults, "employed", "sex", np.sum)]
    return {"sample": sample, **_totals(adults, "region", "sex", "age_grp"), "truth": _truth(truth)}


def poverty(population: Population) -> dict[str, Columns]:
    """A survey of whole households, in which renters, who are more often poor, respond less."""
    sample = Survey(areas=(50, 40, 60, 30), dwellings=16, renters_response=0.65).draw(population, SEED)
    for unused in ("p_within", "responded", "education", "employed"):
        del sample[unused]
    people = population.members()
    truth = [("poverty_rate", "", people["poor"].mean())]
    return {"sample": sample, **_totals(people, "region", "sex", "age_grp", "tenure"), "truth": _truth(truth)}


EXAMPLES = {"household": household, "poverty": poverty}


def write_data(example: str, folder: Path) -> list[Path]:
    """Write an example's sample, population totals and true values as CSV files, and return their paths."""
    folder.mkdir(parents=True, exist_ok=True)
    return [
        write_csv(table, folder / f"{name}.csv") for name, table in EXAMPLES[example](Population.generate()).items()
    ]


def write_csv(table: Columns, path: Path) -> Path:
    columns = [(values.astype(int) if values.dtype == bool else values).tolist() for values in table.values()]
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([list(table), *zip(*columns, strict=True)])
    return path


def _totals(people: Columns, *names: str) -> dict[str, Columns]:
    return {
        f"pop_{name}": dict(zip((name, "total"), np.unique(people[name], return_counts=True), strict=True))
        for name in names
    }


def _by_domain(people: Columns, value: str, by: str, statistic: Callable[..., float]) -> list[tuple[str, float]]:
    return [(f"{by}={level}", statistic(people[value][people[by] == level])) for level in np.unique(people[by])]


def _truth(rows: list[tuple[str, str, float]]) -> Columns:
    names, domains, values = map(np.array, zip(*rows, strict=True))
    return {"name": names, "domain": domains, "truth": values.round(6)}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Write the data of an example.")
    parser.add_argument("example", choices=EXAMPLES)
    parser.add_argument("folder", type=Path)
    write_data(**vars(parser.parse_args()))
