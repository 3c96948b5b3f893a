"""Prints the time of data/rake.yml on each engine, and the number of statements that it takes.

The time runs from connecting to the end of publishing, so Spark's includes its start. The statements are those that
compute: each scratch table made, and each result read. Dropping and publishing tables take more.
"""

from __future__ import annotations

import argparse
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from itertools import product
from pathlib import Path

from measure import DATA

import wfsql

START = Path(__file__).resolve().parents[1] / "warehouse_examples" / "postgres" / "start.sh"
PORT = "54328"
ENGINES = ("duckdb", "postgres", "spark")


@contextmanager
def target_of(engine: str) -> Iterator[str]:
    if engine != "postgres":
        yield "survey.duckdb" if engine == "duckdb" else "spark:local[2]"
        return
    try:
        yield subprocess.run([START, PORT], check=True, stdout=subprocess.PIPE, text=True).stdout.strip()
    finally:
        subprocess.run([START, "stop", PORT], check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--engines", nargs="+", choices=ENGINES, default=ENGINES)
    parser.add_argument("--recipe", choices=["rake", "household"], default="rake")
    parser.add_argument("--errors", nargs="+", choices=["replicates", "design", "none"], default=["replicates"])
    parser.add_argument("--replicates", type=int, help="default: the recipe's 1,000")
    options = parser.parse_args()
    recipe = wfsql.Recipe.from_yaml(DATA / f"{options.recipe}.yml")
    if options.replicates:
        recipe = recipe.replace(replicates={**recipe.written()["replicates"], "count": options.replicates})
    plain = recipe.replace(replicates=None)
    recipes = {"replicates": recipe, "design": plain.replace(design={"strata": "stratum", "psu": "psu"}), "none": plain}

    print("| Engine | Errors | Seconds | Publishing | Statements | Estimate | SE |\n|---|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for engine, errors in product(options.engines, options.errors):
            with target_of(engine) as target:
                start = time.perf_counter()
                published = wfsql.run(recipes[errors], target, schema=f"by_{errors}")
                seconds = time.perf_counter() - start
            timings = [each for each in published.timings if not each.statement.startswith("open ")]
            publishing = sum(each.seconds for each in timings if each.statement == "publish")
            statements = sum(each.statement != "publish" for each in timings)
            (row,) = published.estimates().to_pylist()
            figures = (
                f"{seconds:.1f} | {publishing:.1f} | {statements} | {row['estimate']:.10f} | {row['se'] or 0:.10f}"
            )
            print(f"| {engine} | {errors} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
