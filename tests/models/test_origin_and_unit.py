"""The origin and the unit of a number change nothing."""

import numpy as np
import pyarrow as pa
import pytest
from model_reference import BOOTSTRAP, details, every_weight, glm, matrix, propensity, sample
from surveys import alerts, prep, weights

from wfsql.steps.response import representativity

pytestmark = pytest.mark.long

DATA = sample()
FRAME = sample(5, 900)
DATA["pw"] *= len(FRAME["id"]) / DATA["pw"].sum()
SIZE = len(DATA["id"])
MOVES = {"date": (20250301, 1), "far": (1e9, 1), "negative": (-3e7, -1), "tiny": (0, 1e-170), "huge": (7e17, 1e12)}


def moved(data, origin, unit):
    return data | {"age": origin + unit * data["age"], "rooms": 2000.0 * bool(origin) + data["rooms"]}


def totals(frame, *names):
    """By R's names, with interactions written as a:b."""
    columns = {"(Intercept)": np.ones(len(frame["id"])), "age": frame["age"], "rooms": frame["rooms"]}
    columns |= {name + level: frame[name] == level for name in ("sex", "region") for level in np.unique(frame[name])}
    return {name: float(np.prod([columns[each] for each in name.split(":")], axis=0).sum()) for name in names}


def linear(frame, formula, *names, **arguments):
    return {"calibrate": {"method": "linear", "formula": formula, "totals": totals(frame, *names), **arguments}}


def modelled(frame, **models):
    return {"model_calibration": {"x_formula": "sex + rooms", "population": pa.table(frame), "models": models}}


STEPS = {
    "linear": lambda frame: linear(frame, "sex + age", "(Intercept)", "sexM", "age"),
    "implied intercept": lambda frame: linear(frame, "sex + age - 1", "sexF", "sexM", "age", calfun="raking"),
    "nested slopes": lambda frame: linear(
        frame, "sex + sex:age", "(Intercept)", "sexM", "sexF:age", "sexM:age", calfun="logit", bounds=[0.2, 4]
    ),
    "integrative": lambda frame: linear(
        frame, "age", "(Intercept)", "age", cluster="household", equal_within_cluster=True
    ),
    "respondents by domain": lambda _: {
        "nonresponse": {"method": "calibration", "respondent": "responded", "formula": "age * rooms", "by": "region"}
    },
    "trim": lambda _: {"trim_calibrated": {"formula": "sex * age", "upper": 8}},
    "propensity": lambda _: propensity(formula="sex * age * rooms", crossfit=3),
    "classes": lambda _: propensity(num_classes=4),
    "working models": lambda frame: modelled(
        frame, visits={"formula": "visits ~ age * sex", "family": "poisson"}, income={"formula": "income ~ age"}
    ),
    "tree": lambda _: propensity(engine="tree", crossfit=2),
}


def findings(step, origin=0, unit=1):
    data = moved(DATA, origin, unit)
    fit = prep(data, STEPS[step](moved(FRAME, origin, unit)), replicates=BOOTSTRAP | {"count": 2})
    return every_weight(fit, data)[1], set(alerts(fit))


@pytest.mark.parametrize("step", STEPS)
def test_shifting_or_scaling_a_number_changes_no_weight_and_no_alert(step):
    expected, codes = findings(step)
    others = ["date", "tiny", "huge", *(["negative"] if step != "tree" else [])]
    for move in ("far", others[list(STEPS).index(step) % len(others)]):
        found, found_codes = findings(step, *MOVES[move])
        np.testing.assert_allclose(found, expected, rtol=2e-7, err_msg=move)
        assert found_codes == codes


def test_a_term_is_not_shifted_where_that_would_change_the_model():
    data = moved(DATA, 300, 1)
    x = np.column_stack([np.ones(SIZE), *((data["sex"] == each) * data["age"] for each in "FM"), data["rooms"]])
    x = np.column_stack([x, data["age"] * data["rooms"] * data["prob"]])
    fit = prep(data, propensity(formula="sex:age + rooms + age:rooms:prob"))
    p = 1 / (1 + np.exp(-x @ glm(x, data["responded"], data["pw"])))
    np.testing.assert_allclose(weights(fit), data["pw"] * data["responded"] / p, rtol=1e-8)


