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
    return script["Study"]()


@pytest.mark.parametrize("case", ["classes, raking", "logit, GREG", "integrative, Potter", "raking, absolute cap"])
def test_a_stacked_sample_has_the_results_of_a_plain_run(study, case):
    from coverage_samples import DESIGN, ESTIMATES, METHODS, as_arrow

    seeds = [1, 2, 3]
    seed = seeds[list(study.cases).index(case) % 3]
    stacked = study.stacked(case, seeds)[seeds.index(seed)]
    rows = as_arrow(study.cases[case].survey.draw(study.population, seed))
    recipe = study.cases[case].recipe.replace(estimates=[{kind: variable} for kind, variable in ESTIMATES])
    with recipe.prep(rows, threads=1) as fit:
        frozen = recipe.replace(steps=[], base_weight="final").prep(
            rows.append_column("final", fit.weights()["weight"])
        )
        plain = [fit.estimates()["estimate"]]
        for each in (fit, frozen):
            plain.append(each.bootstrap(**DESIGN, **METHODS["bootstrap"], seed=seed).estimates()["se"])
            plain.append(each.jackknife(**DESIGN).estimates()["se"])
    np.testing.assert_allclose(stacked, np.transpose(plain), rtol=1e-9, equal_nan=False)


def test_the_simulation_errors_are_the_spread_of_repeated_studies(script):
    samples = np.random.default_rng(0).gamma(9, size=(400, 300, 20))
    studies = list(zip(samples.mean(axis=2), samples.std(axis=2, ddof=1) / np.sqrt(20), strict=True))
    ratios = np.array([script["ratio_to_sd"](*each) for each in studies])
    shares = np.array([script["coverage"](*each, truth=9, df=19) for each in studies])
    for (values, errors), expected in ((ratios.T, 0.98), (shares.T, 0.945)):
        assert values.mean() == pytest.approx(expected, abs=0.01)
        assert errors.mean() == pytest.approx(values.std(), rel=0.1)
