"""A panel's later waves equal one long recipe on the joined files."""

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from pytest import approx
from surveys import alerts, counts, prep, recipe, survey, weights

import wfsql

pytestmark = pytest.mark.long

DATA = survey(households=100)
RANDOM = np.random.default_rng(1)
IN_2 = DATA["responded"] & (RANDOM.random(len(DATA["id"])) < 0.8)
IN_3 = IN_2 & (RANDOM.random(len(IN_2)) < 0.85)
LATER = DATA["income"] * RANDOM.uniform(0.8, 1.3, len(IN_2))
JOINED = DATA | {"in_2": IN_2, "in_3": IN_3, "later": LATER}
DESIGN = {"strata": "stratum", "psu": "psu"}
FIRST = [
    {"nonresponse": {"respondent": "responded", "by": "region"}},
    {"calibrate": {"method": "linear", "margins": {"sex": counts(DATA, "sex")}, "sums": {"age": 1.1e5}}},
    {"trim_weights": {"upper": 25}},
]


def attrition(respondent, income):
    return {
        "nonresponse": {
            "method": "propensity",
            "respondent": respondent,
            "formula": f"sex + {income}",
            "num_classes": None,
        }
    }


def file(present, **columns):
    return pa.table({name: values[present][::-1] for name, values in {"id": DATA["id"], **columns}.items()})


def wave(con, name, earlier, sample, /, *steps, **keys):
    fit = recipe(*steps, base_weight={"run": earlier}, **keys).prep(sample, con)
    fit.publish(name)
    return fit


@pytest.fixture
def con():
    con = duckdb.connect()
    prep(DATA, *FIRST, con=con, design=DESIGN).publish("wave1")
    return con


@pytest.mark.parametrize(
    "variance", [{"design": DESIGN}, {"replicates": {"method": "bootstrap", "count": 8, **DESIGN}}]
)
def test_three_waves_equal_one_long_recipe(variance):
    con, last = duckdb.connect(), [{"calibrate": {"margins": {"region": counts(DATA, "region")}}}]
    prep(DATA, *FIRST, con=con, **variance).publish("wave1")
    wave(con, "wave2", "wave1", file(IN_2, income=LATER, sex=DATA["sex"]), attrition("wfsql_present", "wave1_income"))
    classes = {"nonresponse": {"respondent": "responded", "by": "sex"}}
    third = wave(
        con, "wave3", "wave2", file(IN_3, responded=IN_3), classes, *last, derive={"gain": "income - wave1_income"}
    )
    classes["nonresponse"]["respondent"] = "in_3"
    long = prep(JOINED, *FIRST, attrition("in_2", "income"), classes, *last, **variance)
    assert weights(third) == approx(weights(long))
    # It needs nothing of the waves before it.
    for name in ("wave1", "wave2"):
        prep(DATA, con=con).publish(name)
    wanted = long.mean("later - income", by="sex").select(["estimate", "se", "df"]).to_pylist()
    loaded = wfsql.load("wave3", con)
    for table in (
        third.mean("gain", by="sex"),
        loaded.mean("gain", by="sex"),
        con.sql("FROM wave3_mean('gain', by := 'sex')").to_arrow_table(),
    ):
        assert table.select(["estimate", "se", "df"]).to_pylist() == list(map(approx, wanted))
    story = str(loaded.explain(int(DATA["id"][IN_3][0])))
    assert "trim_weights" in story and "calibrate" in story and "pw" in story


@pytest.mark.parametrize(
    ("sample", "steps", "keys", "words"),
    [
        (file(IN_2), [], {}, f"{(DATA['responded'] & ~IN_2).sum()} active rows have a weight from the run wave1"),
        (pa.table({"id": [1, 9000, 9001]}), [], {}, "2 rows have an id that the run wave1 lacks"),
        (pa.table({"id": [1, 1]}), [], {}, "must be unique"),
        (
            file(IN_2, band=LATER > 2000),
            [{"nonresponse": {"respondent": "wfsql_present", "by": "band"}}],
            {},
            "no band",
        ),
        (file(IN_2), [], {"design": {}}, "design would be ignored"),
        (file(IN_2), [], {"name": "wave1"}, "another name"),
    ],
)
def test_a_wrong_wave_is_refused(con, sample, steps, keys, words):
    with pytest.raises(wfsql.WfsqlError, match=words):
        wave(con, "wave2", "wave1", sample, *steps, **keys)


def test_weights_copied_from_another_run_get_a_note(con):
    fit = wfsql.Recipe(id="id", base_weight="abs(weight)").prep({"query": "SELECT * FROM wave1_weights"}, con)
    assert "base_weight: {run: wave1}" in alerts(fit)["earlier_run"]
