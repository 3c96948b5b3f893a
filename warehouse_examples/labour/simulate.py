"""Writes a synthetic labour-force survey: areas stay in the sample for six months, and a sixth are new each month."""

import csv
from pathlib import Path

import numpy as np

MONTHS = ["2025-01", "2025-02", "2025-03", "2025-04"]
REGIONS = {"North": 300_000, "South": 500_000}
STATES = np.array(["employed", "unemployed", "inactive"])
STAY, AREAS_IN_A_GROUP, PEOPLE_IN_AN_AREA = 6, 6, 16
# From the state of each row to that of each column. In March more people lose their jobs.
USUAL = np.array([[0.975, 0.01, 0.015], [0.15, 0.75, 0.1], [0.02, 0.015, 0.965]])
SHOCK = np.array([[0.95, 0.035, 0.015], *USUAL[1:]])


def drawn(rng, shares):
    """A state for each line of shares."""
    return (rng.random((len(shares), 1)) > shares.cumsum(axis=1)[:, :2]).sum(axis=1)


def area_rows(rng, area, region, first):
    """`first` is the number of the month in which the area joins, which may be before the survey starts."""
    people, local = range(PEOPLE_IN_AN_AREA), rng.uniform(-0.12, 0.12)
    sex = rng.choice(["F", "M"], PEOPLE_IN_AN_AREA)
    state = drawn(rng, np.tile([0.6 + local, 0.06, 0.34 - local], (PEOPLE_IN_AN_AREA, 1)))
    weight = round(REGIONS[region] / (STAY * AREAS_IN_A_GROUP * PEOPLE_IN_AN_AREA), 2)
    for number, month in enumerate(MONTHS):
        if number:
            state = drawn(rng, (SHOCK if month == "2025-03" else USUAL)[state])
        responded = rng.random(PEOPLE_IN_AN_AREA) < np.where(sex == "F", 0.95, 0.9)
        for i in people if first <= number < first + STAY else ():
            status = STATES[state[i]] if responded[i] else ""
            yield [month, 100 * area + i, region, area, number - first + 1, weight, sex[i], int(responded[i]), status]


def main(folder):
    rng = np.random.default_rng(1)
    areas = [(region, first) for region in REGIONS for first in range(1 - STAY, len(MONTHS))] * AREAS_IN_A_GROUP
    rows = sorted(row for number, area in enumerate(areas, 1) for row in area_rows(rng, number, *area))
    header = ["month", "person_id", "region", "area", "visit", "pw", "sex", "responded", "status"]
    totals = [[region, sex, size // 2] for region, size in REGIONS.items() for sex in "FM"]
    for name, lines in {"months.csv": [header, *rows], "pop.csv": [["region", "sex", "total"], *totals]}.items():
        with (folder / name).open("w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(lines)


if __name__ == "__main__":
    main(Path(__file__).parent)
