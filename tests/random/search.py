"""Compares wfsql with the dense reference on random recipes, and prints each recipe on which they differ.

python tests/random/search.py 0 1000          the seeds from 0 up to 1000
python tests/random/search.py 17 --save DIR   one seed, also written as files for `wfsql run DIR/survey.yml`
"""

import argparse
import json
import sys
import time
import traceback
from collections import Counter
from pathlib import Path

import duckdb

sys.path.insert(0, str(Path(__file__).parents[1]))

from comparison import Comparison, DuckDB, as_arrow
from random_recipes import random_case


def described(recipe):
    """As YAML, with a line for each step and estimate."""
    lines = []
    for key, value in recipe.items():
        is_long = isinstance(value, list) and value
        lines += (
            [f"{key}:", *(f"  - {json.dumps(each)}" for each in value)] if is_long else [f"{key}: {json.dumps(value)}"]
        )
    return "\n".join(lines)


def save(case, folder):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "survey.yml").write_text(described(case.recipe) + "\n")
    with duckdb.connect(folder / "s.duckdb") as con:
        for name, table in case.stored().items():
            con.execute(f"DROP TABLE IF EXISTS {name}")
            con.from_arrow(as_arrow(table)).create(name)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("first", type=int)
    parser.add_argument("end", type=int, nargs="?")
    parser.add_argument("--save", type=Path, help="write the last recipe here, and its tables to s.duckdb beside it")
    parser.add_argument(
        "--compile-every", type=int, default=1, metavar="N", help="compile only every Nth seed, which is faster"
    )
    parser.add_argument("--verbose", action="store_true", help="name each seed when it is done")
    options = parser.parse_args()
    seeds = range(options.first, options.end or options.first + 1)
    counts, ill_posed, redrawn, failing = Counter(), Counter(), Counter(), []
    for seed in seeds:
        case = random_case(seed)
        if options.save:
            save(case, options.save)
        comparison = Comparison(case, DuckDB())
        try:
            comparison.run(compiles=seed % options.compile_every == 0, as_if_large=seed % 2 == 1)
        except Exception:
            comparison.faults.append(traceback.format_exc(-3))
        counts, ill_posed, redrawn = (
            counts + comparison.counts,
            ill_posed + comparison.ill_posed,
            redrawn + case.redrawn,
        )
        if options.verbose:
            print(f"seed {seed} is done, after {time.process_time():.0f} CPU-seconds", file=sys.stderr)
        if comparison.faults:
            failing.append(seed)
            print(f"# seed {seed}", *(f"# {fault}" for fault in comparison.faults[:4]), sep="\n")
            print(
                *(f"# a wave begins after step {cut}" for cut in case.cuts),
                described(case.recipe),
                sep="\n",
                end="\n\n",
                flush=True,
            )
    for title, tally in (("Compared", counts), ("Ill-posed", ill_posed), ("Steps drawn again", redrawn)):
        print(f"{title}:", *(f"{count:8,} {name}" for name, count in tally.most_common()), sep="\n")
    print(f"{len(seeds)} recipes in {time.process_time():.0f} CPU-seconds. Failing seeds: {failing or 'none'}")
    return bool(failing)


if __name__ == "__main__":
    sys.exit(main())
