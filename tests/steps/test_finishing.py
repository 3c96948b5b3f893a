"""Rounding, the default floor and rescaling, against values worked out by hand."""

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from surveys import alerts, as_matrix, counts, prep, recipe, survey, weights

DATA = survey()
SIZE = len(DATA["id"])
JACKKNIFE = {"method": "jackknife", "strata": "stratum", "psu": "psu"}


def plain(base):
    return {"id": np.arange(len(base)), "pw": np.array(base, float)}


@pytest.mark.parametrize("method", ["nearest", "preserve_total"])
def test_replicates_carry_the_ratio_of_the_full_sample(method):
    data = DATA | {"pw": DATA["pw"] / 23}
    before = [{"nonresponse": {"respondent": "responded", "by": "sex"}}]
    unrounded = prep(data, *before, replicates=JACKKNIFE)
    fit = prep(data, *before, {"round": {"method": method}}, replicates=JACKKNIFE)
    rounded, exact = weights(fit), weights(unrounded)
    assert (rounded == np.round(rounded)).all()
    assert ((rounded == 0) & (exact > 0)).any()
    ratio = np.divide(rounded, exact, out=np.zeros(SIZE), where=exact != 0)
    found, wanted = (as_matrix(each.replicate_weights(), 12, SIZE) for each in (fit, unrounded))
    assert found == pytest.approx(wanted * ratio, rel=1e-12)


def test_ties_are_spread_by_their_order_among_equal_remainders():
    base = [2.5, 7.25, 0] * 40
    found = weights(prep(plain(base), {"round": {"method": "preserve_total"}}))
    raised = np.argsort(np.arange(1, 41) * 2654435769 % 2**32)[:30]
    assert found[1::3].tolist() == [7] * 40
    assert np.flatnonzero(found[::3] == 3).tolist() == sorted(raised)


@pytest.mark.parametrize(
    ("base", "upper", "wanted", "words"),
    [
        ([0.5, 0.5, 1, 1, 2], 3, [0.5, 0.5, 1, 1, 2], "not applied, since 2 of 5 weights"),
        ([0.5, 2, 2, 2, 2.5], 3, [1, 32 / 17, 32 / 17, 32 / 17, 40 / 17], "raised 1 of 5 weights"),
        ([0.1, 0.1, 0.2, 0.6], 0.5, [0.125, 0.125, 0.25, 0.5], "not applied"),
    ],
)
def test_the_default_floor_gives_way_to_small_weights(base, upper, wanted, words):
    fit = prep(plain(base), {"trim_weights": {"upper": upper}})
    assert weights(fit) == pytest.approx(wanted)
    assert words in alerts(fit)["default_floor"]


def test_a_floor_that_is_given_holds():
    fit = prep(plain([0.5, 0.5, 2, 2, 2]), {"trim_weights": {"lower": 1, "upper": 3}})
    assert weights(fit).min() == 1
    assert "default_floor" not in alerts(fit)


def test_replicates_follow_the_full_sample_in_having_no_floor():
    data = DATA | {"pw": DATA["pw"] / (1.001 * np.quantile(DATA["pw"], 0.25))}
    default, none = (prep(data, {"trim_weights": each}, replicates=JACKKNIFE) for each in ({}, {"lower": None}))
    found, wanted = (as_matrix(each.replicate_weights(), 12, SIZE) for each in (default, none))
    assert found == pytest.approx(wanted)


def test_compiled_sql_decides_on_the_floor_from_the_rows_that_it_finds():
    with duckdb.connect() as con:
        con.from_arrow(pa.table(DATA)).create("people")
        sql = recipe({"trim_weights": {}}, {"round": {"digits": 2, "method": "preserve_total"}}).to_sql("people", con)
        con.execute("UPDATE people SET pw = pw / 20")
        found = [weight for _, weight in sorted(con.sql(sql).fetchall())]
    steps = {"trim_weights": {"lower": None}}, {"round": {"digits": 2, "method": "preserve_total"}}
    assert found == pytest.approx(weights(prep(DATA | {"pw": DATA["pw"] / 20}, *steps)))


RAKE = {"calibrate": {"margins": {name: counts(DATA, name) for name in ("sex", "region")}}}
BY_REGION = {"region": np.repeat(["East", "North", "South"], 2), "sex": ["F", "M"] * 3, "total": [5, 6, 7, 5, 9, 8]}


@pytest.mark.parametrize(
    ("steps", "is_missed"),
    [
        ([RAKE, "rescale"], False),
        ([RAKE, {"rescale": {"to": "total", "total": 1}}, {"trim": {"max_ratio": 99, "reference": "value"}}], False),
        ([{"calibrate": {"totals": pa.table(BY_REGION), "by": "region"}}, {"rescale": {"by": "region"}}], False),
        ([RAKE, {"rescale": {"by": "region"}}], True),
        ([RAKE, {"trim_weights": {"upper": 15}}, "rescale"], True),
        ([RAKE, "rescale", "round"], True),
    ],
)
def test_rescaling_misses_the_targets_only_if_the_shares_move(steps, is_missed):
    assert ("targets_missed" in alerts(prep(DATA, *steps))) == is_missed
