"""The published functions give what Python gives, which other tests compare with R."""

import secrets
from dataclasses import fields

import pyarrow as pa
import pytest
import servers
from cases import DATA
from pytest import approx

import wfsql
from wfsql.estimates.estimator import EstimateRow

pytestmark = pytest.mark.postgres

CALLS = {
    "mean('income', by => 'region')": {"mean": "income", "by": "region"},
    "total('employed', by => ARRAY['SEX', 'tenure'], filter => 'sex LIKE ''F%''', level => 0.8)": {
        "total": "employed",
        "by": ["SEX", "tenure"],
        "where": "sex LIKE 'F%'",
        "level": 0.8,
    },
    "proportion('age_grp', filter => 'age > 50', min_n => 500)": {
        "proportion": "age_grp",
        "where": "age > 50",
        "min_n": 500,
    },
    "ratio('income', 'employed', by => 'employed')": {"ratio": ["income", "employed"], "by": "employed"},
    "quantile('income', p => ARRAY[0.5, 0.02], by => 'sex')": {"quantile": "income", "p": [0.5, 0.02], "by": "sex"},
}
PSUS = {"strata": "region", "psu": "psu"}
VARIANCES = {
    "linear": {"design": PSUS},
    "drawn": {"replicates": {"method": "bootstrap", "count": 5, **PSUS}},
    "bare": {},
}
RECIPE = (
    wfsql.Recipe(sample=str(DATA / "roster.csv"), id="person_id", base_weight="pw")
    .nonresponse(respondent="responded IS TRUE", by="region")
    .calibrate(totals=[str(DATA / "pop_region.csv"), str(DATA / "pop_sex.csv")])
)


def rows(con, call, *parameters):
    found = con.execute(f"SELECT * FROM {call}", parameters or None)
    return [dict(zip([column.name for column in found.description], row, strict=True)) for row in found]


def expected(table):
    return [approx(row) for row in table.select([field.name for field in fields(EstimateRow)]).to_pylist()]


@pytest.fixture(scope="module")
def analyst(shared_postgres):
    """Has only SELECT, reads only, and has the run's schema off the search path."""
    role = f"test_{secrets.token_hex(6)}"
    for name, variance in VARIANCES.items():
        wfsql.run(RECIPE.replace(name=name, **variance), shared_postgres, schema=role)
    with servers.postgres_connection(shared_postgres) as con:
        con.execute(f"""
            CREATE ROLE {role}; GRANT USAGE ON SCHEMA {role} TO {role};
            GRANT SELECT ON ALL TABLES IN SCHEMA {role} TO {role};
            SET ROLE {role}; SET search_path = ''; SET extra_float_digits = 1""")
        con.execute("SET default_transaction_read_only = on")
        yield con, role
        con.execute("RESET ALL")
        con.execute(f"RESET ROLE; DROP OWNED BY {role}; DROP ROLE {role}")


@pytest.mark.parametrize("name", VARIANCES)
def test_functions_equal_python(analyst, name):
    con, schema = analyst
    with RECIPE.replace(**VARIANCES[name]).prep() as fit:
        for call, arguments in CALLS.items():
            assert rows(con, f"{schema}.{name}_{call}") == expected(fit.estimate(**arguments))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("mean('incme')", "no column 'incme'"),
        ("mean('age\" AS y, 1 AS \"z')", "no column"),
        ("mean('age', by => 'sex, region')", "no column"),
        ("mean('sex')", "sex must be a finite number"),
        ("mean(NULL)", "name of a column"),
        ("mean('age', by => ARRAY['sex', NULL])", "name of a column"),
        ("mean('age', level => 95)", "level must be a number above 0 and below 1"),
        ("mean('age', filter => 'age')", "filter must be a condition"),
        ("mean('age', filter => 'EXISTS (SELECT FROM pg_authid)')", "permission denied"),
        ("mean('age', min_n => 0)", "min_n must be"),
        ("quantile('age', p => 50)", "p must be"),
    ],
)
def test_wrong_calls_are_refused(analyst, call, message):
    import psycopg

    with pytest.raises(psycopg.Error, match=message):
        rows(analyst[0], f"{analyst[1]}.linear_{call}")


def test_names_stay_text_and_each_period_has_its_rows(postgres):
    value, group = 'it\'s %s "y"; $$ --\\', "domain') {key}"
    columns = {
        value: ["yes", "no", None] * 8,
        group: [1.0, 2.5, float("nan"), None] * 6,
        "day": pa.array([0] * 11 + [1] * 13, pa.int32()).cast(pa.date32()),
    }
    recipe = wfsql.Recipe(
        name="a $$ 100% run's", sample=pa.table({"id": range(24), **columns}), id="id", base_weight="id + 1"
    )
    recipe = recipe.replace(partition_by="day", replicates={"method": "jackknife"})
    wfsql.run(recipe, postgres)
    with servers.postgres_connection(postgres) as con:
        found = rows(con, '"a $$ 100%% run\'s_total"(%s, by => %s::text)', value, group)
    days = sorted(set(columns["day"].to_pylist()))
    assert [row.pop("day") for row in found] == [day for day in days for _ in range(2)]
    assert found == [row for day in days for row in expected(recipe.prep(partition=day).total(value, by=group))]
