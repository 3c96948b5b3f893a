"""On a server that has other people's grants, views, catalogues, replicas and readers."""

import secrets
import threading
import time
from contextlib import closing

import numpy as np
import pyarrow as pa
import pytest
from pytest import approx
from servers import postgres_connection

import wfsql
from wfsql.cli import main
from wfsql.engines import connect
from wfsql.engines.base import Item, Settings

pytestmark = pytest.mark.postgres

JACKKNIFE = {"method": "jackknife", "psu": "psu"}
SURVEY = wfsql.Recipe(name="survey", sample="people", id="id", base_weight="w", replicates=JACKKNIFE)


def one(con, sql):
    return con.execute(sql).fetchone()[0]


@pytest.fixture
def con(postgres):
    with postgres_connection(postgres) as con:
        con.execute("""
            CREATE TABLE people AS SELECT i AS id, i % 6 AS psu, i % 2 AS wave, 1.0 + i % 5 AS w, i * i % 17 AS y,
              i % 7 > 0 AS responded, CASE WHEN i % 3 = 0 THEN 'a "b\\' ELSE 'c' END AS kind
            FROM generate_series(1, 60) AS i""")
        yield con


@pytest.fixture
def role(con):
    name = f"test_{secrets.token_hex(6)}"
    con.execute(f"CREATE ROLE {name}")
    yield name
    con.execute(f"RESET ROLE; DROP OWNED BY {name} CASCADE; DROP ROLE {name}")


def dressing(con):
    """All that others can have done to the run's relations."""
    return con.execute("""
        SELECT relname, relowner::regrole::text, ARRAY(SELECT unnest(relacl)::text ORDER BY 1), reloptions,
          relrowsecurity, relforcerowsecurity, obj_description(oid),
          ARRAY(SELECT polname FROM pg_policy WHERE polrelid = c.oid),
          ARRAY(SELECT concat(attname, attacl, col_description(c.oid, attnum)) FROM pg_attribute
                WHERE attrelid = c.oid AND NOT attisdropped
                  AND (attacl IS NOT NULL OR col_description(c.oid, attnum) > ''))
        FROM pg_class AS c WHERE relname IN ('survey_weights', 'survey_history', 'survey__sample', 'survey__rows')
        ORDER BY 1""").fetchall()


def test_options_owners_policies_grants_and_comments_survive(postgres, con, role):
    wfsql.run(SURVEY, postgres)
    con.execute(f"""
        ALTER VIEW survey_history SET (security_invoker = true, security_barrier = true);
        ALTER TABLE survey__rows ENABLE ROW LEVEL SECURITY;
        CREATE POLICY first_ten ON survey__rows USING (row_no <= 10);
        GRANT SELECT ON survey_history, survey__rows, survey__sample TO {role};
        GRANT SELECT (weight) ON survey_weights TO {role} WITH GRANT OPTION;
        COMMENT ON TABLE survey_weights IS 'From the catalogue';
        COMMENT ON COLUMN survey_weights.weight IS 'It''s final';
        COMMENT ON VIEW survey_history IS NULL; COMMENT ON COLUMN survey_history.factor IS 'A ratio';
        COMMENT ON TABLE survey__relations IS 'Unknown'; COMMENT ON TABLE survey__manifest IS NULL;
        ALTER TABLE survey__sample OWNER TO {role};
        CREATE VIEW mine AS SELECT id, y FROM survey__sample""")
    before = dressing(con)
    con.execute("ALTER TABLE people ADD age INTEGER DEFAULT 40, ALTER kind TYPE VARCHAR(9)")
    for recipe in (SURVEY, SURVEY.rescale(), SURVEY.replace(id=["id", "psu"])):
        wfsql.run(recipe, postgres)
        assert dressing(con) == before
    assert [column.name for column in con.execute("TABLE survey_weights").description] == ["id", "psu", "weight"]
    assert (one(con, "SELECT COUNT(*) FROM mine"), one(con, "SELECT MIN(age) FROM survey__sample")) == (60, 40)
    assert main(["estimate", "--db", postgres, "--mean", "age"]) == 0
    con.execute(f"SET ROLE {role}")
    assert one(con, "SELECT COUNT(*) FROM survey_history") == 10


