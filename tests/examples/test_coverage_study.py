"""The coverage study stacks samples in one run. That must be the same as running each alone."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

FOLDER = Path(__file__).parents[2] / "benchmarks"


@pytest.fixture(scope="module")
def script():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "path", [*sys.path, str(FOLDER)])
        return runpy.run_path(str(FOLDER / "coverage.py"))


@pytest.fixture(scope="module")
def study(script):
    return script["Study"](areas=(200, 150, 180, 60))


@pytest.mark.parametrize(
    ("case", "method"),
    [
        ("classes, raking", "jackknife"),
        ("logit, GREG", "linearised"),
        ("raking, absolute cap", "bootstrap"),
        ("opt-in, reference", "linearised"),
        ("rotating sample", "linearised"),
        ("second wave", "linearised"),
    ],
)
@pytest.mark.long
def test_a_stacked_sample_has_the_results_of_a_run_of_its_own(study, case, method):
    alone, stacked = (study.results(case, method, seeds) for seeds in ([1], [1, 2]))
    assert len(stacked) > len(alone) > 0
    stacked = {(row["name"], row["domain"]): row for row in stacked}
    for row in alone:
        assert row["se"] > 0
        twin = stacked[row["name"], row["domain"]]
        for figure in ("estimate", "se", "ci_lower", "ci_upper", "truth"):
            assert twin[figure] == pytest.approx(row[figure], rel=1e-5)


def test_the_simulation_errors_are_the_spread_of_repeated_studies(script):
    samples = np.random.default_rng(0).gamma(9, size=(400, 300, 20))
    studies = list(zip(samples.mean(axis=2), samples.std(axis=2, ddof=1) / np.sqrt(20), strict=True))
    ratios = np.array([script["ratio_to_sd"](*each) for each in studies])
    shares = np.array([script["coverage"](mean - 2.093 * se, mean + 2.093 * se, 9) for mean, se in studies])
    for (values, errors), expected in ((ratios.T, 0.98), (shares.T, 0.945)):
        assert values.mean() == pytest.approx(expected, abs=0.01)
        assert errors.mean() == pytest.approx(values.std(), rel=0.1)
