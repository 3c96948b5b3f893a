import gc

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import row_reference
from pyarrow import csv, parquet
from surveys import counts, recipe, survey, weights

import wfsql

DATA = survey()
SEX = counts(DATA, "sex")
STEPS = [
    {"nonresponse": {"respondent": "responded", "by": "region"}},
    {"calibrate": {"method": "poststratify", "margins": {"sex": SEX}}},
]
WANTED = row_reference.run(STEPS, DATA, 1)
BOOTSTRAP = {"method": "bootstrap", "count": 5, "strata": "stratum", "psu": "psu"}


def stored(con, rows, name):
    con.from_arrow(pa.table(rows)).create(name)
    return name


def viewed(con, rows, name):
    con.execute(f"CREATE SCHEMA {name}_schema; CREATE VIEW {name}_schema.v AS FROM {stored(con, rows, name)}")
    return f"{name}_schema.v"


def saved(write, suffix):
    return lambda con, rows, name: write(pa.table(rows), name + suffix) or name + suffix


SOURCES = {
    "pandas": lambda con, rows, name: pd.DataFrame(rows).astype({"sex": "category"}).set_index(next(iter(rows))),
    "polars": lambda con, rows, name: pl.DataFrame(rows).cast({"sex": pl.Categorical}),
    "lazy polars": lambda con, rows, name: pl.LazyFrame(rows),
    "arrow": lambda con, rows, name: pa.table(rows),
    "relation": lambda con, rows, name: con.table(stored(con, rows, name)),
    "table": stored,
    "view": viewed,
    "query": lambda con, rows, name: {"query": f"SELECT * FROM {stored(con, rows, name)}; -- all"},
    "csv": saved(csv.write_csv, ".csv"),
    "parquet": saved(parquet.write_table, ".parquet"),
}


@pytest.fixture
def con(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return duckdb.connect(config={"threads": 1})


def state(con):
    return [con.sql(query).fetchall() for query in ("SHOW ALL TABLES", "SELECT name, value FROM duckdb_settings()")]


@pytest.mark.parametrize("kind", SOURCES)
def test_any_source_can_be_the_sample_or_the_totals(con, kind):
    totals = SOURCES[kind](con, {"sex": list(SEX), "total": list(SEX.values())}, "totals")
    fit = recipe(STEPS[0]).calibrate(totals=totals).prep(SOURCES[kind](con, DATA, "sample"), con)
    np.testing.assert_allclose(weights(fit), WANTED, rtol=1e-12)


def test_a_file_given_as_a_path_in_a_mapping(con, tmp_path):
    (tmp_path / "sex.csv").write_text("sex,total\n" + "".join(f"{sex},{n}\n" for sex, n in SEX.items()))
    fit = recipe(STEPS[0]).calibrate(method="linear", totals={"file": tmp_path / "sex.csv"}).prep(pa.table(DATA))
    np.testing.assert_allclose(weights(fit), WANTED, rtol=1e-12)


def test_a_recipe_is_immutable():
    by, margins = ["region"], {"sex": dict(SEX)}
    start = recipe()
    longer = start.nonresponse(respondent="responded", by=by).calibrate(method="poststratify", margins=margins)
    by.append("sex")
    margins["sex"]["F"] = 1
    assert (start, longer) == (recipe(), recipe(*STEPS))
    assert len({start, longer, recipe(*STEPS)}) == 2
    for target, name in [(longer, "base_weight"), (longer.steps[0], "by")]:
        with pytest.raises(AttributeError, match="immutable"):
            setattr(target, name, "other")
    with pytest.raises(TypeError):
        longer.steps[1].margins["sex"]["F"] = 1


def test_a_recipe_saved_in_another_folder_finds_its_files(con, tmp_path):
    csv.write_csv(pa.table(DATA), "sample.csv")
    (tmp_path / "recipes").mkdir()
    recipe(*STEPS, sample="sample.csv").to_yaml("recipes/r.yml")
    np.testing.assert_allclose(weights(wfsql.Recipe.from_yaml("recipes/r.yml").prep()), WANTED, rtol=1e-12)
    with pytest.raises(wfsql.RecipeError, match="Save a data frame as a file"):
        recipe(sample=pa.table(DATA)).to_yaml()


def test_a_callers_connection_is_left_as_it_was(con):
    stored(con, DATA, "sample")
    before = state(con)
    with recipe(*STEPS).prep("sample", con) as fit:
        assert fit.replicate(**BOOTSTRAP).mean("income")["se"][0].as_py() > 0
    assert state(con) == before
    with pytest.raises(wfsql.WfsqlError, match="closed"):
        fit.weights()
    with pytest.raises(wfsql.DataError):
        recipe(*STEPS).select_within(prob="age").prep("sample", con)
    recipe(*STEPS).prep("sample", con)
    gc.collect()
    assert state(con) == before


def test_two_fits_and_two_runs_share_a_connection(con):
    stored(con, DATA, "sample")
    first, second = recipe(*STEPS).prep("sample", con), recipe().prep("sample", con)
    con.execute("UPDATE sample SET pw = pw * 2")
    np.testing.assert_array_equal(weights(second), DATA["pw"])
    second.close()
    np.testing.assert_allclose(weights(first), WANTED, rtol=1e-12)
    first.close()
    wfsql.run(recipe(*STEPS, sample="sample", name="s", replicates=BOOTSTRAP), con)
    wfsql.run(recipe(sample="sample", name="s"), con)
    con.execute("DROP TABLE sample")
    figures = (
        "SELECT (SELECT count(*) FROM s_runs), (SELECT count(*) FROM s_replicate_weights), sum(weight) FROM s_history"
    )
    assert con.sql(figures).fetchall() == [(2, 0, 2 * DATA["pw"].sum())]
    assert all(row[2].startswith("s_") for row in state(con)[0])