def test_a_policy_that_binds_the_owner_leaves_no_old_rows(con, role):
    con.execute(f"GRANT CREATE ON SCHEMA public TO {role}; GRANT SELECT ON people TO {role}; SET ROLE {role}")
    wfsql.run(SURVEY, con)
    con.execute(
        """
        ALTER TABLE survey_weights ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
        CREATE POLICY few ON survey_weights USING (id <= 10)"""
    )
    wfsql.run(SURVEY, con)
    assert one(con, "SELECT COUNT(*) FROM survey_weights") == 10
    con.execute("RESET ROLE")
    assert one(con, "SELECT COUNT(*) FROM survey_weights") == 60
    with pytest.raises(wfsql.WfsqlError, match="survey_weights has row-level security"):
        wfsql.run(SURVEY.replace(partition_by="wave"), con)


def test_a_relation_that_is_made_again_gets_its_grants_and_no_more(postgres, con, role):
    wfsql.run(SURVEY, postgres)
    con.execute(f"""
        GRANT SELECT ON ALL TABLES IN SCHEMA public TO {role}; COMMENT ON TABLE survey_weights IS 'Ours';
        ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO PUBLIC""")
    before = dressing(con)
    wfsql.run(SURVEY.replace(partition_by="wave").rescale(), postgres)
    assert one(con, "SELECT relkind FROM pg_class WHERE relname = 'survey_weights'") == "v"
    assert dressing(con) == before
    assert one(con, f"SELECT relacl::text LIKE '%{role}=r%' FROM pg_class WHERE relname = 'survey__waves'")


def test_a_function_is_replaced_with_its_grants_options_and_comment(postgres, con, role):
    def publish(parameters, columns, values):
        text = f"({parameters}) RETURNS TABLE ({columns}) LANGUAGE sql AS 'SELECT {values}'"
        with closing(connect(postgres)) as engine:
            engine.publish("survey", [Item("survey_mean", "macro", text)])

    state = (
        "SELECT proacl::text, proconfig, obj_description(oid) FROM pg_proc WHERE proname = 'survey_mean' ORDER BY oid"
    )
    con.execute("CREATE TABLE survey_mean ()")
    publish("x text", "a int", "1")
    con.execute(f"""
        REVOKE ALL ON FUNCTION survey_mean FROM PUBLIC; GRANT EXECUTE ON FUNCTION survey_mean TO {role};
        ALTER FUNCTION survey_mean SET work_mem = '7MB'; COMMENT ON FUNCTION survey_mean IS 'Ours'""")
    before = con.execute(state).fetchall()
    for parameters, columns, values in [
        ("x text", "a int", "2"),
        ("x text", "a int, b int", "3, 4"),
        ("x text, y int = 1", "a int", "5"),
    ]:
        publish(parameters, columns, values)
        assert (one(con, "SELECT a FROM survey_mean('')"), con.execute(state).fetchall()) == (int(values[0]), before)
    with closing(connect(postgres)) as engine:
        engine.publish("survey", [])
        con.execute("CREATE FUNCTION survey_mean() RETURNS int RETURN 1")
    with pytest.raises(wfsql.WfsqlError, match="already has survey_mean"):
        publish("x text", "a int", "1")


@pytest.mark.parametrize("period", [None, "wave"])
def test_a_rerun_works_under_a_publication_of_all_tables(postgres, con, period):
    wfsql.run(SURVEY.replace(partition_by=period), postgres)
    con.execute("UPDATE people SET w = 9 WHERE id = 1; ALTER TABLE survey__rows REPLICA IDENTITY DEFAULT")
    con.execute("CREATE PUBLICATION everything FOR ALL TABLES")
    wfsql.run(SURVEY.replace(partition_by=period), postgres)
    assert one(con, "SELECT weight FROM survey_history WHERE id = 1") == 9


@pytest.mark.parametrize("order", [("history", "replicate_weights"), ("replicate_weights", "history")])
def test_a_reader_of_two_views_and_the_publisher_both_succeed(postgres, con, order):
    wfsql.run(SURVEY, postgres)
    done = []
    waiting = "SELECT COUNT(*) FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))"
    publisher = threading.Thread(target=lambda: done.append(wfsql.run(SURVEY.rescale(), postgres)))
    with con.transaction():
        con.execute(f"TABLE survey_{order[0]}")
        publisher.start()
        while publisher.is_alive() and not one(con, waiting):
            time.sleep(0.005)
        con.execute(f"TABLE survey_{order[1]}")
        assert one(con, "SELECT MAX(stage) FROM survey_history") == 0
    publisher.join()
    assert (len(done), one(con, "SELECT MAX(stage) FROM survey_history")) == (1, 1)


