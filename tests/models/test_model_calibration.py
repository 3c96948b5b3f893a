import duckdb
import numpy as np
import pyarrow as pa
import pytest
from model_reference import (
    BOOTSTRAP,
    MEANS,
    details,
    every_weight,
    folds_of,
    glm,
    matrix,
    predictions,
    sample,
    with_nulls,
)
from sklearn.linear_model import LinearRegression, LogisticRegression
from surveys import alerts, prep, refusal, weights

import wfsql
from wfsql.models import learner

pytestmark = pytest.mark.long

DATA = sample(households=150)
DATA["pw"] = DATA["pw"] / 3
PEOPLE = {name: sample(5, 800)[name] for name in ("region", "sex", "age", "rooms")}
MODELS = {
    "visits": {"formula": "visits ~ age + sex", "family": "poisson"},
    "responded": {"formula": "responded ~ age + rooms", "family": "binomial"},
    "income": {"formula": "income ~ age + rooms + sex"},
}


def step(people=PEOPLE, **arguments):
    return {"model_calibration": {"x_formula": "region", "models": MODELS, "population": pa.table(people)} | arguments}


def wu_sitter(w, folds=None, cluster=None):
    z, targets = [matrix(DATA, "region")], [matrix(PEOPLE, "region").sum(axis=0)]
    for name, model in MODELS.items():
        names, family = model["formula"].split(" ~ ")[1].split(" + "), model.get("family", "gaussian")
        x = matrix(DATA, *names)
        z.append(predictions(x, DATA[name], w, family, folds))
        targets.append([MEANS[family](matrix(PEOPLE, *names) @ glm(x, DATA[name], w, family)).sum()])
    z = np.column_stack(z)
    if cluster is not None:
        z = np.column_stack([np.bincount(cluster, column) / np.bincount(cluster) for column in z.T])[cluster]
    return w * (1 + z @ np.linalg.solve((z.T * w) @ z, np.concatenate(targets) - w @ z))


@pytest.mark.parametrize(
    ("arguments", "reference"),
    [
        ({}, {}),
        ({"crossfit": 3, "cluster": "household"}, {"folds": folds_of(DATA["household"], 3)}),
        (
            {"crossfit": 2, "seed": 4, "cluster": "household", "equal_within_cluster": True},
            {"folds": folds_of(DATA["household"], 2, 4), "cluster": DATA["household"]},
        ),
    ],
)
def test_every_replicate_agrees_with_the_formulas_also_once_loaded(arguments, reference):
    con = duckdb.connect(config={"threads": 1})
    fit = prep(DATA, step(**arguments), con=con, replicates=BOOTSTRAP | {"count": 3})
    f, found = every_weight(fit, DATA)
    np.testing.assert_allclose(found, [wu_sitter(w, **reference) for w in f * DATA["pw"]], rtol=1e-6, atol=1e-7)
    assert [row["met"] for row in fit.targets().to_pylist() if row["variable"].startswith("prediction")] == [True] * 3
    fit.publish("survey")
    np.testing.assert_allclose(every_weight(wfsql.load("survey", con), DATA)[1], found, rtol=1e-9)


def test_a_linear_working_model_reduces_to_greg():
    totals = dict(zip(["(Intercept)", "sexM", "age"], matrix(PEOPLE, "sex", "age").sum(axis=0), strict=True))
    greg = prep(DATA, {"calibrate": {"method": "linear", "totals": totals}}, replicates=BOOTSTRAP)
    models = {"income": {"formula": "income ~ sex + age"}}
    # With the same x the weights are GREG's. With the intercept alone, the total of the modelled variable is.
    same = prep(DATA, step(x_formula="sex + age", models=models), replicates=BOOTSTRAP)
    np.testing.assert_allclose(every_weight(same, DATA)[1], every_weight(greg, DATA)[1], rtol=1e-8)
    assert "prediction of income" in alerts(same)["collinear"]
    alone = prep(DATA, step(x_formula="1", models=models), replicates=BOOTSTRAP)
    np.testing.assert_allclose(*(every_weight(each, DATA)[1] @ DATA["income"] for each in (alone, greg)), rtol=1e-9)


def test_a_learner_streams_the_population_and_is_fitted_again(monkeypatch):
    monkeypatch.setattr(learner, "_STREAMED_VALUES", 400)
    found, expected = (
        prep(DATA, step(models={"y": MODELS["income"] | {"engine": engine}}, crossfit=2), replicates=BOOTSTRAP)
        for engine in (LinearRegression(), "glm")
    )
    np.testing.assert_allclose(every_weight(found, DATA)[1], every_weight(expected, DATA)[1], rtol=1e-5)
    assert details(found, "model", "r_squared") == pytest.approx(details(expected, "model", "r_squared"), rel=1e-5)


def test_each_learner_takes_each_family():
    options = {"tree": None, "forest": {"n_estimators": 3}, "boost": {"max_iter": 3}}
    models = {
        f"{name} by {engine}": model | {"engine": engine, "options": options[engine]}
        for name, model in MODELS.items()
        for engine in options
    }
    fit = prep(DATA, step(models=models))
    targets = {row["variable"]: row for row in fit.targets().to_pylist()}
    for name in models:
        target, mean = targets[f"prediction of {name}"], np.average(DATA[name.split()[0]], weights=DATA["pw"])
        assert target["met"]
        assert target["target"] == pytest.approx(mean * len(PEOPLE["age"]), rel=0.15)
    assert "no_crossfit" in alerts(fit)


