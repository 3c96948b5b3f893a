"""SQL that was compiled on one sample weights another as a run does."""

import warnings
from contextlib import contextmanager

import duckdb
import numpy as np
import pytest
from model_reference import propensity, sample
from servers import postgres_connection, postgres_database
from surveys import recipe

from wfsql.api.session import Session
from wfsql.compiler import compile_recipe
from wfsql.engines.base import Settings

pytestmark = pytest.mark.long

TYPES = {"i": "BIGINT", "f": "FLOAT8", "b": "BOOLEAN", "U": "VARCHAR(20)"}


def tables(seed, households, born):
    frame, people = sample(seed + 5, 3 * households), sample(seed, households)
    people["pw"] *= len(frame["id"]) / people["pw"].sum()
    for each in (frame, people):
        each["born"] = born + each["age"] % 5
    found = {"people": people, "frame": frame}
    for name, keys, values in [
        ("pop_sex", ["sex"], 1.0),
        ("pop_region", ["region"], 1.0),
        ("pop_both", ["region", "sex"], 1.0),
        ("born_by_region", ["region"], 1.0 * frame["born"]),
        ("born_by_sex", ["sex"], 1.0 * frame["born"]),
    ]:
        cells, cell = np.unique([frame[key] for key in keys], axis=1, return_inverse=True)
        found[name] = dict(zip(keys, cells, strict=True)) | {"total": np.bincount(cell, values + 0 * cell)}
    return found


FIRST, SECOND = tables(0, 100, 2008), tables(1, 130, 20250301)


def load(con, data):
    for name, columns in data.items():
        con.execute(f"DROP TABLE IF EXISTS {name}")
        con.execute(f"CREATE TABLE {name} ({', '.join(f'{k} {TYPES[v.dtype.kind]}' for k, v in columns.items())})")
        rows = zip(*(each.tolist() for each in columns.values()), strict=True)
        con.execute(f"INSERT INTO {name} VALUES {', '.join(map(repr, rows))}")
    return con


def duck(data):
    return load(duckdb.connect(config={"threads": 1}), data)


def linear(**arguments):
    return {"calibrate": {"method": "linear", "totals": ["pop_sex", "pop_region"], **arguments}}


def of_respondents(**arguments):
    return {"nonresponse": {"method": "calibration", "respondent": "responded", **arguments}}


def modelled(**arguments):
    models = {
        "visits": {"formula": "visits ~ age + sex", "family": "poisson"},
        "born": {"formula": "I(born + income / 999) ~ born + region"},
        "responded": {"formula": "responded ~ age", "family": "binomial"},
    }
    return {"model_calibration": {"x_formula": "sex + rooms", "population": "frame", "models": models, **arguments}}


WHOLE = {"cluster": "household", "equal_within_cluster": True}
STEPS = {
    "linear": linear(sums={"born": "born_by_sex"}, q="prob"),
    "integrative": linear(**WHOLE),
    "ridge": linear(penalty={"sex": 5, "default": 40}),
    "raking": linear(calfun="raking", totals=["pop_both"]),
    "bounds": linear(bounds=[0.55, 1.6], sums={"born": "born_by_sex"}, formula="sex + region + born"),
    "logit by domain": linear(
        calfun="logit", bounds=[0.1, 4], by="region", totals=["pop_both"], sums={"born": "born_by_region"}
    ),
    "redundant": of_respondents(formula="sex + age + I(100 - age)"),
    "respondents": of_respondents(totals=["pop_sex"], calfun="raking"),
    "trim": {"trim_calibrated": {"formula": "sex + born", "upper": {"F": 5, "M": 6}, "lower": 1.3, "by": "sex"}},
    "propensity": propensity(formula="sex * born + region", crossfit=2),
    "separation": propensity(respondent="responded OR region = 'East'"),
    "classes": propensity(
        respondent="at_home", formula="rooms + region", cluster="household", num_classes=3, weight_model=False
    ),
    "models": modelled(),
    "integrative models": modelled(crossfit=2, x_formula="sex", x_totals=["pop_sex"], **WHOLE),
}


def compiled(step, con, **options):
    """The SQL, and its notices."""
    with warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always")
        sql = recipe(step, sample="people").to_sql(con=con, **options)
    return sql, " ".join(str(each.message) for each in notices)


def of_run(step, con):
    with recipe(step, sample="people").prep(con=con) as fit:
        return pytest.approx(dict(zip(*fit.weights().to_pydict().values(), strict=True)), rel=1e-6)


@pytest.fixture(scope="module")
def samples():
    return duck(FIRST), duck(SECOND)


@contextmanager
def changed(con, change):
    con.execute("BEGIN")
    try:
        con.execute(change)
        yield
    finally:
        con.execute("ROLLBACK")


@pytest.mark.parametrize("name", STEPS)
def test_duckdb_solves_for_new_data(name, samples):
    sql, notices = compiled(STEPS[name], samples[0])
    assert not notices
    assert dict(samples[1].execute(sql).fetchall()) == of_run(STEPS[name], samples[1])


@pytest.fixture(scope="module")
def postgres():
    with postgres_database() as url, postgres_connection(url) as con:
        load(con, SECOND).execute("ANALYZE; SET jit = off")
        yield con


@pytest.mark.postgres
@pytest.mark.parametrize("name", STEPS)
def test_postgres_solves_for_new_data(name, samples, postgres):
    sql = compiled(STEPS[name], samples[0], dialect="postgres")[0]
    assert dict(postgres.execute(sql).fetchall()) == of_run(STEPS[name], samples[1])


