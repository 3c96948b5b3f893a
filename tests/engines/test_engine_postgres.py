import traceback
import uuid
from contextlib import closing
from urllib.parse import urlsplit

import pyarrow as pa
import pytest
from servers import postgres_connection

import wfsql
from wfsql.cli import main
from wfsql.engines import connect
from wfsql.engines.base import Settings

pytestmark = pytest.mark.postgres

JACKKNIFE = "replicates: {method: jackknife, psu: psu}"


def one(con, sql):
    return con.execute(sql).fetchone()[0]


def test_sources_are_read_in_place_with_postgresqls_names_and_types(postgres):
    with postgres_connection(postgres) as con:
        con.execute("""
            CREATE SCHEMA census; CREATE TYPE sex AS ENUM ('M', 'F');
            CREATE TABLE people (id UUID, big NUMERIC, sex sex, area CHAR(3), w NUMERIC);
            CREATE TABLE census."Totals" AS VALUES ('F', 10.5), ('M', 30);
            CREATE VIEW census.by_sex AS SELECT column1 AS sex, column2 AS total FROM census."Totals"
        """)
        rows = [(uuid.UUID(int=i), 2**64 + i, sex, "N", i + 0.5) for i, sex in enumerate("FMFM")]
        con.cursor().executemany("INSERT INTO people VALUES (%s, %s, %s, %s, %s)", rows)
    recipe = wfsql.Recipe(sample="People", id=["id", "big"], base_weight="w").calibrate(
        totals="CENSUS.By_Sex", margins={"area": {"N": 40.5}}
    )
    assert wfsql.run(recipe.replace(name="survey"), postgres).weights().to_pydict() == {
        "id": [str(row[0]) for row in rows],
        "big": [row[1] for row in rows],
        "weight": pytest.approx([1.75, 9, 8.75, 21]),
    }


def test_users_views_and_grants_outlive_a_new_run(postgres, small_recipe):
    wfsql.run(small_recipe(100, JACKKNIFE), postgres)
    with postgres_connection(postgres) as con:
        con.execute("CREATE VIEW mine AS SELECT SUM(weight) FROM survey_weights")
        con.execute("CREATE VIEW mine_too AS SELECT SUM(weight) FROM survey_replicate_weights WHERE replicate = 1")
        con.execute("GRANT SELECT ON survey_weights TO PUBLIC")
        wfsql.run(wfsql.Recipe.from_yaml(small_recipe(200, JACKKNIFE)).round(), postgres)
        assert (one(con, "TABLE mine"), one(con, "TABLE mine_too")) == (200, pytest.approx(200, abs=2))
        assert one(con, "SELECT has_table_privilege('public', 'survey_weights', 'SELECT')")

        with pytest.raises(wfsql.WfsqlError, match=r"view mine(_too)? depends on .*Nothing was published"):
            wfsql.run(wfsql.Recipe.from_yaml(small_recipe(300)).replace(id="y"), postgres)
        assert (one(con, "TABLE mine"), one(con, "SELECT COUNT(*) FROM survey_runs")) == (200, 2)


def test_a_readers_snapshot_keeps_the_old_results(postgres, small_recipe):
    wfsql.run(small_recipe(100), postgres)
    with postgres_connection(postgres) as con:
        con.execute("BEGIN ISOLATION LEVEL REPEATABLE READ")
        assert one(con, "SELECT estimate FROM survey_estimates") == 100
        wfsql.run(small_recipe(200), postgres)
        assert one(con, "SELECT SUM(weight) FROM survey_weights") == 100


def test_a_lock_that_is_not_released_gets_a_message(postgres, small_recipe):
    wfsql.run(small_recipe(100), postgres)
    with postgres_connection(postgres) as con, con.transaction():
        con.execute("LOCK survey_weights")
        with pytest.raises(wfsql.WfsqlError, match="Another session holds a lock"):
            wfsql.run(small_recipe(200), f"{postgres}?options=-c%20lock_timeout%3D50")


@pytest.mark.parametrize("state", ["autocommit", "idle", "in a transaction"])
def test_a_callers_connection_is_left_as_it_was(postgres, small_recipe, tmp_path, state):
    import psycopg

    with psycopg.connect(postgres, autocommit=True, row_factory=psycopg.rows.dict_row) as con:
        con.execute("SET extra_float_digits = -12; SET standard_conforming_strings = off; SET jit = on")
        con.autocommit = state == "autocommit"
        con.execute("DO 'BEGIN END'")  # loads PL/pgSQL, whose settings are listed only from then on
        settings = con.execute("SHOW ALL").fetchall()
        if state != "in a transaction":
            con.commit()
        status = con.info.transaction_status

        with pytest.raises(wfsql.WfsqlError, match="nowhere"):
            wfsql.run(wfsql.Recipe.from_yaml(small_recipe(1)).replace(sample="nowhere"), con)
        wfsql.run(small_recipe(1), con, out=tmp_path)
        published = wfsql.run(small_recipe(1.23456789), con, threads=1, memory_limit="1GB")
        assert published.weights()["weight"][0].as_py() == pytest.approx(0.123456789, rel=1e-14)

        assert (con.info.transaction_status, con.autocommit) == (status, state == "autocommit")
        assert con.execute("SHOW ALL").fetchall() == settings
        assert con.execute("SELECT * FROM pg_class WHERE relpersistence = 't'").fetchall() == []
        con.rollback()
        kept = con.execute("SELECT to_regclass('survey_weights') AS kept").fetchone()["kept"]
        assert bool(kept) == (state != "in a transaction")


def test_limits_become_settings(postgres):
    with closing(connect(postgres, Settings(threads=1, memory_limit="1GiB"))) as engine:
        names = ("max_parallel_workers_per_gather", "work_mem", "temp_buffers")
        assert [one(engine.connection, f"SHOW {name}") for name in names] == ["0", "64MB", "256MB"]
    with pytest.raises(wfsql.WfsqlError, match="not a size"):
        connect(postgres, Settings(memory_limit="plenty"))


@pytest.mark.parametrize("where", ["name", "schema", "column"])
def test_a_long_name_is_refused_and_not_cut(postgres, where):
    names = {"name": "survey", "schema": "results", "column": "id"} | {where: "é" * (32 if where != "name" else 25)}
    recipe = wfsql.Recipe(name=names["name"], sample=pa.table({names["column"]: [1]}), base_weight=1)
    with pytest.raises(wfsql.WfsqlError, match="keeps only 63"):
        wfsql.run(recipe, postgres, schema=names["schema"])


@pytest.mark.parametrize("secret", ["hunter2", "hun%zzter2", "hun@ter2", "hun/ter2", "hun%40ter2"])
def test_a_password_reaches_no_message(postgres, secret):
    url = urlsplit(postgres)
    server = url.netloc.rpartition("@")[2]
    with pytest.raises(wfsql.WfsqlError) as refusal:
        connect(f"postgresql://nobody:{secret}@{server}{url.path}")
    assert "ter2" not in "".join(traceback.format_exception(refusal.value))


def test_a_password_reaches_no_output_and_no_record(postgres, small_recipe, tmp_path, capsys):
    password = urlsplit(postgres).password or "unused by this server"
    report = tmp_path / "report.html"
    assert main(["run", str(small_recipe(100)), "--db", postgres, "--report", str(report)]) == 0
    assert main(["run", str(small_recipe(100)), "--db", postgres, "--json"]) == 0
    with postgres_connection(postgres) as con:
        stored = [con.execute(f"TABLE {name}").fetchall() for name in ("survey_runs", "survey__manifest")]
    assert password not in f"{capsys.readouterr()}{stored}{report.read_text()}"
