"""The benchmark's jobs: variations of data/rake.yml, with the data that they need."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import duckdb
from measure import DATA, WFSQL

import wfsql

SAMPLE = DATA / "sample.parquet"
MARGINS = ("region", "sex", "age_grp")


@dataclass(frozen=True)
class Job:
    recipe: Path
    sample: Path
    totals: Sequence[Path]
    replicates: int | str  # or "taylor"

    def wfsql(self, *options: str) -> list[str | Path]:
        return [*WFSQL, "run", self.recipe, *options]

    def svy(self) -> list[str | Path]:
        return [sys.executable, DATA.parent / "peer_svy.py", self.sample, str(self.replicates), *self.totals]


def as_shipped(name: str) -> Job:
    return Job(DATA / f"{name}.yml", SAMPLE, [DATA / f"pop_{margin}.csv" for margin in MARGINS], 1000)


class Variations:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.made = 0

    def job(
        self, query: str | None = None, replicates: int = 1000, jackknife: bool = False, extra_margins: int = 0
    ) -> Job:
        """rake.yml on the rows of `query`, in which `sample` is the benchmark's."""
        self.made += 1
        rake = as_shipped("rake")
        sample, totals = SAMPLE, list(rake.totals)
        with duckdb.connect() as con:
            con.execute("SET enable_progress_bar = false")
            con.read_parquet(str(SAMPLE)).create_view("sample")
            if query:
                sample = self.folder / f"sample{self.made}.parquet"
                con.sql(query).write_parquet(str(sample))
            population = con.read_csv(str(totals[0])).sum("total").fetchall()[0][0]
        for k in range(extra_margins):
            totals.append(self.folder / f"pop_extra{k}.csv")
            counts = [f"c{level},{population * share!r}" for level, share in enumerate([0.22, 0.24, 0.26, 0.28])]
            totals[-1].write_text("\n".join([f"extra{k},total", *counts, ""]))
        recipe = wfsql.Recipe.from_yaml(rake.recipe)
        design = {"method": "jackknife"} if jackknife else {"method": "bootstrap", "count": replicates}
        recipe = recipe.replace(
            sample=sample,
            steps=recipe.steps[:-1],
            replicates={**design, "strata": "stratum", "psu": "psu"} if replicates else None,
            estimates=recipe.estimates if replicates else [],
        ).calibrate(totals=totals)
        path = self.folder / f"job{self.made}.yml"
        recipe.to_yaml(path)
        return Job(path, sample, totals, replicates)

    def linearised(self, name: str, **changes: Any) -> Job:
        """A shipped recipe with `design` in place of its replicates."""
        self.made += 1
        job, path = as_shipped(name), self.folder / f"job{self.made}.yml"
        keys = {"replicates": None, "design": {"strata": "stratum", "psu": "psu"}} | changes
        wfsql.Recipe.from_yaml(job.recipe).replace(**keys).to_yaml(path)
        return replace(job, recipe=path, replicates="taylor")

    def copies(self, times: int, replicates: int = 1000, new_psus: bool = True) -> Job:
        return self.job(
            f"""
            SELECT * EXCLUDE (copy) REPLACE (
                person_id + copy * 100000 AS person_id, household_id + copy * 100000 AS household_id,
                psu + copy * {10000 * new_psus} AS psu, base_weight / {times} AS base_weight
            )
            FROM range({times}) AS copies (copy), sample
            """,
            replicates,
        )

    def more_margins(self, extra: int, replicates: int) -> Job:
        """Each extra margin has four categories, at random."""
        columns = ", ".join(f"'c' || hash(person_id, {k}) // 7 % 4 AS extra{k}" for k in range(extra))
        return self.job(f"SELECT *, {columns} FROM sample", replicates, extra_margins=extra)

    def small(self) -> Job:
        """500 rows, which cover every category."""
        first_of_each = " OR ".join(
            f"row_number() OVER (PARTITION BY {column} ORDER BY responded DESC, person_id) = 1"
            for column in ("stratum", *MARGINS)
        )
        return self.job(f"FROM sample ORDER BY ({first_of_each}) DESC, hash(person_id) LIMIT 500", replicates=0)

    def poll(self) -> Job:
        """2,000 completes in a CSV file, raked to 8 margins of equal shares, with a cap that some of them reach."""
        sizes, sample, path = [2, 4, 4, 3, 5, 3, 2, 4], self.folder / "poll.csv", self.folder / "poll.yml"
        columns = (
            f"'c' || floor({n} * (hash(range, {k}) % 997 / 997) ** 0.8)::INT AS m{k}" for k, n in enumerate(sizes)
        )
        duckdb.sql(f"SELECT range AS id, {', '.join(columns)} FROM range(2000)").write_csv(str(sample))
        margins = {f"m{k}": {f"c{level}": 100 / n for level in range(n)} for k, n in enumerate(sizes)}
        recipe = wfsql.Recipe(name="poll", sample=sample, id="id", base_weight=1)
        recipe.calibrate(margins=margins, population_size=2000, cap=3).to_yaml(path)
        return Job(path, sample, [], 0)
