"""Compiled SQL on real PostgreSQL and Spark, and on GoogleSQL's reference evaluator."""

from contextlib import contextmanager

import pytest
from cases import recipe_path
from compiled import (
    CASCADE,
    COMBINING,
    DESIGN,
    ESTIMATES,
    FAULTS,
    FINISH,
    KEPT,
    LINEAR,
    LIVE,
    NEW_DATA,
    RAKING,
    ROTATING,
    estimates_of_run,
    in_order,
    loaded,
    quietly,
    statements,
    weights_of_run,
)
from servers import postgres_connection, postgres_database, spark_schema, spark_session
from surveys import recipe

import wfsql

FITTED = recipe(*CASCADE, LINEAR, sample={"query": "SELECT * FROM people WHERE age // 1 > 0"})


@pytest.fixture(scope="module")
def postgres():
    with postgres_database() as url, postgres_connection(url) as con:
        for statement in ["SET jit = off", *statements()]:
            con.execute(statement)
        yield con


@pytest.fixture(scope="module")
def live(postgres):
    return LIVE.to_sql(con=postgres)


@contextmanager
def changed(con, change):
    with con.transaction(force_rollback=True):
        con.execute(change)
        yield


@pytest.mark.postgres
def test_postgres_is_live(postgres, live):
    duck, change = loaded(), f"UPDATE people SET pw = 2 * pw WHERE id <= {KEPT}"
    assert dict(postgres.execute(live).fetchall()) == weights_of_run(LIVE, duck)
    duck.execute(change)
    with changed(postgres, change):
        assert dict(postgres.execute(live).fetchall()) == weights_of_run(LIVE, duck)


@pytest.mark.postgres
@pytest.mark.parametrize(("change", "message"), FAULTS.items())
def test_postgres_stops_where_a_run_would(postgres, live, change, message):
    import psycopg

    with pytest.raises(psycopg.Error, match=f"wfsql: .*{message}"), changed(postgres, change):
        postgres.execute(f"SELECT count(*) FROM ({live}) AS weights")


@pytest.mark.postgres
@pytest.mark.parametrize(("declared", "freeze"), [(LIVE, True), (FITTED, True)])
def test_postgres_checks_a_fingerprint_that_duckdb_took(postgres, declared, freeze):
    import psycopg

    sql = declared.to_sql(con=loaded(), dialect="postgres", freeze=freeze)
    assert dict(postgres.execute(sql).fetchall()) == weights_of_run(declared, loaded())
    with pytest.raises(psycopg.Error, match="no longer matches"), changed(postgres, "UPDATE pop_sex SET total = 9"):
        postgres.execute(sql)


@pytest.mark.postgres
@pytest.mark.parametrize("name", ["cascade_raking", "final_household_survey", "model_logit_classes"])
def test_postgres_runs_files_that_are_written_in(postgres, name):
    declared = wfsql.Recipe.from_yaml(recipe_path(name))
    sql, notices = quietly(declared, dialect="postgres")
    assert "SQL for postgres cannot read" in notices[0]
    assert dict(postgres.execute(sql).fetchall()) == weights_of_run(declared)


@pytest.mark.postgres
def test_postgres_estimates_every_period(postgres):
    declared = ESTIMATING.replace(partition_by="responded", steps=[{"calibrate": {"totals": "pop_sex"}}, FINISH[1]])
    sql = declared.to_sql(con=postgres, select="estimates")
    assert in_order(postgres.execute(sql).fetchall()) == estimates_of_run(declared, loaded())


@pytest.mark.postgres
def test_postgres_combines_periods(postgres):
    declared = COMBINING.replace(
        estimates=[{"mean": "income", "change": "previous"}, {"total": "age", "average": [1, 2]}]
    )
    with changed(postgres, ROTATING):
        found = postgres.execute(declared.to_sql(con=postgres, select="estimates")).fetchall()
    assert in_order(found) == estimates_of_run(declared, loaded(ROTATING))


@pytest.mark.postgres
def test_postgres_keeps_the_periods_that_did_not_change(postgres):
    declared = recipe(CASCADE[3], sample="people", partition_by="stratum", name="waves")
    change, duck = "UPDATE people SET pw = pw + 1 WHERE stratum = 2", loaded()
    duck.execute(change)
    with postgres.transaction(force_rollback=True):
        wfsql.run(declared, postgres)
        postgres.execute(change)
        result = wfsql.run(declared, postgres)
        assert result.computed == ["2"]
        want = wfsql.run(declared, duck).weights().to_pylist()
        assert result.weights().to_pylist() == [pytest.approx(row, rel=1e-9) for row in want]


