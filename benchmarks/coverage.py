"""Do the standard errors match the spread of the estimates, and do the intervals cover? Prints a Markdown table.

python benchmarks/coverage.py [--samples 1500] [--keep FOLDER]
"""

from __future__ import annotations

import argparse
import re
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from coverage_samples import ESTIMATES, METHODS, Study
from scipy.special import stdtrit
from tqdm import tqdm

from wfsql.sql.arrow import Array

STACK = 20  # samples in one run
RATIO_RANGE, COVERAGE_RANGE = (0.93, 1.07), (0.93, 0.97)
HEADINGS = ["Recipe", "Estimate", "Method", "Bias / SD", "SE / SD", "Coverage, %", "Fixed SE / SD", "Fixed coverage, %"]


def simulate(study: Study, case: str, samples: int, folder: Path) -> Array:
    """Sample number k has the seed k. A stack whose results are in the folder is not run again."""
    results = []
    for first in tqdm(range(1, samples + 1, STACK), case, disable=None):
        seeds = range(first, min(first + STACK, samples + 1))
        path = folder / f"{re.sub('[^A-Za-z]+', '_', case)}_{seeds[0]}_{seeds[-1]}.npy"
        if not path.exists():
            np.save(unfinished := path.with_suffix(".part.npy"), study.stacked(case, seeds))
            unfinished.replace(path)
        results.append(np.load(path))
    return np.concatenate(results)


def ratio_to_sd(estimates: Array, errors: Array) -> tuple[float, float]:
    """The mean SE over the SD of the estimates, and the simulation's standard error of that, by the delta method."""
    squares = (estimates - estimates.mean()) ** 2
    ratio = errors.mean() / estimates.std(ddof=1)
    influence = errors / errors.mean() - squares / (2 * squares.mean())
    return ratio, ratio * influence.std(ddof=1) / np.sqrt(len(estimates))


def coverage(estimates: Array, errors: Array, truth: float, df: int) -> tuple[float, float]:
    """The share of 95% intervals that hold the truth, and the simulation's standard error of that."""
    share = np.mean(np.abs(estimates - truth) <= stdtrit(df, 0.975) * errors)
    return share, np.sqrt(share * (1 - share) / len(estimates))


def table_rows(study: Study, case: str, results: Array) -> Iterator[list[str]]:
    if missing := np.isnan(results).any(axis=(1, 2)).sum():
        raise SystemExit(f"{case}: {missing} samples have no estimate or no standard error.")
    for (statistic, variable), truth, found in zip(ESTIMATES, study.truth, results.transpose(1, 2, 0), strict=True):
        estimates, (recomputed, fixed) = found[0], np.split(found[1:], 2)
        for method, rule, errors, fixed_errors in zip(METHODS, study.rules, recomputed, fixed, strict=True):
            ratio, ratio_error = ratio_to_sd(estimates, errors)
            share, share_error = coverage(estimates, errors, truth, rule.df)
            yield [
                case,
                f"{statistic} of `{variable}`",
                method,
                f"{(estimates.mean() - truth) / estimates.std(ddof=1):+.2f}",
                _marked(f"{ratio:.3f} ± {ratio_error:.3f}", ratio, *RATIO_RANGE),
                _marked(f"{100 * share:.1f} ± {100 * share_error:.1f}", share, *COVERAGE_RANGE),
                f"{ratio_to_sd(estimates, fixed_errors)[0]:.3f}",
                f"{100 * coverage(estimates, fixed_errors, truth, rule.df)[0]:.1f}",
            ]


def _marked(text: str, value: float, low: float, high: float) -> str:
    return text if low <= value <= high else f"**{text}**"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=int, default=1500)
    parser.add_argument("--keep", type=Path, help="keep the results here, and go on from those that it has")
    parser.add_argument("--recipe", default="", help="only the recipes whose name holds this text")
    options = parser.parse_args()
    if options.samples < 2:
        parser.error("--samples must be 2 or more")
    study = Study()
    if not (cases := [case for case in study.cases if options.recipe in case]):
        parser.error(f"--recipe matches none of: {'; '.join(study.cases)}")
    rows = [HEADINGS, ["---"] * 3 + ["--:"] * 5]
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for case in cases:
            rows += table_rows(study, case, simulate(study, case, options.samples, folder))
    print(*(f"| {' | '.join(row)} |" for row in rows), sep="\n")
    print(f"\n{options.samples:,} samples, {time.process_time():.0f} CPU-seconds. Bold is outside the expected range.")


if __name__ == "__main__":
    main()
