"""Do the standard errors match the spread of the estimates, and do the intervals cover? Prints a Markdown table.

python benchmarks/coverage.py [--samples 1500] [--recipe TEXT] [--method TEXT] [--keep FOLDER]
"""

from __future__ import annotations

import argparse
import json
import re
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from coverage_samples import METHODS, Study
from tqdm import tqdm

from wfsql.sql.arrow import Array


def simulate(study: Study, case: str, method: str, samples: int, folder: Path) -> list[dict[str, Any]]:
    """Sample number k has the seed k. A stack whose results are in the folder is not run again."""
    results, stack = [], study.cases[case].stack
    for first in tqdm(range(1, samples + 1, stack), f"{case}: {method}", disable=None):
        seeds = range(first, min(first + stack, samples + 1))
        path = folder / f"{re.sub('[^A-Za-z]+', '_', f'{case} {method}')}_{seeds[0]}_{seeds[-1]}.json"
        if not path.exists():
            (unfinished := path.with_suffix(".part")).write_text(json.dumps(study.results(case, method, seeds)))
            unfinished.replace(path)
        results += json.loads(path.read_text())
    return results


def ratio_to_sd(misses: Array, errors: Array) -> tuple[float, float]:
    """The mean SE over the SD of the estimates, and the simulation's standard error of that, by the delta method."""
    squares = (misses - misses.mean()) ** 2
    ratio = errors.mean() / misses.std(ddof=1)
    influence = errors / errors.mean() - squares / (2 * squares.mean())
    return ratio, ratio * influence.std(ddof=1) / np.sqrt(len(misses))


def coverage(lower: Array, upper: Array, truth: Array) -> tuple[float, float]:
    """The share of intervals that hold the truth, and its standard error. A missing interval does not."""
    share = np.mean((lower <= truth) & (truth <= upper))
    return share, np.sqrt(share * (1 - share) / len(lower))


def figures(rows: list[dict[str, Any]]) -> list[str]:
    estimate, se, lower, upper, truth = (
        np.array([row[name] for row in rows], float) for name in ("estimate", "se", "ci_lower", "ci_upper", "truth")
    )
    misses = estimate - truth
    ratio, ratio_error = ratio_to_sd(misses, se)
    share, share_error = coverage(lower, upper, truth)
    return [
        f"{len(rows):,}",
        f"{misses.mean() / misses.std(ddof=1):+.2f}",
        f"{ratio:.3f} ± {ratio_error:.3f}",
        f"{100 * share:.1f} ± {100 * share_error:.1f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=int, default=1500)
    parser.add_argument("--keep", type=Path, help="keep the results here, and go on from those that it has")
    parser.add_argument("--recipe", default="", help="only the recipes whose name holds this text")
    parser.add_argument("--method", choices=METHODS, help="only this way to a standard error")
    options = parser.parse_args()
    if options.samples < 2:
        parser.error("--samples must be 2 or more")
    study = Study()
    if not (cases := [case for case in study.cases if options.recipe in case]):
        parser.error(f"--recipe matches none of: {'; '.join(study.cases)}")
    table = [
        ["Recipe", "Estimate", "Method", "Intervals", "Bias / SD", "SE / SD", "Coverage, %"],
        ["---"] * 3 + ["--:"] * 4,
    ]
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for case in cases:
            for method in (each for each in study.cases[case].methods if options.method in (None, each)):
                results = simulate(study, case, method, options.samples, folder)
                for name in study.cases[case].estimates:
                    table.append([case, name, method, *figures([row for row in results if row["name"] == name])])
    print(*(f"| {' | '.join(row)} |" for row in table), sep="\n")
    print(f"\n{options.samples:,} samples, {time.process_time():.0f} CPU-seconds.")


if __name__ == "__main__":
    main()
