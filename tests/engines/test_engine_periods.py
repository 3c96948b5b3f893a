"""All periods share their tables, on every engine."""

import pyarrow as pa
import pytest
from pytest import approx

import wfsql
from wfsql.core.workspace import Workspace
from wfsql.engines.base import Item
from wfsql.publishing.loading import published_relation
from wfsql.publishing.stacks import KEY, Stack, one_period, other_than
from wfsql.sql import Raw


def monthly(months, shift=0):
    """Month m has m + 2 units, and so as many replicates."""
    rows = [{"month": m, "id": i, "w": 1.0 + i, "y": i * m + shift * (m == 2)} for m in months for i in range(m + 2)]
    sample = pa.Table.from_pylist(rows)
    return wfsql.Recipe(
        sample=sample, id="id", base_weight="w", partition_by="month", replicates={"method": "jackknife"}
    )


def test_a_month_is_added_changed_or_removed_without_a_new_relation(db):
    db.run(monthly([1, 2]))
    names = db.names()
    for recipe, computed, months in [(monthly([1, 2, 3]), ["3"], [1, 2, 3]), (monthly([2, 3], 5), ["2"], [2, 3])]:
        assert db.run(recipe).computed == computed
        weights, replicated, sample = db.read("survey_weights", "survey_replicate_weights", "survey__sample")
        assert (
            sorted(weights["month"].to_pylist())
            == sorted(sample["month"].to_pylist())
            == [m for m in months for _ in range(m + 2)]
        )
        assert sorted(replicated["month"].to_pylist()) == [m for m in months for _ in range((m + 2) * (m + 1))]
    assert db.names() == names
    with wfsql.load("survey", db.target, schema=db.schema, partition=2) as fit:
        assert fit.mean("y").to_pylist() == [approx(row) for row in recipe.prep(partition=2).mean("y").to_pylist()]


def test_periods_may_differ_in_their_columns_and_types(db, monkeypatch):
    monkeypatch.setattr("wfsql.publishing.stacks._MOST_PARTS", 3)
    given = ["1 AS a", "2 AS a", "3 AS a, TRUE AS b", "'x' AS a", "5 AS a, CAST(1.5 AS DECIMAL(3, 1)) AS c, 'y' AS b"]
    with db.open() as engine:
        workspace, stored = Workspace(engine), {}
        table = published_relation(workspace, "survey__parts")
        for keys in (range(4), [4]):
            stack, kept = Stack(workspace), list(stored)
            stored |= {key: stack.add(key, Raw(f"SELECT {given[key]}"), table if kept else None) for key in keys}
            item = Item(table.name, "log", workspace.sql(stack.rows()), other_than(kept) if kept else None, KEY)
            engine.publish("survey", [item, Item("survey__index", "table", "SELECT 1 AS n")])
        for key, columns in stored.items():
            assert workspace.records(one_period(table, key, columns)) == workspace.records(f"SELECT {given[key]}")


@pytest.mark.parametrize("db", [pytest.param("postgres", marks=pytest.mark.postgres)], indirect=True)
def test_adding_a_month_writes_no_other_months_rows(db):
    def versions():
        with db.open() as engine:
            tables = [
                f"{db.schema}.survey__{part}" for part in ("sample", "rows", "factors", "all_weights", "manifest")
            ]
            return [engine.fetch(f"SELECT xmin::text FROM {table} WHERE {KEY} <= 2") for table in tables]

    db.run(monthly([1, 2]))
    before = versions()
    db.run(monthly([1, 2, 3]))
    assert versions() == before


@pytest.mark.parametrize("db", ["duckdb"], indirect=True)
def test_a_run_whose_kept_periods_were_replaced_meanwhile_publishes_nothing(db, monkeypatch):
    from wfsql.publishing.waves import WavesPublication

    db.run(monthly([1, 2]))
    publish = WavesPublication.publish

    def after_a_rival(*arguments):
        monkeypatch.undo()
        db.run(monthly([1, 2], 5))
        publish(*arguments)

    monkeypatch.setattr(WavesPublication, "publish", after_a_rival)
    with pytest.raises(wfsql.WfsqlError, match="another run has published"):
        db.run(monthly([1, 2, 3]))
    assert sorted(db.read("survey_partitions")[0]["month"].to_pylist()) == [1, 2]
