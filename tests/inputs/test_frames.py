"""Data frames as samples, margins and totals."""

import decimal

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from surveys import recipe, survey, weights

import wfsql

FRAME = pd.DataFrame(survey())[["id", "pw", "age", "sex", "region"]]
POPULATION = pd.DataFrame(survey(1, 600))
AGES = [0, 40, 120]


def sums(fit, by):
    return pd.Series(weights(fit)).groupby([np.asarray(each) for each in by]).sum().tolist()


@pytest.mark.parametrize(
    "counts",
    [
        POPULATION.sex.value_counts(),
        POPULATION.groupby("sex").sex.count(),
        POPULATION.sex.astype(pd.CategoricalDtype(["F", "M", "X"])).value_counts(),
        POPULATION.sex.value_counts().astype("Int64").rename_axis(None).rename("sex"),
        pl.from_pandas(POPULATION)["sex"].value_counts(),
    ],
)
@pytest.mark.parametrize("key", ["margins", "totals"])
def test_counts_of_one_column(counts, key):
    fit = recipe().calibrate(**{key: {"sex": counts} if key == "margins" else counts}).prep(FRAME)
    assert sums(fit, [FRAME.sex]) == pytest.approx(POPULATION.groupby("sex").size().tolist())


@pytest.mark.parametrize(
    "totals",
    [POPULATION.value_counts(["sex", "region"]), pd.crosstab(POPULATION.region, POPULATION.sex, margins=True)],
)
def test_crossed_counts(totals):
    found = sums(recipe().calibrate(totals=totals).prep(FRAME), [FRAME.sex, FRAME.region])
    assert found == pytest.approx(POPULATION.groupby(["sex", "region"]).size().tolist())


@pytest.mark.parametrize("key", ["margins", "totals"])
def test_intervals_are_the_categories_that_they_print_as(key):
    counts = pd.cut(POPULATION.age, AGES).rename("band").value_counts(sort=False)
    frame = FRAME.assign(band=pd.cut(FRAME.age, AGES), part=pd.cut(FRAME.age, [40, 120]))
    fit = recipe().calibrate(**{key: {"band": counts} if key == "margins" else counts}).prep(frame)
    assert sums(fit, [frame.band.cat.codes]) == pytest.approx(counts.tolist())
    assert fit.proportion("band")["level"].to_pylist() == ["(0, 40]", "(40, 120]"]
    assert fit.proportion("part")["level"].to_pylist() == ["(40, 120]"]


@pytest.mark.parametrize(
    ("values", "levels"),
    [
        (pd.PeriodIndex(["2024Q1", "2024Q2", None], freq="Q"), ["2024Q1", "2024Q2"]),
        (pd.Categorical(pd.PeriodIndex(["2024-01", "2024-02", None], freq="M")), ["2024-01", "2024-02"]),
        (pd.Categorical([2, 10, None], categories=[10, 2, 7]), ["2", "10"]),
        (pd.array([1, 2, None], "Int8"), ["1", "2"]),
        (pd.array([True, False, None], "boolean"), ["false", "true"]),
        (pd.array(["a", "b", None], "string"), ["a", "b"]),
        (pd.arrays.SparseArray([1.5, 2, np.nan]), ["1.5", "2"]),
        (np.array([1.5, 2, np.nan], "float16"), ["1.5", "2"]),
    ],
)
def test_types_of_pandas(values, levels):
    frame = pd.DataFrame({"id": [1, 2, 3], "pw": 1, "x": values})
    assert recipe().prep(frame).proportion("x")["level"].to_pylist() == levels


def test_indexes_and_headers_of_several_levels():
    frame = FRAME.set_index(["region", "id"])
    frame.columns = pd.MultiIndex.from_tuples([("pw", ""), ("q", "age"), ("q", "sex")])
    found, wanted = recipe().prep(frame).mean("q age", by="region"), recipe().prep(FRAME).mean("age", by="region")
    assert found["estimate"].to_pylist() == pytest.approx(wanted["estimate"].to_pylist())


@pytest.mark.parametrize("kind", [pl.Categorical, pl.Enum(["M", "F", "X"])])
def test_categories_of_polars(kind):
    frame = pl.from_pandas(FRAME).with_columns(pl.col("sex").cast(kind))
    assert recipe().prep(frame).proportion("sex")["level"].to_pylist() == ["F", "M"]


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"id": [1, 2], "pw": 1, "x": [1, "a"]}),
        pd.DataFrame({"id": [1, 2], "pw": 1, "x": [1j, 2j]}),
        pd.DataFrame([[1, 1, 1, 2], [2, 1, 3, 4]], columns=["id", "pw", "x", "X"]),
        pa.table({"id": [1], "pw": [1], "x": pa.array([[decimal.Decimal(1)]], pa.list_(pa.decimal256(70)))}),
    ],
)
def test_a_bad_column_stops_only_a_recipe_that_uses_it_and_spoils_no_transaction(frame):
    con = duckdb.connect().execute("BEGIN; CREATE TABLE mine AS SELECT 1")
    assert weights(recipe().prep(frame, con)).min() == 1
    with pytest.raises(wfsql.DataError, match="'x'"):
        recipe(estimates=[{"mean": "x"}]).prep(frame, con)
    assert con.execute("FROM mine").fetchall() == [(1,)]


def test_a_series_without_names_is_refused():
    with pytest.raises(wfsql.DataError, match="rename_axis"):
        recipe().calibrate(totals=pd.Series({"F": 1, "M": 2})).prep(FRAME)
