"""Real servers for the tests that are marked `postgres` or `spark`. Each test gets a database or schema of its own."""

import atexit
import os
import secrets
import shutil
import tempfile
from contextlib import contextmanager
from functools import cache
from urllib.parse import urlsplit


def postgres_url():
    url = os.environ.get("WFSQL_TEST_POSTGRES")
    assert url, "Name a server: export WFSQL_TEST_POSTGRES=$(warehouse_examples/postgres/start.sh)"
    return url


def postgres_connection(url=None):
    import psycopg

    return psycopg.connect(url or postgres_url(), autocommit=True)


@contextmanager
def postgres_database():
    """The URL of a new, empty database."""
    name = f"test_{secrets.token_hex(6)}"
    with postgres_connection() as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            yield urlsplit(postgres_url())._replace(path=f"/{name}").geturl()
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@cache
def spark_session():
    """One local session for all tests. Its catalog is in memory, which starts fastest."""
    from pyspark.sql import SparkSession

    folder = tempfile.mkdtemp(prefix="test_spark_")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    options = {
        "spark.sql.warehouse.dir": folder,
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.memory": "2g",
        "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:ReservedCodeCacheSize=256m",
        "spark.ui.enabled": "false",
        "spark.buffer.pageSize": "256k",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.shuffle.partitions": "1",
        "spark.sql.codegen.wholeStage": "false",
        "spark.sql.adaptive.enabled": "false",
    }
    session = SparkSession.builder.master("local[1]").config(map=options).getOrCreate()
    session.sparkContext.setLogLevel("OFF")
    return session


@contextmanager
def spark_schema():
    """The name of a new, empty schema in `spark_session()`."""
    name = f"test_{secrets.token_hex(6)}"
    spark_session().sql(f"CREATE SCHEMA {name}")
    try:
        yield name
    finally:
        spark_session().sql(f"DROP SCHEMA {name} CASCADE")