def test_a_study_variable_far_from_zero_changes_no_weight():
    step = modelled(FRAME, y={"formula": "y ~ age + region"})
    near, far = (prep(DATA | {"y": origin + DATA["income"]}, step) for origin in (0, 1e9))
    np.testing.assert_allclose(weights(far), weights(near), rtol=1e-7)
    assert alerts(far).keys() == alerts(near).keys()
    assert details(far, "model", "r_squared") == pytest.approx(details(near, "model", "r_squared"))


BORN = 2008 + DATA["age"] % 4
YEARS = DATA | {"born": BORN, "squared": BORN**2}
NEAR = np.column_stack([np.ones(SIZE), BORN - 2009, (BORN - 2009) ** 2])


def in_years(b):
    return [b[0] - 2009 * b[1] + 2009**2 * b[2], b[1] - 2 * 2009 * b[2], b[2]]


def test_a_year_and_its_square_are_not_collinear_and_are_reported_on_the_users_scale():
    fit = prep(YEARS, propensity(formula="born + squared"))
    b = glm(NEAR, DATA["responded"], DATA["pw"])
    assert list(details(fit, "coefficient", "estimate").values()) == pytest.approx(in_years(b), rel=1e-6)
    assert "collinear" not in alerts(fit)
    wanted = DATA["pw"] * (1 + 0.1 * NEAR[:, 2] - 0.05 * NEAR[:, 1])
    given = {"(Intercept)": wanted.sum(), "born": wanted @ BORN, "squared": wanted @ BORN**2}
    fit = prep(YEARS, {"calibrate": {"method": "linear", "totals": given}})
    np.testing.assert_allclose(weights(fit), wanted, rtol=1e-6)
    assert fit.targets()["target"].to_pylist() == list(given.values())
    assert fit.targets()["multiplier"].to_pylist() == pytest.approx(in_years([0, -0.05, 0.1]), rel=1e-6)


@pytest.mark.parametrize(("y", "family"), [("income", "gaussian"), ("responded", "binomial")])
def test_a_regression_on_a_square_has_its_coefficients_in_each_domain(y, family):
    table = prep(YEARS).regression(f"{y} ~ born + squared", family, by="sex")
    fits = [in_years(glm(NEAR, DATA[y], DATA["pw"] * (DATA["sex"] == each), family)) for each in "FM"]
    assert table["estimate"].to_pylist() == pytest.approx(np.ravel(fits), rel=1e-6)


@pytest.mark.parametrize("far", [1e3, 1e6, 99999999])
def test_far_cases_are_not_separation(far):
    data = DATA | {"age": np.where(DATA["id"] < 2, far, DATA["age"]), "responded": DATA["responded"] | (DATA["id"] < 2)}
    fit = prep(data, propensity(formula="sex + age"))
    assert "separation" not in alerts(fit)
    near = DATA["id"] >= 2
    expected = glm(matrix(DATA, "sex", "age"), DATA["responded"], DATA["pw"] * near)
    table = prep(data).regression("responded ~ sex + age", "binomial")
    assert table["estimate"].to_pylist() == pytest.approx(expected, rel=1e-6)


def test_separation_far_from_the_origin_is_still_named():
    data = moved(DATA, 1e9, 1) | {"responded": DATA["responded"] | (DATA["region"] == "North")}
    assert "value: regionNorth." in alerts(prep(data, propensity()))["separation"]
    table = prep(data).regression("responded ~ age + region", "binomial").to_pylist()
    assert [row["level"] for row in table if row["flag"] == "undefined"] == ["regionNorth"]


def test_a_total_that_bounds_defeat_is_missed_whatever_its_origin():
    data = moved(DATA, 1e9, 1)
    given = {"(Intercept)": DATA["pw"].sum(), "age": DATA["pw"] @ (data["age"] + 15)}
    fit = prep(data, {"calibrate": {"method": "linear", "totals": given, "bounds": [0.9, 1.1]}})
    assert fit.targets()["met"].to_pylist()[1] is False


@pytest.mark.parametrize("cells", [1, 5000])
def test_the_r_indicator_and_the_balance_do_not_move(cells, monkeypatch):
    monkeypatch.setattr(representativity, "FEW_CELLS", cells)
    near, far = (prep(moved(DATA, origin, 1), propensity()) for origin in (0, 1e10))
    assert far.representativity()["value"].to_pylist() == pytest.approx(near.representativity()["value"].to_pylist())
    assert details(far, "balance", "smd_before") == pytest.approx(details(near, "balance", "smd_before"))
