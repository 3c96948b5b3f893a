import duckdb
import numpy as np
import pyarrow as pa
import pytest
from model_reference import (
    BOOTSTRAP,
    details,
    every_weight,
    folds_of,
    matrix,
    predictions,
    propensity,
    row_column,
    sample,
)
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC
from sklearn.tree import DecisionTreeClassifier
from surveys import alerts, counts, prep, recipe, refusal, weights

import wfsql
from wfsql.models import learner

DATA = sample()
Y = DATA["responded"]
QUICK = {"tree": None, "forest": {"n_estimators": 10}, "boost": {"max_iter": 10, "learning_rate": 0.3}}


def quick(engine, **arguments):
    return propensity(engine=engine, options=QUICK[engine], **arguments)


@pytest.mark.parametrize("engine", QUICK)
def test_an_out_of_fold_propensity_does_not_depend_on_the_units_own_response(engine):
    step, own_fold = quick(engine, crossfit=3), folds_of(DATA["id"], 3) == 1
    before, after = (row_column(prep(DATA | {"responded": y}, step), "s1_propensity") for y in (Y, Y ^ own_fold))
    np.testing.assert_array_equal(after[own_fold], before[own_fold])
    assert np.abs(after - before)[~own_fold].max() > 0.05


@pytest.mark.parametrize("engine", QUICK)
def test_a_learner_finds_what_a_logit_cannot(engine):
    data = DATA | {"responded": (np.abs(DATA["age"] - 50) < 18) | (DATA["id"] % 4 == 0)}
    fit = prep(data, quick(engine, crossfit=3, num_classes=3))
    assert details(fit, "propensity", "auc")[None] > 0.85
    assert details(fit, "importance", "share")["age"] > 0.9
    assert "no_crossfit" not in alerts(fit)


def test_a_stump_gives_weighted_classes_in_every_replicate():
    step = propensity(engine="tree", formula="sex", options={"min_samples_leaf": 1})
    fit = prep(DATA, step, replicates=BOOTSTRAP, threads=2)
    classes = prep(DATA, {"nonresponse": {"respondent": "responded", "by": "sex"}}, replicates=BOOTSTRAP)
    np.testing.assert_allclose(every_weight(fit, DATA)[1], every_weight(classes, DATA)[1], rtol=1e-6)
    assert "crossfit: 5" in alerts(fit)["no_crossfit"]


@pytest.mark.long
def test_the_seed_decides_a_forest_and_nothing_else_does(monkeypatch):
    step, design = quick("forest", crossfit=2), BOOTSTRAP | {"count": 4}
    first = every_weight(prep(DATA, step, replicates=design), DATA)[1]
    assert np.abs(weights(prep(DATA, quick("forest", crossfit=2, seed=2))) - first[0]).max() > 0.1
    monkeypatch.setattr(learner, "_SECONDS_WORTH_PROCESSES", 0)
    reordered = {name: values[::-1] for name, values in (DATA | {"pw": DATA["pw"] * 1e6}).items()}
    again = every_weight(prep(reordered, step, replicates=design, threads=2), DATA)[1]
    np.testing.assert_allclose(again, first * 1e6, rtol=1e-12)


def test_a_pipeline_gets_the_weights_and_is_fitted_again_in_each_replicate():
    engine = make_pipeline(StandardScaler(), LogisticRegression(C=1e12, tol=1e-10, max_iter=500))
    fit = prep(DATA, propensity(engine=engine, crossfit=2), replicates=BOOTSTRAP | {"count": 3})
    f, found = every_weight(fit, DATA)
    x, folds = matrix(DATA, "sex", "age", "region"), folds_of(DATA["id"], 2)
    np.testing.assert_allclose(found, [w * Y / predictions(x, Y, w, folds=folds) for w in f * DATA["pw"]], rtol=1e-5)
    assert not hasattr(engine[-1], "coef_")


def test_xgboost_gives_what_it_gives_by_itself():
    from xgboost import XGBClassifier

    engine = XGBClassifier(n_estimators=8, max_depth=2, n_jobs=1)
    found = weights(prep(DATA, propensity(engine=engine, formula="age + rooms")))
    x = matrix(DATA, "age", "rooms")[:, 1:]
    p = engine.fit(x, Y, sample_weight=DATA["pw"] / DATA["pw"].mean()).predict_proba(x)[:, 1]
    np.testing.assert_allclose(found, DATA["pw"] * Y / p, rtol=1e-6)


def test_an_estimator_without_sample_weights_trains_on_repeated_rows():
    data = DATA | {"pw": np.where(Y, 1.0, 3.0)}
    fit = prep(data, propensity(engine=KNeighborsClassifier(len(Y)), formula="sex"))
    assert row_column(fit, "s1_propensity") == pytest.approx(np.average(Y, weights=data["pw"]), abs=0.03)
    assert "KNeighborsClassifier" in alerts(fit)["resampled"]


def test_a_run_with_an_estimator_object_can_be_loaded_but_not_saved_as_a_file():
    con, step = duckdb.connect(), propensity(engine=DecisionTreeClassifier(max_depth=2), crossfit=2, num_classes=3)
    fit = prep(DATA, step, con=con, replicates=BOOTSTRAP)
    fit.publish("survey")
    loaded = wfsql.load("survey", con)
    assert loaded.mean("income")["se"].to_pylist() == pytest.approx(fit.mean("income")["se"].to_pylist())
    assert loaded._run.recipe.record() == fit._run.recipe.record()
    assert "max_depth=2" in fit._run.recipe.record()
    with pytest.raises(wfsql.WfsqlError, match="cannot hold DecisionTreeClassifier"):
        recipe(step).to_yaml()
    with pytest.raises(wfsql.WfsqlError, match="Pass the object again"):
        wfsql.Recipe(**loaded._run.recipe.given).prep(pa.table(DATA))


def test_a_respondent_at_the_floor_is_named():
    step = propensity(engine="tree", crossfit=2, options={"min_samples_leaf": 1, "max_depth": None})
    assert "The largest factor is 1,000,000" in alerts(prep(DATA, step))["small_propensity"]


def test_negative_weights_are_refused():
    margins = {"sex": counts(DATA, "sex")}
    calibrate = {"calibrate": {"method": "linear", "margins": margins, "sums": {"age": 20 * DATA["pw"].sum()}}}
    assert "a negative weight, which engine: tree cannot train on" in refusal(DATA, calibrate, quick("tree"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"engine": "tree", "options": {"max_dept": 2}}, "Did you mean 'max_depth'?"),
        ({"engine": "tree", "options": {"max_depth": -2}}, "could not be fitted: The 'max_depth' parameter"),
        ({"engine": "forest", "options": {"random_state": 2}}, "wfsql sets it"),
        ({"engine": "boost", "formula": "1"}, "needs covariates"),
        ({"engine": "boost", "formula": "age - 1"}, "would be ignored"),
        ({"engine": LinearSVC()}, "predict_proba"),
        ({"engine": LogisticRegression}, "is a class"),
        ({"engine": LogisticRegression(), "options": {"C": 2}}, "options would be ignored"),
    ],
)
def test_bad_input_is_refused(arguments, words):
    assert words in refusal(DATA, propensity(**arguments))