def test_a_rerun_of_the_same_recipe_waits_for_no_reader(postgres, con):
    wfsql.run(SURVEY.rescale(), postgres)
    with con.transaction():
        con.execute("TABLE survey_history; TABLE survey_replicate_weights; TABLE survey_weights")
        wfsql.run(SURVEY.rescale(), f"{postgres}?options=-c%20lock_timeout%3D50")
    assert one(con, "SELECT COUNT(*) FROM survey_runs") == 2


@pytest.mark.parametrize("lacks", ["the right", "a writable transaction"])
def test_reading_a_run_needs_no_temporary_tables(postgres, con, role, lacks, tmp_path):
    recipe = SURVEY.nonresponse(respondent="responded", by="kind").trim_weights(upper=5)
    wfsql.run(recipe, postgres)

    def answers(folder):
        folder.mkdir()
        with wfsql.load("survey", con) as fit:
            entries = [{"mean": "y", "by": "kind"}, {"quantile": "y", "p": 0.5}, {"regression": "y ~ w + kind"}]
            fit.report(folder / "report.html")
            fit.export(folder / "out.csv")
            rows = [approx(row) for row in fit.estimate(*entries).to_pylist()]
            return rows, str(fit.explain(3)), (folder / "out.csv").read_text()

    expected = answers(tmp_path / "before")
    if lacks == "the right":
        con.execute(f"REVOKE TEMPORARY ON DATABASE {con.info.dbname} FROM PUBLIC")
        con.execute(f"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {role}; SET ROLE {role}")
    else:
        con.execute("BEGIN READ ONLY")
    rows, *texts = answers(tmp_path / "after")
    assert ([row.expected for row in rows], *texts) == expected
    with pytest.raises(wfsql.WfsqlError, match="weighting needs temporary tables"):
        wfsql.run(recipe, con)
    con.rollback()


def test_inline_tables_behave_as_stored_ones(postgres):
    rows = pa.table(
        {"t": ["", None, "NULL", 'a"\\{,}', "'"], "x": [0.1 + 0.2, 5e-324, np.inf, None, -1], "i": range(5)}
    )
    with closing(
        connect(f"{postgres}?options=-c%20default_transaction_read_only%3Don", Settings(read_only=True))
    ) as engine:
        first = engine.create("first", rows)
        assert engine.fetch(f"SELECT * FROM {first}") == rows
        copy = engine.create("copy", f"WITH a AS (SELECT i FROM {first}) SELECT * FROM a")
        engine.append(first, f"SELECT * FROM {first}")
        assert len(engine.fetch(f"SELECT * FROM {first}")) == 10
        engine.drop(first)
        assert [len(batch) for batch in engine.stream(f"SELECT * FROM {copy}", 3)] == [3, 2]


@pytest.mark.parametrize("period", [None, "wave"])
def test_a_thousand_replicate_columns(postgres, period):
    random = np.random.default_rng(1)
    weights, y = random.uniform(1, 3, (1001, 8)), random.normal(size=8)
    frame = pa.table({"id": range(8), "wave": [1] * 8, "y": y} | {f"r{i}": row for i, row in enumerate(weights)})
    replicates = {"method": "columns", "pattern": r"r[1-9]\d*", "scale": 0.004, "center": "estimate"}
    recipe = wfsql.Recipe(sample=frame, id="id", base_weight="r0", replicates=replicates, partition_by=period)
    wfsql.run(recipe, postgres)
    totals = weights @ y
    with wfsql.load("survey", postgres, partition=period and 1) as fit, postgres_connection(postgres) as con:
        assert fit.total("y")["se"][0].as_py() == approx(np.sqrt(0.004 * ((totals[1:] - totals[0]) ** 2).sum()))
        assert con.execute("SELECT r1, r1000 FROM survey__sample WHERE id = 3").fetchone() == tuple(
            weights[[1, 1000], 3]
        )
