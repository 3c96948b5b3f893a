import numpy as np
import pytest
from model_reference import matrix, predictions, propensity, sample, with_nulls
from surveys import alerts, counts, prep

from wfsql.steps.response import representativity

DATA = sample()
Y, W = DATA["responded"], DATA["pw"]


def classes(by, **arguments):
    return {"nonresponse": {"respondent": "responded", "by": by} | arguments}


def found(fit):
    return {row["variable"]: row["value"] for row in fit.representativity().to_pylist()}


def quintile(values):
    return np.searchsorted(np.unique(np.quantile(values, np.linspace(0, 1, 6)))[1:-1], values)


def expected(p, **groups):
    deviation = p - np.average(p, weights=W)
    result = {"(overall)": 1 - 2 * np.sqrt(W @ deviation**2 / (W.sum() - 1))}
    for name, values in groups.items():
        group = np.unique(values, return_inverse=True)[1]
        result[name] = np.sqrt((np.bincount(group, W * deviation) ** 2 / np.bincount(group, W)).sum() / W.sum())
    return pytest.approx(result, abs=1e-8)


@pytest.fixture(params=["in numpy", "in the database"])
def either_way(request, monkeypatch):
    if request.param == "in the database":
        monkeypatch.setattr(representativity, "FEW_CELLS", 1)


@pytest.mark.parametrize(
    "step",
    [
        classes(["sex", "age"]),
        propensity(formula="sex * ln(age)"),
        {"nonresponse": {"respondent": "responded", "method": "calibration", "formula": "age", "by": "sex"}},
    ],
)
def test_each_method_reports_the_main_effects_of_its_columns(step):
    p = predictions(matrix(DATA, "sex", "age"), Y, W)
    assert found(prep(DATA, step)) == expected(p, sex=DATA["sex"], age=quintile(DATA["age"]))


def test_null_is_a_category_and_a_flag_has_two_classes(either_way):
    no_sex, no_age, is_large = DATA["id"] % 7 == 0, DATA["id"] % 5 == 0, (DATA["rooms"] > 6) * 1
    data = DATA | {"sex": with_nulls(DATA["sex"], no_sex), "age": with_nulls(DATA["age"], no_age), "large": is_large}
    filled = {"sex": np.where(no_sex, "?", DATA["sex"]), "age": DATA["age"] * ~no_age, "no": no_age, "large": is_large}
    age = np.full(len(Y), -1)
    age[~no_age] = quintile(DATA["age"][~no_age])
    p = predictions(matrix(filled, *filled), Y, W)
    assert found(prep(data, classes(["sex", "age", "large"]))) == expected(
        p, sex=filled["sex"], age=age, large=is_large
    )


def test_separation_gives_the_limit(either_way):
    y = DATA["age"] > 40
    fit = prep(DATA | {"responded": y}, classes(["sex", "age"]))
    assert found(fit) == expected(y, sex=DATA["sex"], age=quintile(DATA["age"]))


def test_only_the_last_nonresponse_step_reports():
    fit = prep(DATA, classes("region", respondent="at_home", cluster="household"), classes("sex"))
    assert list(found(fit)) == ["(overall)", "sex"]


def test_one_factor_may_have_any_number_of_levels():
    code = np.char.add("c", (DATA["id"] % 550).astype(str))
    group = DATA["id"] % 550
    p = (np.bincount(group, W * Y) / np.bincount(group, W))[group]
    assert found(prep(DATA | {"code": code}, classes("code"))) == expected(p, code=code)


def test_a_column_that_nonrespondents_lack_is_left_out():
    margins = {name: counts(DATA, name) for name in ("sex", "region")}
    step = {"nonresponse": {"respondent": "responded", "method": "calibration", "margins": margins}}
    fit = prep(DATA | {"sex": with_nulls(DATA["sex"], ~Y)}, step)
    assert found(fit) == expected(predictions(matrix(DATA, "region"), Y, W), region=DATA["region"])
    assert "leaves out sex" in alerts(fit)["no_representativity"]


@pytest.mark.parametrize(
    ("changes", "by", "reason"),
    [
        ({}, [], "names no column"),
        ({"code": DATA["id"].astype(str)}, ["code", "sex"], "past the limit of 500"),
        ({"pw": W / W.sum()}, "sex", "size of the population"),
    ],
)
def test_a_run_without_an_indicator_says_why(changes, by, reason):
    fit = prep(DATA | changes, classes(by))
    assert found(fit) == {}
    assert reason in alerts(fit)["no_representativity"]
