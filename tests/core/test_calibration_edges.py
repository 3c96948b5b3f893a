"""Calibrations that are hard to solve, and what is said of those that cannot be."""

import json
import re

import numpy as np
import pyarrow as pa
import pytest
import row_reference
from surveys import alerts, counts, prep, refusal, survey, weights

DATA = survey()
SIZE = float(DATA["pw"].sum())
MARGINS = {"sex": counts(DATA, "sex"), "region": counts(DATA, "region")}
DISTANCES = [{"calfun": "linear"}, {"calfun": "raking"}, {"calfun": "logit", "bounds": [0, 3]}]
JACKKNIFE = {"method": "jackknife", "strata": "stratum", "psu": "psu"}
each_distance = pytest.mark.parametrize("distance", DISTANCES, ids=lambda each: each["calfun"])


def linear(**arguments):
    return {"calibrate": {"method": "linear", **arguments}}


def assert_right(data, step, same_as=None):
    fit = prep(data, step)
    wanted = row_reference.run([same_as or step], data, np.ones(len(data["id"])))
    np.testing.assert_allclose(weights(fit), wanted, rtol=1e-7)
    assert "not_converged" not in alerts(fit)
    return fit


@each_distance
def test_auxiliaries_that_differ_in_scale_by_1e9_or_more(distance):
    data = DATA | {"huge": DATA["income"] * 1e9, "tiny": DATA["age"] * 1e-9}
    sums = {name: float(data["pw"] @ data[name]) * 1.03 for name in ("huge", "tiny")}
    assert "collinear" not in alerts(assert_right(data, linear(margins=MARGINS, sums=sums, **distance)))


@each_distance
def test_a_redundant_column_changes_nothing_and_is_named(distance):
    data, sums = DATA | {"months": DATA["age"] * 12}, {"age": SIZE * 54}
    step = linear(margins=MARGINS, sums=sums | {"months": SIZE * 54 * 12}, **distance)
    fit = assert_right(data, step, linear(margins=MARGINS, sums=sums, **distance))
    assert "age, months" in alerts(fit)["collinear"]


@each_distance
def test_a_continuous_total_of_zero(distance):
    assert_right(DATA | {"change": DATA["age"] - 50.0}, linear(margins=MARGINS, sums={"change": 0}, **distance))


@pytest.mark.parametrize("empty", ["East", "South"])
@pytest.mark.parametrize("method", [{"method": "raking", "tol": 1e-10}, *({"method": "linear"} | d for d in DISTANCES)])
def test_a_category_with_a_total_of_zero(method, empty):
    margins = MARGINS | {"region": dict.fromkeys(MARGINS["region"], SIZE / 2) | {empty: 0}}
    step = {"calibrate": method | {"margins": margins}}
    if method.get("calfun") == "linear":
        assert_right(DATA, step)
        return
    fit = prep(DATA, step, replicates=JACKKNIFE)
    others = DATA | {"pw": DATA["pw"] * (DATA["region"] != empty)}
    np.testing.assert_allclose(weights(fit), row_reference.run([step], others, 1.0), rtol=1e-7)
    assert not {"not_converged", "failed_replicates", "collinear"} & set(alerts(fit))


def test_a_total_of_zero_by_model_matrix_column_is_approached():
    step = linear(totals={"(Intercept)": SIZE, "regionNorth": 0, "regionSouth": SIZE / 2}, calfun="raking")
    assert weights(prep(DATA, step))[DATA["region"] == "North"].sum() < 1e-8 * SIZE


def test_targets_far_below_the_base_weights_are_met_and_not_taken_for_zero():
    data, margins = DATA | {"pw": DATA["pw"] * 1e5}, {name: counts(DATA, name, 1) for name in MARGINS}
    found = weights(prep(data, linear(margins=margins, calfun="raking")))
    assert found[DATA["sex"] == "F"].sum() == pytest.approx(margins["sex"]["F"], rel=1e-7)


