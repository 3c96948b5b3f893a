"""missing_values and derive give what the same columns give when they are made by hand."""

import os
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from surveys import alerts, prep, recipe, refusal, survey, weights

import wfsql

DATA = survey()
AGE = DATA["age"]
IS_REFUSED = DATA["id"] % 9 == 0
CODED = DATA | {"income": np.where(IS_REFUSED, -9, DATA["income"])}
BAND = np.select([AGE >= 65, AGE >= 30], ["65+", "30-64"], "16-29")
BY_HAND = DATA | {"band": BAND, "old": AGE >= 65, "income": pa.array(DATA["income"], mask=IS_REFUSED)}
KEYS = {
    "missing_values": {"income": [-9, -8]},
    "derive": {"band": {"band": "age", "from": [16, 30, 65]}, "old": "band = '65+'", "unused": "household + 1"},
}
STEPS = [
    {"nonresponse": {"respondent": "responded", "by": "old"}},
    {"calibrate": {"margins": {"band": {"16-29": 200, "30-64": 500, "65+": 300}}}},
]
WANTED = prep(BY_HAND, *STEPS)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def column(name, data, **keys):
    con = duckdb.connect()
    recipe(**keys).prep(data if isinstance(data, str) else pa.table(data), con).publish("s")
    return [row[0] for row in con.execute(f"SELECT {name} FROM s__sample ORDER BY id").fetchall()]


def small(**columns):
    size = len(next(iter(columns.values())))
    return {"id": list(range(size)), "pw": [1] * size, **columns}


def test_steps_loaded_runs_and_macros_see_the_new_columns():
    con = duckdb.connect()
    fit = prep(CODED, *STEPS, con=con, **KEYS)
    np.testing.assert_allclose(weights(fit), weights(WANTED))
    fit.publish("s")
    wanted = WANTED.mean("income", by="band")["estimate"].to_pylist()
    assert wfsql.load("s", con).mean("income", by="band")["estimate"].to_pylist() == pytest.approx(wanted)
    found = con.execute("SELECT estimate FROM s_mean('income', by := 'band') ORDER BY domain").fetchall()
    assert [row[0] for row in found] == pytest.approx(wanted)


@pytest.mark.parametrize("sample", ["people", "people.csv"])
def test_compiled_sql_derives_from_the_rows_that_it_meets(sample):
    con = duckdb.connect()

    def save(data):
        con.register("rows", pa.table(data))
        con.execute("CREATE OR REPLACE TABLE people AS FROM rows; COPY people TO 'people.csv'")

    save(CODED | {"age": AGE[::-1]})
    sql = recipe(*STEPS, **KEYS).to_sql(sample, con)
    assert '"unused"' not in sql
    save(CODED)
    np.testing.assert_allclose(con.sql(sql).order("id").fetchnumpy()["weight"], weights(WANTED))


def test_periods_can_be_derived():
    con = duckdb.connect()
    con.register("people", pa.table(DATA))
    halves = recipe({"rescale": {}}, sample="people", name="s", derive={"half": "id % 2"}, partition_by="half")
    wfsql.run(halves, con)
    sums = con.execute("SELECT half, sum(weight), count(*) FROM s_weights GROUP BY 1 ORDER BY 1").fetchall()
    assert [(half, round(total)) for half, total, _ in sums] == [(half, n) for half, _, n in sums]
    assert len(sums) == 2 == len(con.execute(halves.to_sql(con=con, partition=1)).description)


@pytest.mark.parametrize(
    ("bands", "wanted"),
    [
        ({"from": [1, 2, 5]}, [None, "1", "2-4", "2-4", "5+", None, None]),
        ({"from": [0.5, 4.9]}, [None, "0.5-<4.9", "0.5-<4.9", "4.9+", "4.9+", None, None]),
        ({"from": [0, 2, 5], "labels": ["a", "b'", "a"]}, ["a", "a", "b'", "b'", "a", None, None]),
    ],
)
def test_bands(bands, wanted):
    assert column("b", small(x=[0, 1, 2, 4.9, 5, None, np.nan]), derive={"b": {"band": "x", **bands}}) == wanted


