"""What every engine must do alike."""

import math
from contextlib import closing
from datetime import date, datetime
from decimal import Decimal

import pyarrow as pa
import pytest

from wfsql.core.fingerprints import rows_fingerprint
from wfsql.core.sources import Column
from wfsql.engines import connect
from wfsql.engines.base import Item
from wfsql.errors import EngineError
from wfsql.sql import Relation, render

TEXTS = ["", None, "NULL", 'it\'s; "so"', "a\\b\\", "\\.", "${env:HOME} %s {{ 1 }}", "line\nbreak\r\n", "Ünï 日本 🙂"]


def generation(engine, number):
    table = engine.published_name("Survey__rows")
    return [
        Item("Survey__rows", "table", pa.table({"n": [number]})),
        Item("Survey_view", "view", f"SELECT n FROM {table}"),
        Item("Survey_outer", "view", f"SELECT n FROM {engine.published_name('Survey_view')}"),
        Item("Survey_runs", "log", f"SELECT {number} AS n"),
    ]


def numbers(db):
    tables = db.read("Survey__rows", "Survey_view", "Survey_outer", "Survey_runs")
    return [sorted(table["n"].to_pylist()) for table in tables]


def test_text_stays_text_in_rows_literals_and_names(db):
    name = 'a.b "c" `d` %s ${env:HOME}; é'
    with db.open() as engine:
        quote, string = engine.dialect.quote, engine.dialect.string
        table = engine.create("texts", pa.table({"i": range(len(TEXTS)), name: TEXTS}))
        assert engine.fetch(f"SELECT {quote(name)} FROM {table} ORDER BY i").to_pydict() == {name: TEXTS}
        texts = [text for text in TEXTS if text is not None]
        literals = "SELECT " + ", ".join(f"{string(text)} AS t{i}" for i, text in enumerate(texts))
        engine.publish("survey", [Item("survey_texts", "view", literals)])
    assert list(db.read("survey_texts")[0].to_pylist()[0].values()) == texts


def test_values_come_back_exactly(db):
    columns = {
        "float": ("float", pa.array([0.1 + 0.2, 5e-324, math.inf])),
        "big": ("int", pa.array([2**53 + 1, -(2**63), None])),
        "small": ("int", pa.array([1, 255, None], pa.uint8())),
        "unsigned": ("decimal", pa.array([2**64 - 1, 0, None], pa.uint64())),
        "money": ("decimal", pa.array([Decimal("1.10"), Decimal("-0.01"), None])),
        "flag": ("bool", pa.array([True, False, None])),
        "day": ("date", pa.array([date(2024, 2, 29), date(1900, 1, 1), None])),
        "moment": ("other", pa.array([datetime(2024, 3, 31, 2, 30), None, None])),
        "category": ("text", pa.array(["b", "a", None]).dictionary_encode()),
        "view": ("text", pa.array(["b", "", None], pa.string_view())),
    }
    rows = pa.table({"i": [0, 1, 2]} | {name: values for name, (_, values) in columns.items()})
    with db.open() as engine:
        table = engine.create("values", rows)
        assert engine.describe(f"SELECT * FROM {table}")[1:] == [(name, kind) for name, (kind, _) in columns.items()]
        assert engine.fetch(f"SELECT * FROM {table} ORDER BY i").to_pydict() == rows.to_pydict()
        assert engine.fetch(f"SELECT SUM(big) AS n FROM {table} WHERE i = 0").to_pylist() == [{"n": 2**53 + 1}]


def test_a_stream_keeps_its_order_and_has_a_batch_even_when_empty(db):
    with db.open() as engine:
        table = engine.create("numbers", pa.table({"i": [3, 1]}))
        engine.append(table, "SELECT 2")
        batches = list(engine.stream(f"SELECT i, SUM(i) AS n FROM {table} GROUP BY i ORDER BY i", 2))
        assert pa.Table.from_batches(batches).to_pydict() == {"i": [1, 2, 3], "n": [1, 2, 3]}
        assert max(map(len, batches)) == 2
        (empty,) = engine.stream(f"SELECT i FROM {table} WHERE i < 0", 2)
        assert (len(empty), empty.schema.names) == (0, ["i"])
        engine.drop(table)
        with pytest.raises(EngineError, match="numbers"):
            engine.fetch(f"SELECT * FROM {table}")


def test_a_wide_table_has_the_same_fingerprint_everywhere(db):
    rows = pa.table({"x": [0.1, -2.5], "t": ["é", None]} | {f"n{i}": [i, None] for i in range(110)})

    def fingerprint(engine):
        table = engine.create("wide", rows)
        columns = [Column(*each) for each in engine.describe(f"SELECT * FROM {table}")]
        return engine.fetch(render(rows_fingerprint(Relation("wide", table=table), columns), engine.dialect))

    with db.open() as engine, closing(connect(None)) as local:
        assert fingerprint(engine).to_pylist() == fingerprint(local).to_pylist()


def test_publishing_replaces_all_or_nothing(db):
    with db.open() as engine:
        engine.publish("Survey", [*generation(engine, 1), Item("Survey_dropped", "table", "SELECT 1 AS n")])
        names = db.names()
        # It fails at the very end, when all else is in place.
        with pytest.raises(EngineError, match="nowhere"):
            engine.publish("Survey", [*generation(engine, 2), Item("Survey_last", "view", "SELECT * FROM nowhere")])
        assert (numbers(db), db.names()) == ([[1]] * 4, names)
        *rest, _ = generation(engine, 3)
        engine.publish("Survey", [*rest, Item("Survey_runs", "log", "SELECT 'May' AS period, 3 AS n")])
    assert numbers(db) == [[3], [3], [3], [1, 3]]
    assert db.names() == [name for name in names if name.lower() != "survey_dropped"]


def test_a_foreign_table_is_never_replaced(db):
    db.execute("CREATE TABLE {schema}.survey_view AS SELECT 7 AS mine")
    with db.open() as engine, pytest.raises(EngineError, match="already has survey_view"):
        engine.publish("Survey", generation(engine, 1))
    assert db.names() == ["survey_view"]
    assert db.read("survey_view")[0].to_pylist() == [{"mine": 7}]


def test_a_comment_does_not_decide_what_is_ours(db):
    with db.open() as engine:
        engine.publish("Survey", [*generation(engine, 1), Item("Survey_old", "table", "SELECT 1 AS n")])
        table = engine.published_name("Survey__rows")
        engine.execute(f"COMMENT ON TABLE {table} IS 'From the catalogue'")
        kept = engine.published_name("Survey_kept") if db.engine == "spark" else '"Survey_kept"'
        engine.execute(f"ALTER TABLE {engine.published_name('Survey_old')} RENAME TO {kept}")
        engine.publish("Survey", generation(engine, 2))
        assert numbers(db) == [[2], [2], [2], [1, 2]]
        assert "From the catalogue" in [each.comment for each in engine.existing()]
        assert len(db.read("Survey_kept")[0]) == 1

        engine.execute(f"DROP TABLE {engine.published_name('Survey_runs')}")
        engine.execute(f"CREATE TABLE {engine.published_name('Survey_runs')} AS SELECT 7 AS mine")
        with pytest.raises(EngineError, match=r"already has [Ss]urvey_runs"):
            engine.publish("Survey", generation(engine, 3))
