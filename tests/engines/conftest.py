"""`db` is an empty place to publish to, on each engine in turn."""

import secrets
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import duckdb
import pytest
import servers

import wfsql
from wfsql.engines import connect
from wfsql.engines.base import Settings


@dataclass
class Database:
    engine: str
    target: Any
    schema: str

    def open(self):
        return closing(connect(self.target, Settings(self.schema)))

    def run(self, recipe, **options):
        return wfsql.run(recipe, self.target, schema=self.schema, **options)

    def read(self, *names):
        with self.open() as engine:
            return [engine.fetch(f"SELECT * FROM {engine.published_name(name)}") for name in names]

    def execute(self, sql):
        with self.open() as engine, engine.transaction():
            engine.execute(sql.format(schema=self.schema))

    def names(self):
        with self.open() as engine:
            return sorted(each.name for each in engine.existing())


@pytest.fixture(scope="session")
def shared_postgres():
    with servers.postgres_database() as url:
        yield url


@pytest.fixture(
    params=["duckdb", *(pytest.param(name, marks=getattr(pytest.mark, name)) for name in ("postgres", "spark"))]
)
def db(request):
    if request.param == "spark":
        with servers.spark_schema() as schema:
            yield Database("spark", servers.spark_session(), schema)
    elif request.param == "postgres":
        yield Database("postgres", request.getfixturevalue("shared_postgres"), f"s{secrets.token_hex(4)}")
    else:
        with duckdb.connect() as con:
            yield Database("duckdb", con, "results")


@pytest.fixture
def postgres():
    with servers.postgres_database() as url:
        yield url


@pytest.fixture
def small_recipe(tmp_path):
    """Writes a recipe whose four weights sum to `total`, and returns its path."""
    (tmp_path / "sample.csv").write_text("id,psu,w,y\n1,1,1,10\n2,2,2,20\n3,3,3,30\n4,4,4,50\n")

    def write(total, more=""):
        path = tmp_path / f"recipe_{total}.yml"
        path.write_text(
            "name: survey\nsample: sample.csv\nid: id\nbase_weight: w\n"
            f"steps: [rescale: {{to: total, total: {total}}}]\nestimates: [total: 1]\n{more}"
        )
        return path

    return write