def test_a_nonlinear_learner_beats_greg_where_the_truth_is_nonlinear():
    rng = np.random.default_rng(1)
    x = rng.uniform(-3, 3, 4000).round(2)
    y = 10 + 2 * x**2 + 3 * np.sin(2 * x) + rng.normal(size=len(x))
    models = {"y": {"formula": "y ~ x", "engine": "tree", "options": {"min_samples_leaf": 8}}}
    learning, errors = step({"x": x}, x_formula="x", models=models, crossfit=3), []
    for _ in range(8):
        drawn = rng.choice(len(x), 400, replace=False)
        data = {"id": np.arange(400), "pw": np.full(400, 10.0), "x": x[drawn], "y": y[drawn]}
        greg = np.polyval(np.polyfit(x[drawn], y[drawn], 1), x).sum()
        errors.append([weights(prep(data, learning)) @ y[drawn] - y.sum(), greg - y.sum()])
    learned, greg = np.sqrt(np.mean(np.square(errors), axis=0))
    assert learned < greg / 2


def test_x_totals_replace_the_populations():
    models, size = {"income": MODELS["income"]}, len(PEOPLE["age"])
    without_region = {name: values for name, values in PEOPLE.items() if name != "region"}
    tidy = pa.table({"region": ["East", "North", "South"], "total": [500, 600, size - 1100]})
    by_column = {"(Intercept)": size, "regionNorth": 600, "regionSouth": size - 1100}
    for totals in (tidy, by_column):
        fit = prep(DATA, step(without_region, models=models, x_totals=totals))
        assert weights(fit) @ (DATA["region"] == "East") == pytest.approx(500)
        assert "inconsistent_totals" not in alerts(fit)
    larger = prep(DATA, step(models=models, x_totals=by_column | {"(Intercept)": size + 100}))
    assert f"{size:,} rows" in alerts(larger)["inconsistent_totals"]


def test_totals_that_contradict_a_prediction_are_not_met_in_silence():
    totals = {"(Intercept)": len(PEOPLE["age"]), "age": 1.1 * PEOPLE["age"].sum()}
    fit = prep(DATA, step(x_formula="age", x_totals=totals, models={"y": {"formula": "income ~ age"}}))
    assert "prediction of y" in alerts(fit)["not_converged"]


def test_a_prediction_that_the_sample_cannot_decide_is_a_warning():
    def severities(formula):
        data = DATA | {"sex": np.where(DATA["region"] == "East", "F", DATA["sex"])}
        fit = prep(data, step(models={"y": {"formula": formula}}))
        return [row["severity"] for row in fit.alerts().to_pylist() if row["code"] == "collinear"]

    assert severities("income ~ age + region * sex") == ["note", "warning"]
    assert severities("income ~ age + I(age + 1)") == ["note"]


def test_the_populations_spelling_is_matched_to_the_samples():
    fit = prep(DATA, step(PEOPLE | {"region": np.char.upper(PEOPLE["region"])}))
    np.testing.assert_allclose(weights(fit), wu_sitter(DATA["pw"]), rtol=1e-6)
    assert "'EAST' as 'East'" in alerts(fit)["input_repaired"]


FIRST = np.arange(len(PEOPLE["age"])) < 3


@pytest.mark.parametrize(
    ("people", "arguments", "words"),
    [
        (PEOPLE | {"sex": np.where(FIRST, "X", PEOPLE["sex"])}, {}, "3 rows with sex = 'X', which no active row has"),
        (PEOPLE | {"region": np.where(FIRST, "East", "North")}, {}, "active rows have region=South, but no row"),
        (PEOPLE | {"age": with_nulls(PEOPLE["age"], FIRST)}, {}, "missing or infinite age in 3 rows"),
        ({name: values[:0] for name, values in PEOPLE.items()}, {}, "has no rows"),
        ({"age": PEOPLE["age"]}, {}, "no column 'rooms'"),
        (PEOPLE, {"models": {"y": {"formula": "age + sex"}}}, "needs a left side"),
        (PEOPLE, {"models": {"y": {"formula": "income ~ age", "family": "binomial"}}}, "outside 0 to 1"),
        (PEOPLE, {"models": {"y": {"formula": "I(-income) ~ age", "family": "poisson"}}}, "below 0"),
        (PEOPLE, {"models": {"y": {"formula": "nullif(visits, 0) ~ age"}}}, "missing or infinite nullif"),
        (PEOPLE, {"models": {"y": {"formula": "income ~ age", "engine": LogisticRegression()}}}, "is a classifier"),
        (PEOPLE, {"x_formula": "nullif(age, age)"}, "missing or infinite nullif"),
        (PEOPLE, {"cluster": "household"}, "cluster would be ignored"),
        (PEOPLE, {"equal_within_cluster": True}, "needs cluster"),
        (PEOPLE, {"seed": 2}, "seed would be ignored"),
    ],
)
def test_bad_input_is_refused(people, arguments, words):
    assert words in refusal(DATA, step(people, **arguments))
