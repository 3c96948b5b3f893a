import subprocess

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pytest
from model_reference import (
    BOOTSTRAP,
    by_classes,
    details,
    every_weight,
    folds_of,
    matrix,
    predictions,
    propensity,
    row_column,
    sample,
    with_nulls,
)
from surveys import alerts, prep, refusal, weights

from wfsql.models import regression

DATA = sample()
X, Y = matrix(DATA, "sex", "age", "region"), DATA["responded"]
SIZE = len(Y)


@pytest.fixture(scope="module")
def fit():
    return prep(DATA, propensity(), replicates=BOOTSTRAP)


def test_each_replicate_fits_the_model_again(fit):
    f, found = every_weight(fit, DATA)
    expected = np.array([w * Y / predictions(X, Y, w) for w in f * DATA["pw"]])
    np.testing.assert_allclose(found, expected, rtol=1e-9)
    assert np.abs(found[1:] - f[1:] * found[0]).max() > 1


@pytest.mark.parametrize("crossfit", [None, 3])
def test_unweighted_classes_count_copies_in_the_model_and_rows_in_the_quantiles(crossfit):
    step = propensity(num_classes=4, weight_model=False, crossfit=crossfit)
    f, found = every_weight(prep(DATA, step, replicates=BOOTSTRAP), DATA)
    folds = crossfit and folds_of(DATA["id"], crossfit)
    expected = [by_classes(predictions(X, Y, each, folds=folds), Y, each * DATA["pw"], 4) for each in f]
    np.testing.assert_allclose(found, expected, rtol=1e-9)


def test_a_household_is_one_observation_at_its_mean_weight_and_in_one_fold():
    data = DATA | {"pw": DATA["pw"] * (1 + DATA["id"] % 3)}
    step = propensity(respondent="at_home", formula="region + rooms", cluster="household", num_classes=3, crossfit=4)
    fit = prep(data, step, replicates=BOOTSTRAP)
    home, first = data["household"], np.unique(data["household"], return_index=True)[1]
    x, y, folds = matrix(data, "region", "rooms")[first], data["at_home"][first], folds_of(home[first], 4)
    np.testing.assert_array_equal(row_column(fit, "s1_fold"), folds[home])
    for f, found in zip(*every_weight(fit, data), strict=True):
        w = np.bincount(home, f * data["pw"]) / np.bincount(home)
        factor = by_classes(predictions(x, y, w, folds=folds), y, w, 3) / np.where(w, w, 1)
        np.testing.assert_allclose(found, f * data["pw"] * factor[home], rtol=1e-9)


def test_the_step_can_follow_one_that_is_not_a_factor_on_cells():
    trim = {"trim": {"max_ratio": 20, "reference": "value", "redistribute": False}}
    f, found = every_weight(prep(DATA, trim, propensity(num_classes=3), replicates=BOOTSTRAP), DATA)
    expected = [by_classes(predictions(X, Y, w), Y, w, 3) for w in f * np.minimum(DATA["pw"], 20)]
    np.testing.assert_allclose(found, expected, rtol=1e-9)


def test_many_numeric_terms_take_the_other_form_of_the_moments():
    rng = np.random.default_rng(0)
    data = DATA | {f"z{k}": rng.normal(size=SIZE) for k in range(9)}
    names = ["sex", *(f"z{k}" for k in range(9))]
    expected = DATA["pw"] * Y / predictions(matrix(data, *names), Y, DATA["pw"])
    np.testing.assert_allclose(weights(prep(data, propensity(formula=" + ".join(names)))), expected, rtol=1e-9)


@pytest.mark.parametrize("scale", [1e6, 1e-6])
def test_the_scale_of_the_weights_does_not_matter(fit, scale):
    scaled = prep(DATA | {"pw": DATA["pw"] * scale}, propensity())
    expected = details(fit, "coefficient", "estimate")
    assert details(scaled, "coefficient", "estimate") == pytest.approx(expected, rel=1e-10)