def test_300_categorical_constraints():
    data = survey(1, households=1500)
    data |= {name: np.char.add("k", (data["id"] // step % 150).astype(str)) for name, step in [("a", 1), ("b", 7)]}
    assert_right(data, linear(margins={name: counts(data, name) for name in ("a", "b", "sex")}, calfun="raking"))


@pytest.mark.long
def test_300_continuous_constraints():
    data, rng = survey(2, households=200), np.random.default_rng(0)
    columns = {f"x{i}": rng.normal(5, 1, len(data["id"])) for i in range(300)}
    near = data["pw"] * rng.uniform(0.9, 1.1, len(data["id"]))
    sums = {name: float(near @ values) for name, values in columns.items()}
    assert_right(data | columns, linear(margins={"sex": counts(data | {"pw": near}, "sex")}, sums=sums))


@pytest.mark.parametrize("method", ["linear", "raking"])
def test_conflicting_margins_are_named(method):
    data = DATA | {"gender": np.where(DATA["sex"] == "F", "woman", "man")}
    margins = MARGINS | {"gender": {"woman": 0.4 * SIZE, "man": 0.6 * SIZE}}
    step = {"calibrate": {"method": method, "margins": margins, "maxit": 5}}
    named = alerts(prep(data, step))["not_converged"].split("These targets conflict")[1]
    assert "[sex=M]" in named
    assert "[gender=woman]" in named
    assert "region" not in named


def test_tables_that_disagree_about_a_shared_margin_are_named():
    cells = {"sex": ["F", "M"] * 3, "region": ["East"] * 2 + ["North"] * 2 + ["South"] * 2, "total": [SIZE / 6] * 6}
    message = alerts(prep(DATA, linear(totals=pa.table(cells), margins={"sex": MARGINS["sex"]})))["not_converged"]
    assert "[sexM] is 2,083.75 in the data frame and 2,314.4 in the margin sex" in message


@pytest.mark.parametrize("calfun", ["linear", "raking", "logit"])
@pytest.mark.long
def test_the_reported_bounds_work_and_slightly_tighter_ones_do_not(calfun):
    def said(bounds):
        step = linear(margins=MARGINS, sums={"age": SIZE * 60}, calfun=calfun, bounds=bounds)
        return alerts(prep(DATA, step)).get("not_converged")

    low, high = json.loads(re.search(r"would work are (\[.*?\])", said([0.9, 1.1]))[1])
    assert said([low, high]) is None
    assert "would work" in said([low + 0.003, high - 0.003])


@pytest.mark.long
def test_the_reported_bounds_of_trim_calibrated_work():
    def said(lower, upper):
        step = {"trim_calibrated": {"formula": "sex + age", "lower": lower, "upper": upper}}
        return alerts(prep(DATA, step)).get("not_converged")

    low, high = map(float, re.search(r"lower: ([\d.]+), upper: ([\d.]+)\.", said(5, 10)).groups())
    assert said(low, high) is None
    assert said(low + 0.03, high - 0.03)


@pytest.mark.parametrize("method", ["poststratify", "raking", "linear"])
def test_a_replicate_that_loses_a_category_is_left_out(method):
    data = DATA | {"rare": np.where(DATA["id"] == 0, "yes", "no")}
    step = {"calibrate": {"method": method, "margins": {"rare": counts(data, "rare")}}}
    fit = prep(data, step, replicates={"method": "jackknife", "psu": ["stratum", "psu"]}, estimates=[{"mean": "age"}])
    (failed,) = [row for row in fit.replicates().to_pylist() if row["status"] != "ok"]
    assert "rare=yes has no units" in failed["reason"]
    assert "1 of 12" in alerts(fit)["failed_replicates"]
    psu = data["stratum"] * 3 + data["psu"]
    means = [np.average(data["age"], weights=row_reference.run([step], data, psu != k)) for k in range(1, 12)]
    assert fit.estimates()["se"][0].as_py() == pytest.approx(np.sqrt(11 * np.var(means)), rel=1e-8)


def test_more_than_half_failing_is_an_error():
    data = DATA | {"rare": np.where(DATA["id"] < 40, DATA["household"], -1)}
    assert "too many" in refusal(data, {"calibrate": {"margins": {"rare": counts(data, "rare")}}}, replicates=JACKKNIFE)