FAULTS = [
    ("propensity", "UPDATE people SET region = 'Abroad' WHERE id = 3", "1 active rows have a category of region that"),
    ("propensity", "UPDATE people SET born = NULL WHERE id = 3", "a missing or infinite born"),
    ("propensity", "DELETE FROM people", "is empty"),
    ("trim", "UPDATE people SET pw = 3 * pw", "targets cannot be met"),
    ("linear", "UPDATE people SET sex = CASE WHEN region = 'East' THEN 'F' ELSE 'M' END", "targets cannot be met"),
    ("integrative", "DELETE FROM people WHERE region = 'East'", "targets cannot be met"),
    ("integrative", "INSERT INTO pop_region VALUES ('West', 9)", "totals are for categories that no active row had"),
    ("ridge", "DELETE FROM people WHERE region = 'East'", "changes the ridge"),
    ("models", "UPDATE frame SET sex = 'X' WHERE id = 3", "1 rows of frame have a sex that no active row has"),
    ("models", "UPDATE frame SET age = NULL WHERE id = 3", "1 rows of frame have a missing or infinite"),
]


@pytest.mark.parametrize("dialect", ["duckdb", pytest.param("postgres", marks=pytest.mark.postgres)])
@pytest.mark.parametrize(("name", "change", "message"), FAULTS)
def test_what_cannot_be_solved_fails_the_statement(name, change, message, dialect, samples, request):
    con = samples[1] if dialect == "duckdb" else request.getfixturevalue("postgres")
    sql = compiled(STEPS[name], samples[0], dialect=dialect)[0]
    with changed(con, change), pytest.raises(Exception, match=f"wfsql: .*{message}"):
        con.execute(sql).fetchall()


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("propensity", "DELETE FROM people WHERE region = 'East'"),
        ("raking", "UPDATE pop_both SET total = 0 WHERE region = 'East' AND sex = 'F'"),
    ],
)
def test_a_category_may_vanish_or_lose_its_total(name, change, samples):
    sql, con = compiled(STEPS[name], samples[0])[0], duck(SECOND)
    con.execute(change)
    assert dict(con.execute(sql).fetchall()) == of_run(STEPS[name], con)


def test_a_solve_that_is_too_wide_or_does_not_converge_is_written_in_with_a_notice(samples):
    wide = of_respondents(respondent="TRUE", formula="factor(id)")
    for step, reason in [(wide, "past the limit of 200"), (linear(bounds=[0.999, 1.001]), "does not converge")]:
        con = samples[1]
        sql, notices = compiled(step, con)
        assert reason in notices
        assert dict(con.execute(sql).fetchall()) == of_run(step, con)


@pytest.mark.parametrize("name", ["linear", "trim", "classes", "models"])
def test_one_statement_solves_for_each_period(name):
    con = duck(FIRST)
    con.execute("CREATE TABLE waves AS SELECT *, 1 AS wave FROM people")
    declared = recipe(STEPS[name], sample="waves", partition_by="wave")
    sql = declared.to_sql(con=con)
    con.execute("INSERT INTO waves SELECT * REPLACE (pw * (1 - id % 3 / 20) AS pw), 2 FROM people WHERE id % 7 > 0")
    found = con.execute(sql).fetchall()
    for wave in (1, 2):
        with declared.prep(con=con, partition=wave) as fit:
            expected = dict(zip(*fit.weights().select(["id", "weight"]).to_pydict().values(), strict=True))
        assert {i: w for each, i, w in found if each == wave} == pytest.approx(expected, rel=1e-6)


def test_the_alerts_are_those_of_the_new_data():
    steps = [
        propensity(),
        propensity(respondent="id % 9 > 0", num_classes=4),
        linear(totals=["pop_sex", "pop_both"]),
        {"trim": {"max_ratio": 30, "reference": "value"}},
        {"rescale": {}},
    ]
    declared, con = recipe(*steps, sample="people"), duck(FIRST)
    with Session(con, Settings(None), declared.folder) as session:
        sql = compile_recipe(declared, session.sources, select="alerts").sql

    def warned(rows):
        return {(stage, code) for stage, severity, code, *_ in rows if severity == "warning"}

    def of_a_run():
        with declared.prep(con=con) as fit:
            return warned(zip(*fit.alerts().select(["stage", "severity", "code"]).to_pydict().values(), strict=True))

    before = warned(con.execute(sql).fetchall())
    assert before == of_a_run()
    con.execute("UPDATE people SET responded = region = 'North' OR responded AND age > 50")
    con.execute("UPDATE pop_sex SET total = total + CASE sex WHEN 'F' THEN 9 ELSE -9 END")
    after = con.execute(sql).fetchall()
    assert warned(after) == of_a_run()
    assert warned(after) - before >= {(1, "separation"), (3, "not_converged")}
    assert (3, "targets_missed") in warned(after)
    assert any("[regionNorth]" in message for *_, message in after)


def test_a_solve_takes_150_columns(samples):
    step = of_respondents(respondent="id < 150 OR responded", formula="factor(id % 148) + age + income")
    sql, notices = compiled(step, samples[1])
    assert not notices
    con = duck(tables(3, 200, 0))
    assert dict(con.execute(sql).fetchall()) == of_run(step, con)