@pytest.mark.r
def test_coefficients_agree_with_svyglm(tmp_path):
    pyarrow.csv.write_csv(pa.table(DATA), tmp_path / "sample.csv")
    script = """
        suppressMessages(library(survey))
        design <- svydesign(~psu, strata = ~stratum, weights = ~pw, nest = TRUE, data = read.csv("sample.csv"))
        show <- function(formula, family)
            cat(sprintf("%.15g", coef(svyglm(formula, design, family = family, epsilon = 1e-13))), "\n")
        show(responded == "true" ~ sex * age + region + log(income) + factor(stratum), quasibinomial())
        show(visits ~ age + sex, quasipoisson())
        show(income ~ age * region, gaussian())
    """
    output = subprocess.run(["Rscript", "-"], input=script, cwd=tmp_path, capture_output=True, text=True, check=True)
    models = {"a": {"formula": "visits ~ age + sex", "family": "poisson"}, "b": {"formula": "income ~ age * region"}}
    steps = [
        propensity(formula="sex * age + region + ln(income) + factor(stratum)"),
        {"model_calibration": {"x_formula": "1", "models": models, "population": pa.table(DATA)}},
    ]
    found = [value for step in steps for value in details(prep(DATA, step), "coefficient", "estimate").values()]
    assert found == pytest.approx([float(each) for each in output.stdout.split()], rel=1e-8)


def test_an_out_of_fold_propensity_does_not_depend_on_the_units_own_response():
    step, own_fold = propensity(crossfit=5, seed=7), folds_of(DATA["id"], 5, seed=7) == 2
    before, after = (row_column(prep(DATA | {"responded": y}, step), "s1_propensity") for y in (Y, Y ^ own_fold))
    np.testing.assert_allclose(after[own_fold], before[own_fold], rtol=1e-10)
    assert np.abs(after - before)[~own_fold].max() > 0.05


def test_equal_propensities_share_a_class_whatever_their_rounding():
    # Six groups with three response rates, so each rate is reached by two different sums.
    group = np.repeat(np.arange(6), 40)
    data = {"id": np.arange(240), "group": group, "pw": 0.1 + group / 7}
    data["responded"] = data["id"] % 40 < 10 * (1 + group % 3)
    cells = prep(data, propensity(formula="factor(group)", num_classes=6)).cells().to_pylist()
    # The quantiles are 1/4, 1/4, 5/12, 1/2, 7/12, 3/4, 3/4.
    assert [(cell["n"], cell["factor"]) for cell in cells] == [(80, pytest.approx(f)) for f in (4, 2, 4 / 3)]


def test_diagnostics_follow_their_definitions(fit):
    w, p = DATA["pw"], predictions(X, Y, DATA["pw"])
    order = np.sign(np.round(p[Y][:, None] - p[~Y], 12)) / 2 + 0.5
    assert details(fit, "propensity", "auc")[None] == pytest.approx(w[Y] @ order @ w[~Y] / w[Y].sum() / w[~Y].sum())
    midpoint = ((np.sign(np.round(p[:, None] - p, 12)) / 2 + 0.5) @ w) / w.sum()
    decile = np.ceil(10 * midpoint - 1e-9)
    for measure, values in (("fitted", p), ("observed", Y)):
        expected = {str(k): np.average(values[decile == k], weights=w[decile == k]) for k in range(1, 11)}
        assert details(fit, "decile", measure) == pytest.approx(expected)
    for name, x in (("age", DATA["age"]), ("sexF", DATA["sex"] == "F")):
        means = [np.average(x, weights=each) for each in (w, w * Y, w * Y / p)]
        spread = np.sqrt(np.average((x - means[0]) ** 2, weights=w))
        found = [
            details(fit, "balance", each)[name] for each in ("target", "before", "after", "smd_before", "smd_after")
        ]
        assert found == pytest.approx([*means, (means[1] - means[0]) / spread, (means[2] - means[0]) / spread])
    assert not {"separation", "not_converged", "small_propensity", "collinear", "no_crossfit"} & set(alerts(fit))


