import os
import socket
import subprocess
import sys
import textwrap

import duckdb
import pyarrow as pa
import pytest
from servers import spark_session

import wfsql
from wfsql.engines import connect
from wfsql.engines.base import Item, Settings
from wfsql.engines.spark_ctes import with_shared_stored

on_spark = pytest.mark.parametrize("db", [pytest.param("spark", marks=pytest.mark.spark)], indirect=True)


def test_a_chain_of_shared_ctes_is_stored_in_parts_and_gives_the_same_rows():
    links = [
        f"t{i} AS (SELECT a.n + b.n AS n FROM t{i - 1} AS a JOIN t{i - 1} AS b ON ')' = ')')" for i in range(1, 10)
    ]
    sql = f"WITH t0 AS (SELECT 1 AS n), {', '.join(links)} SELECT n FROM t9"
    con, stored = duckdb.connect(), []

    def store(query):
        stored.append(f"stored_{len(stored)}")
        con.execute(f"CREATE TABLE {stored[-1]} AS {query}")
        return stored[-1]

    assert con.sql(with_shared_stored(sql, store)).fetchall() == [(512,)]
    assert len(stored) == 2


@on_spark
def test_a_callers_session_is_left_as_it_was(db):
    session = spark_session()
    session.conf.set("spark.sql.ansi.enabled", "false")
    before = session.sql("SET").collect()
    with db.open() as engine:
        table = engine.create("rows", "SELECT 'x' AS t")
        with pytest.raises(wfsql.WfsqlError, match="CAST_INVALID_INPUT"):
            engine.fetch(f"SELECT CAST(t AS INTEGER) FROM {table}")
    assert session.sql("SET").collect() == before
    assert not session.catalog.tableExists(table)
    session.conf.unset("spark.sql.ansi.enabled")
    with pytest.raises(wfsql.WfsqlError, match="Set them on your session"):
        connect(session, Settings(threads=1))


@on_spark
@pytest.mark.parametrize("small_rows", [0, 10])
def test_estimates_of_size_do_not_grow_in_a_loop(db, monkeypatch, small_rows):
    monkeypatch.setattr("wfsql.engines.spark.SMALL_ROWS", small_rows)
    with db.open() as engine:
        table = engine.create("pass", pa.table({"i": [2, 1]}))
        for number in range(4):
            joined = f"SELECT a.i FROM {table} AS a JOIN {table} AS b ON a.i = b.i ORDER BY a.i"
            previous, table = table, engine.create(f"pass_{number}", joined)
            engine.drop(previous)
        frame = spark_session().table(table)
        assert frame._jdf.queryExecution().optimizedPlan().stats().sizeInBytes() < 1000
        assert sorted(row.i for row in frame.collect()) == [1, 2]


@on_spark
def test_a_reader_never_finds_old_beside_new_and_dead_runs_are_cleared(db, monkeypatch):
    def items(number):
        return [Item(f"survey_{suffix}", "table", f"SELECT {number} AS n") for suffix in "ab"]

    seen = []
    with db.open() as engine:
        engine.publish("survey", items(1))
        with monkeypatch.context() as dead:
            dead.setattr(engine, "remove", lambda each: None)
            engine.publish("survey", items(2))
        assert len(db.names()) == 6
        execute = engine.execute

        def execute_and_look(sql):
            execute(sql)
            if "RENAME" in sql:
                tables = db.read(*(name for name in db.names() if name in ("survey_a", "survey_b")))
                seen.append([table["n"][0].as_py() for table in tables])

        monkeypatch.setattr(engine, "execute", execute_and_look)
        engine.publish("survey", items(3))
    assert seen == [[2], [], [], [], [3], [3, 3]]
    assert db.names() == ["survey__relations", "survey_a", "survey_b"]


@pytest.mark.spark
@pytest.mark.parametrize(
    ("target", "settings", "words"),
    [
        ("spark:locale", Settings(), "a Spark target is"),
        ("spark:local[2]", Settings(threads=3), "disagree"),
        ("spark:local[2]", Settings(memory_limit="10MB"), "at least"),
        ("spark:local[2]", Settings(schema="my-schema"), "cannot store the name"),
    ],
)
def test_what_spark_cannot_honour_is_refused(target, settings, words):
    with pytest.raises(wfsql.WfsqlError, match=words):
        connect(target, settings)


# These start Sparks of their own, which takes minutes.
if os.environ.get("WFSQL_TEST_SPARK") == "all":

    def python(folder, code, *arguments):
        command = [sys.executable, "-c", textwrap.dedent(code), *map(str, arguments)]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr[-3000:]
        return done.stdout.splitlines()[-1]

    @pytest.mark.spark
    def test_later_processes_find_and_replace_what_was_published(tmp_path, small_recipe):
        code = """
            import sys, wfsql
            target = "spark:local[1]"
            if len(sys.argv) > 2:
                print(wfsql.load("survey", target, schema="results").total("1")["estimate"][0], end=" ")
            print(wfsql.run(sys.argv[1], target, schema="results").weights()["weight"].to_pylist())
        """
        assert python(tmp_path, code, small_recipe(100)) == "[10.0, 20.0, 30.0, 40.0]"
        assert python(tmp_path, code, small_recipe(200), "again") == "100.0 [20.0, 40.0, 60.0, 80.0]"

    @pytest.mark.spark
    def test_spark_connect(tmp_path, small_recipe):
        with socket.create_server(("127.0.0.1", 0)) as unused:
            port = unused.getsockname()[1]
        code = """
            import sys, wfsql
            from pyspark import SparkConf, SparkContext
            options = {
                "spark.plugins": "org.apache.spark.sql.connect.SparkConnectPlugin",
                "spark.connect.grpc.binding.address": "127.0.0.1",
                "spark.connect.grpc.binding.port": sys.argv[2],
                "spark.driver.bindAddress": "127.0.0.1",
                "spark.driver.host": "127.0.0.1",
                "spark.ui.enabled": "false",
                "spark.sql.shuffle.partitions": "1",
                "spark.buffer.pageSize": "1m",
            }
            server = SparkContext("local[1]", conf=SparkConf().setAll(options.items()))
            published = wfsql.run(sys.argv[1], f"sc://127.0.0.1:{sys.argv[2]}", schema="results", out="out")
            print(published.weights()["weight"].to_pylist())
        """
        recipe = small_recipe(100, "replicates: {method: bootstrap, count: 2, psu: psu}")
        assert python(tmp_path, code, recipe, port) == "[10.0, 20.0, 30.0, 40.0]"