@pytest.fixture
def spark():
    session = spark_session()
    with spark_schema() as schema:
        session.sql(f"USE {schema}")
        for statement in statements():
            session.sql(statement.replace("FLOAT8", "DOUBLE"))
        yield session
        session.sql("USE default")


@pytest.mark.spark
def test_spark_is_live_where_nothing_iterates(spark):
    declared, duck = recipe(*CASCADE[2:], sample="people"), loaded()
    sql, notices = quietly(declared, con=duck, dialect="spark")
    assert notices == []
    for change in (duck.execute, spark.sql):
        change("INSERT INTO people VALUES (999, 999, 0, 0, 50, 'East', 'F', 30, 1, FALSE, FALSE, TRUE, 1)")
    assert dict(spark.sql(sql).collect()) == weights_of_run(declared, duck)
    for change, message in {
        "INSERT INTO people VALUES (998, 999, 0, 0, 50, 'East', 'F', 30, 1, FALSE, FALSE, TRUE, 0)": "impossible",
        "TRUNCATE TABLE people": "is empty",
    }.items():
        spark.sql(change)
        with pytest.raises(Exception, match=f"wfsql: [^']*{message}"):
            spark.sql(sql).count()


UNROLLED = recipe(*CASCADE, RAKING, {"trim_weights": {}}, FINISH[2], FINISH[4], sample="people")
ESTIMATING = recipe(CASCADE[3], RAKING, sample="people", design=DESIGN, estimates=ESTIMATES[:1])


@pytest.mark.spark
def test_spark_rakes_and_estimates_on_new_data(spark):
    sql, notices = quietly(ESTIMATING, con=loaded(), dialect="databricks", select="estimates")
    assert notices == []
    change = "INSERT INTO people VALUES (999, 999, 0, 0, 50, 'East', 'F', 30, 1, FALSE, FALSE, TRUE, 1)"
    spark.sql(change)
    assert in_order(spark.sql(sql).collect()) == estimates_of_run(ESTIMATING, loaded(change))


@pytest.mark.spark
def test_spark_checks_the_fingerprint_of_frozen_sql(spark):
    sql = LIVE.to_sql(con=loaded(), dialect="spark", freeze=True)
    assert dict(spark.sql(sql).collect()) == weights_of_run(LIVE, loaded())
    spark.sql("INSERT INTO pop_sex VALUES ('F', 1)")
    with pytest.raises(Exception, match=r"USER_RAISED_EXCEPTION\] wfsql: .*pop_sex no longer matches"):
        spark.sql(sql).count()


@pytest.mark.bigquery
def test_googlesql_weights_and_estimates_new_data():
    from googlesql import evaluated

    new = loaded(*NEW_DATA)
    sql = UNROLLED.to_sql(con=loaded(), dialect="bigquery")
    assert dict(evaluated(sql, new)) == weights_of_run(UNROLLED, new, rel=1e-6)
    sql = ESTIMATING.to_sql(con=loaded(), dialect="bigquery", select="estimates")
    assert in_order(evaluated(sql, new)) == estimates_of_run(ESTIMATING, loaded(*NEW_DATA))
    with pytest.raises(Exception, match="wfsql: 1 rows have a negative base weight"):
        evaluated(sql, loaded(f"UPDATE people SET pw = -1 WHERE id = {KEPT}"))


@pytest.mark.bigquery
def test_googlesql_finds_the_alerts_of_new_data():
    from googlesql import evaluated

    steps = [
        CASCADE[3],
        {"calibrate": {"method": "poststratify", "totals": "pop_sex"}},
        {"trim_weights": {"upper": 40}},
    ]
    declared = recipe(*steps, sample="people")
    sql = declared.to_sql(con=loaded(), dialect="bigquery", select="alerts")
    new = loaded("UPDATE people SET responded = id % 4 = 0", "INSERT INTO pop_sex VALUES ('X', 5)")
    found = evaluated(sql, new)
    assert {"large_factor", "unfilled_target", "targets_missed"} <= {row[2] for row in found}
    assert found == new.execute(declared.to_sql(con=loaded(), select="alerts")).fetchall()


@pytest.mark.spark
def test_spark_runs_a_calibration_on_files_that_are_written_in():
    declared = wfsql.Recipe.from_yaml(recipe_path("final_household_survey"))
    sql, _ = quietly(declared, dialect="spark")
    assert dict(spark_session().sql(sql).collect()) == weights_of_run(declared)