@pytest.mark.parametrize("region", ["East", "South"])
def test_a_level_in_which_all_respond_is_named_and_keeps_its_weights(region):
    inside = DATA["region"] == region
    fit = prep(DATA | {"responded": Y | inside}, propensity(), replicates=BOOTSTRAP)
    assert "regionSouth" in alerts(fit)["separation"]
    assert "age" not in alerts(fit)["separation"]
    assert set(fit.replicates()["status"].to_pylist()) == {"ok"}
    np.testing.assert_allclose(weights(fit)[inside], DATA["pw"][inside], rtol=1e-7)


def test_a_level_without_respondents_is_named():
    found = alerts(prep(DATA | {"responded": Y & (DATA["region"] != "North")}, propensity()))
    assert "regionNorth" in found["separation"]
    assert "floor of 1e-06" in found["small_propensity"]
    assert "[region=North]" in found["empty_cell"]


def test_separation_by_a_number_is_named():
    assert "age" in alerts(prep(DATA | {"responded": DATA["age"] > 40}, propensity()))["separation"]


def test_separation_in_replicates_alone_is_counted():
    only_refusal = np.flatnonzero(DATA["region"] == "South")[0]
    responded = (Y | (DATA["region"] == "South")) & (DATA["id"] != only_refusal)
    fit = prep(DATA | {"responded": responded}, propensity(), replicates=BOOTSTRAP | {"count": 10})
    without_it = (every_weight(fit, DATA)[0][:, only_refusal] == 0).sum()
    assert alerts(fit)["separation"].startswith(f"In {without_it} of 10 replicates")


def test_a_fit_that_stops_early_is_named(monkeypatch):
    monkeypatch.setattr(regression, "MAXIT", 1)
    assert "propensity model" in alerts(prep(DATA, propensity()))["not_converged"]


def test_collinear_columns_are_named_and_change_no_weight(fit):
    twice = prep(DATA, propensity(formula="sex + age + region + I(2 * age + 1)"), replicates=BOOTSTRAP)
    assert "I(2 * age + 1)" in alerts(twice)["collinear"]
    np.testing.assert_allclose(every_weight(twice, DATA)[1], every_weight(fit, DATA)[1], rtol=1e-9)


@pytest.mark.parametrize(
    ("changes", "arguments", "words"),
    [
        ({}, {"seed": 3}, "seed would be ignored"),
        ({}, {"options": {"max_depth": 2}}, "options would be ignored"),
        ({}, {"by": "sex"}, "by would be ignored"),
        ({}, {"formula": "responded ~ age"}, "left side"),
        ({}, {"engine": "glm"}, "one of logit, tree, forest, boost"),
        ({}, {"cluster": "household"}, "sex varying within their household"),
        ({"age": with_nulls(DATA["age"], ~Y)}, {}, f"{(~Y).sum()} active rows have a missing or infinite age"),
        ({"age": with_nulls(DATA["age"], Y | True)}, {"engine": "tree"}, "a missing or infinite age"),
        ({"responded": Y * 2 + 2}, {}, "neither true (1) nor false (0)"),
        ({"responded": Y & False}, {}, "no active row has responded true"),
        ({"home": Y * 0}, {"cluster": "home", "formula": "1", "respondent": "true", "crossfit": 2}, "one fold"),
    ],
)
def test_bad_input_is_refused(changes, arguments, words):
    assert words in refusal(DATA | changes, propensity(**arguments))


def test_a_rare_outcome_is_fitted_to_full_precision_and_its_separation_is_named():
    data = DATA | {"pw": DATA["pw"] * np.where(Y, 1, 1e7)}
    fit = prep(data, propensity())
    found = list(details(fit, "coefficient", "estimate").values())
    score = X.T @ (data["pw"] * (Y - 1 / (1 + np.exp(-X @ found))))
    np.testing.assert_allclose(score / (X.T @ (data["pw"] * Y)), 0, atol=1e-11)
    assert "separation" not in alerts(fit)
    own = np.where(DATA["id"] == np.flatnonzero(Y)[0], "West", DATA["region"])
    assert "value: regionWest." in alerts(prep(data | {"region": own}, propensity()))["separation"]
