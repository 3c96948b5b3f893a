"""Prints what it costs to use a stored run of data/rake.yml with a design, as a ratio to a run made just before.

`month` adds a 24th month in DuckDB, in CPU time. `function` asks PostgreSQL for a mean, in elapsed time.
"""

from __future__ import annotations

import argparse
import tempfile
import time
from collections.abc import Callable
from contextlib import chdir

import duckdb
from engines import target_of
from measure import DATA

import wfsql

MONTHS = 24
RECIPE = wfsql.Recipe.from_yaml(DATA / "rake.yml").replace(replicates=None, design={"strata": "stratum", "psu": "psu"})


def seconds(work: Callable[[], object], clock: Callable[[], float]) -> float:
    start = clock()
    work()
    return clock() - start


def month() -> None:
    def run(months: int) -> float:
        with duckdb.connect("monthly.duckdb") as con:
            con.execute(
                "CREATE OR REPLACE TABLE people AS SELECT * FROM range(?) AS t (month), read_parquet(?) ORDER BY month",
                [months, str(DATA / "sample.parquet")],
            )
        recipe = RECIPE.replace(sample="people", partition_by="month")
        return seconds(lambda: wfsql.run(recipe, "monthly.duckdb"), time.process_time)

    run(MONTHS - 1)
    one = seconds(lambda: wfsql.run(RECIPE, "one.duckdb"), time.process_time)
    added, unchanged = run(MONTHS), run(MONTHS)
    print(f"One month alone: {one:.1f} s. Adding it: {added:.1f} s. Finding nothing changed: {unchanged:.1f} s.")
    print(f"The month's own share: {(added - unchanged) / one:.2f} times its run alone.")


def function() -> None:
    import psycopg

    with target_of("postgres") as url, psycopg.connect(url, autocommit=True) as con:
        run = seconds(lambda: wfsql.run(RECIPE, url), time.perf_counter)
        mean = seconds(lambda: con.execute("SELECT se FROM survey_mean('poor')"), time.perf_counter)
    print(f"The run: {run:.1f} s. A mean: {mean:.2f} s, or {mean / run:.2f} times that.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=["month", "function"])
    job = {"month": month, "function": function}[parser.parse_args().job]
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        job()
