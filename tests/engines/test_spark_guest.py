"""On a Spark that is someone else's: its files, its catalogs, and what it refuses."""

from datetime import date, datetime
from decimal import Decimal

import pyarrow as pa
import pytest
from pyarrow import parquet
from pytest import approx
from servers import spark_session

import wfsql

pytestmark = pytest.mark.parametrize("db", [pytest.param("spark", marks=pytest.mark.spark)], indirect=True)


def test_spark_reads_parquet_as_duckdb_does_or_leaves_it(db, tmp_path):
    def rows(start):
        return pa.table(
            {
                "a.b": pa.array([start, None], pa.uint8()),
                "text": ["", None],
                "day": [date(1500, 1, 1), None],
                "moment": [datetime(2024, 3, 31, 2, 30), None],
                "money": [Decimal("1.10"), None],
            }
        )

    files = [tmp_path / f"area={code}" / "part 1.parquet" for code in ("02", "01")]
    for start, file in enumerate(files):
        file.parent.mkdir()
        parquet.write_table(rows(start), file, row_group_size=1)
    parquet.write_table(pa.table({"list": [[1]]}), tmp_path / "nested.parquet")
    scan = (
        f"SELECT ROW_NUMBER() OVER () AS row_id, * FROM read_parquet({list(map(str, files))}, hive_partitioning = true)"
    )
    with db.open() as engine:
        read = engine.read_parquet(files, scan, "row_id")
        uploaded = engine.create("rows", engine.file_reader().sql(scan).to_arrow_table())
        own, expected = (engine.fetch(f"SELECT * FROM {table} ORDER BY row_id") for table in (read, uploaded))
        assert (own.to_pylist(), own.schema.types) == (expected.to_pylist(), expected.schema.types)
        assert engine.read_parquet([tmp_path / "nested.parquet"], f"FROM '{tmp_path}/nested.parquet'", None) is None
        assert engine.read_parquet([tmp_path / "out of reach.parquet"], scan, "row_id") is None


def test_a_schema_may_name_its_catalog(db):
    recipe = wfsql.Recipe(sample=pa.table({"id": [1, 2], "w": [3.0, 4.0]}), id="id", base_weight="w")
    wfsql.run(recipe, db.target, schema=f"spark_catalog.{db.schema}")
    with wfsql.load("survey", db.target, schema=f"spark_catalog.{db.schema}") as fit:
        assert fit.total("1")["estimate"].to_pylist() == [7]
    assert "survey_weights" in db.names()


def test_a_service_that_refuses_settings_and_caching(db, monkeypatch):
    """Local Spark, made to refuse as Databricks' serverless compute does."""
    from pyspark.errors import AnalysisException

    session, asked = spark_session(), []

    def refuse(self, *arguments):
        asked.append(arguments)
        raise AnalysisException("[NOT_SUPPORTED_WITH_SERVERLESS] This is not supported on serverless compute.")

    monkeypatch.setattr(type(session.conf), "set", refuse)
    for method in ("cache", "persist", "localCheckpoint"):
        monkeypatch.setattr(type(session.range(1)), method, refuse)
    monkeypatch.setattr("wfsql.engines.spark.FETCHED_ROWS", 2)
    sample = pa.table({"id": [1, 2, 3], "w": [1.0, 2.0, 3.0], "kind": ["${system:os.name}", "b", "b"]})
    recipe = wfsql.Recipe(id="id", base_weight="CASE WHEN kind = '${system:os.name}' THEN 4 ELSE w END")
    with recipe.rescale(to="total", total=90).prep(sample, session, schema=db.schema) as fit:
        assert fit.weights()["weight"].to_pylist() == approx([40, 20, 30])
        assert db.names()
    assert db.names() == []
    assert 0 < len(asked) < 20
