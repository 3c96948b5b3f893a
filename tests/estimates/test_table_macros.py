import shutil
from dataclasses import fields

import dense
import duckdb
import pyarrow as pa
import pytest
from cases import DATA
from pytest import approx

import wfsql
from wfsql.estimates.estimator import EstimateRow

CALLS = {
    "mean('income', by := 'region')": {"mean": "income", "by": "region"},
    "total('employed', by := ['SEX', 'tenure'], filter := 'sex = ''F''', level := 0.8)": {
        "total": "employed",
        "by": ["SEX", "tenure"],
        "where": "sex = 'F'",
        "level": 0.8,
    },
    "proportion('age_grp', by := 'psu', filter := 'stratum = 1 AND age > 50', min_n := 5)": {
        "proportion": "age_grp",
        "by": "psu",
        "where": "stratum = 1 AND age > 50",
        "min_n": 5,
    },
    "ratio('income', 'employed', by := 'employed')": {"ratio": ["income", "employed"], "by": "employed"},
    "quantile('income', p := [0.5, 0.002], by := 'sex', level := 0.99)": {
        "quantile": "income",
        "p": [0.5, 0.002],
        "by": "sex",
        "level": 0.99,
    },
}
MEAN = next(iter(CALLS))


def published(recipe, sample=None, name="survey"):
    con = duckdb.connect()
    fit = recipe.prep(sample, con)
    fit.publish(name)
    return fit, con


def close(value):
    return approx(value, rel=1e-9) if isinstance(value, float) else value


def agree(con, call, table):
    found = con.sql(f"FROM {call}").to_arrow_table()
    table = table.select(range(len(fields(EstimateRow))))
    assert found.schema.names == table.schema.names
    assert found.to_pylist() == [{key: close(x) for key, x in row.items()} for row in table.to_pylist()]


@pytest.fixture(scope="module")
def raked():
    return published(dense.recipe())


@pytest.mark.parametrize("call", CALLS)
def test_macro_equals_python(raked, call):
    fit, con = raked
    agree(con, f"survey_{call}", fit.estimate(**CALLS[call]))


@pytest.mark.parametrize(
    ("case", "replicates"),
    [
        ("estimate_quantiles", None),
        ("estimate_quantiles", dense.JACKKNIFE),
        ("final_household_survey", {**dense.BOOTSTRAP, "count": 5, "center": "estimate"}),
    ],
)
def test_macros_equal_python_for_other_designs_and_steps(case, replicates):
    fit, con = published(dense.recipe(case, replicates=replicates))
    for call in list(CALLS)[2::2]:
        agree(con, f"survey_{call}", fit.estimate(**CALLS[call]))


def test_macros_leave_out_failed_replicates():
    frame = pa.table({"id": range(12), "stratum": [1, 2] * 6, "kind": ["rare"] + ["usual"] * 11, "y": range(12)})
    recipe = wfsql.Recipe(id="id", base_weight="1").calibrate(margins={"kind": {"rare": 5, "usual": 50}})
    fit, con = published(recipe.replace(replicates={"method": "jackknife", "strata": "stratum"}), frame)
    assert fit.replicates()["status"].to_pylist().count("failed") == 1
    agree(con, "survey_mean('y', by := 'stratum')", fit.mean("y", by="stratum"))
    agree(con, "survey_proportion('kind', filter := 'y > 99')", fit.proportion("kind", where="y > 99"))


def test_macros_show_value_labels():
    fit, con = published(dense.recipe(steps=[]), str(DATA / "roster.sav"))
    table = fit.proportion("region", by="sex")
    assert "North" in table["level"].to_pylist()
    agree(con, "survey_proportion('region', by := 'sex')", table)


def test_names_stay_text_and_any_type_of_column_serves():
    value, group, name = 'it\'s {0} "y"; --', "domain') {key}", 'a "run\'s" {name}'
    columns = {
        value: ["yes", "no", None] * 4,
        group: [1.0, 2.5, float("nan"), None] * 3,
        "day": pa.array([0, 1] * 6, pa.int32()).cast(pa.date32()),
        "link": [True, False, False] * 4,
    }
    recipe = wfsql.Recipe(id="id", base_weight="id + 1").replace(replicates={"method": "jackknife"})
    fit, con = published(recipe, pa.table({"id": range(12), **columns}), name)
    quoted = name.replace('"', '""')
    found = con.sql(f'FROM "{quoted}_total"(?, by := ?)', params=[value, [group, "day"]]).to_arrow_table()
    assert found.to_pylist() == [
        approx(row) for row in fit.total(value, by=[group, "day"]).select(found.schema.names).to_pylist()
    ]
    assert found["domain"][0].as_py() == f"{group}=1, day=1970-01-01"
    agree(con, f"\"{quoted}_mean\"('link', by := 'day')", fit.mean("link", by="day"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("mean('incme')", "incme"),
        ("mean('sex')", "sex must be a finite number"),
        ("mean(NULL)", "name of a column"),
        ("mean('age', by := ['sex', NULL])", "name of a column"),
        ("mean('age', level := 95)", "level must be a number above 0 and below 1"),
        ("mean('age', filter := 'rooms')", "filter must be a condition"),
        ("mean('age', min_n := 0)", "min_n must be"),
        ("quantile('age', p := 50)", "p must be"),
        ("quantile('age', p := [])", "p is empty"),
    ],
)
def test_wrong_calls_are_refused(raked, call, message):
    with pytest.raises(duckdb.Error, match=message):
        raked[1].sql(f"FROM survey_{call}").fetchall()


@pytest.mark.parametrize("schema", [None, "my schema"])
def test_macros_work_read_only_under_any_name(tmp_path, schema):
    first, second, renamed = (str(tmp_path / f"{name}.duckdb") for name in ("first", "second", "renamed"))
    recipe = dense.recipe(steps=[], estimates=[CALLS[MEAN]])
    table = wfsql.run(recipe, first, schema=schema).estimates()
    other = wfsql.run(recipe.replace(base_weight="1"), second, schema=schema).estimates()
    call = f'"{schema or "main"}".survey_{MEAN}'
    with duckdb.connect(shutil.copy(first, renamed), read_only=True) as con:
        agree(con, call, table)
    with duckdb.connect() as con:
        con.execute(f"ATTACH '{first}' AS \"last year\" (READ_ONLY)")
        agree(con, f'"last year".{call}', table)
        # With another run of the same name in use, the macro must not read that one's tables.
        con.execute(f"ATTACH '{second}' AS latest (READ_ONLY); USE latest")
        agree(con, call, other)
        with pytest.raises(duckdb.Error, match="database :="):
            con.sql(f'FROM "last year".{call}').fetchall()
        agree(con, f"\"last year\".{call[:-1]}, database := 'last year')", table)