@pytest.mark.parametrize(
    ("cells", "wanted"),
    [
        (["34", "refused ", "NA", "-9"], [34, None, None, None]),
        (["1.5", "Refused", "-9.0"], [1.5, None, None]),
        (["own", "Refused", "NA"], ["own", None, "NA"]),
        (["1200,5", "Refused", "3"], [1200.5, None, 3.0]),
        (["1,2", "Refused", "3"], ["1,2", None, "3"]),
        (["01", "Refused"], ["01", None]),
    ],
)
def test_text_without_its_codes_takes_the_type_of_the_rest(cells, wanted):
    assert repr(column("x", small(x=cells), missing_values={"X": ["Refused", -9]})) == repr(wanted)


def test_labels_name_codes_and_are_kept():
    frame = pd.DataFrame(small(tenure=[1, 2, 8, 9]))
    labels = {"tenure": {1: "Own", 2: "Rent", 8: "Other", 9: "Refused"}}
    pyreadstat.write_sav(frame, "s.sav", variable_value_labels=labels)
    fit = recipe(missing_values={"tenure": "refused"}, derive={"main": "nullif(tenure, 8)"}).prep("s.sav")
    assert fit.proportion("tenure")["level"].to_pylist() == ["Own", "Rent", "Other"]
    assert fit.proportion("main")["level"].to_pylist() == ["Own", "Rent"]
    with pytest.raises(wfsql.DataError, match="'Refusd' is none of its labels"):
        recipe(missing_values={"tenure": "Refusd"}).prep("s.sav")


def test_another_source_is_recoded_where_it_has_the_columns():
    step = {"x_formula": "band", "models": {"m": {"formula": "pw ~ age"}}}
    population = {name: np.tile(DATA[name], 3) for name in ("age", "sex")}
    found = prep(CODED, {"model_calibration": step | {"population": pa.table(population)}}, **KEYS)
    assert weights(found)[BAND == "65+"].sum() == pytest.approx(3 * (BAND == "65+").sum())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"derive": {"Age": "age + 1"}}, "'Age' clashes: the data frame already has a column 'age'"),
        ({"derive": {"wfsql_row": "1"}}, "clashes"),
        ({"derive": {"a": "1", "A": "2"}}, "a, A are one name"),
        ({"derive": {"a": "b", "b": "1"}}, "derive (a): the data frame has no column 'b'"),
        ({"derive": {"b": {"band": "age", "from": [18, 50, 30]}}}, "out of order: 30 follows 50"),
        ({"derive": {"b": {"band": "age", "from": [1, 2], "labels": ["a"]}}}, "starts 2 bands"),
        ({"derive": {"b": {"band": "sex", "from": [1]}}}, "sex must be a number"),
        ({"missing_values": {"incom": [-9]}}, "Did you mean 'income'"),
    ],
)
def test_refusals(keys, message):
    assert message in refusal(DATA, **keys)


@pytest.mark.parametrize("keys", [{"derive": {"n": "region = 'north'"}}, {"missing_values": {"region": "Norths"}}])
def test_a_misspelt_category_is_doubted(keys):
    assert "Did you mean 'North'" in alerts(prep(DATA, **keys))["input_doubt"]


def test_a_recipe_file_keeps_the_keys():
    declared = recipe(**KEYS)
    declared.to_yaml("r.yml")
    assert wfsql.Recipe.from_yaml(Path("r.yml")) == declared


def test_the_published_copy_of_a_sample_is_a_sample():
    con = duckdb.connect()
    prep(BY_HAND, con=con).publish("s")
    again = recipe(*STEPS)
    np.testing.assert_allclose(weights(again.prep("s__sample", con)), weights(WANTED))
    found = con.sql(again.to_sql("s__sample", con)).order("id").fetchnumpy()["weight"]
    np.testing.assert_allclose(found, weights(WANTED))


@pytest.mark.postgres
def test_on_postgres():
    data = CODED | {"age": np.where(IS_REFUSED, "Refused", AGE.astype(str))}
    keys = KEYS | {"missing_values": {"age": "Refused", "income": -9}, "estimates": [{"mean": "income", "by": "band"}]}
    with prep(data, con=os.environ["WFSQL_TEST_POSTGRES"], **keys) as fit:
        found = fit.estimates()["estimate"].to_pylist()
    assert found == pytest.approx(prep(BY_HAND).mean("income", by="band")["estimate"].to_pylist())
