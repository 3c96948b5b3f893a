"""What release 61089bb published still loads with its standard errors, and a rerun migrates it."""

import lzma
import re
from pathlib import Path

import duckdb
import pytest
import servers
from pytest import approx

import wfsql

FOLDER = Path(__file__).with_name("format_1")
RUNS = ["columns", "draws", "factors", "fay", "jackknife", "plain"]
ENGINES = ["duckdb", pytest.param("postgres", marks=pytest.mark.postgres)]


def restored(engine):
    script = (FOLDER / f"{engine}.sql").read_text(encoding="utf-8")
    if engine == "duckdb":
        with duckdb.connect(config={"threads": 1}) as con:
            yield con.execute(script)
    else:
        with servers.postgres_database() as url, servers.postgres_connection(url) as con:
            con.execute(script)
            yield con


@pytest.fixture(scope="module", params=ENGINES)
def stored(request):
    yield from restored(request.param)


@pytest.fixture(params=ENGINES)
def con(request):
    yield from restored(request.param)


def rows(con, sql):
    return [list(row) for row in con.execute(sql).fetchall()]


def relations(con, name):
    return {
        each
        for (each,) in rows(con, f"SELECT table_name FROM information_schema.tables WHERE table_name LIKE '{name}%'")
    }


@pytest.mark.parametrize(("name", "wave"), [*((name, None) for name in RUNS), ("periods", 1), ("periods", 2)])
def test_a_run_loads_with_the_errors_and_replicate_weights_that_it_published(stored, name, wave):
    where = f"WHERE wave = {wave}" if wave else ""
    published = rows(stored, f"SELECT estimate, se FROM {name}_estimates {where} ORDER BY statistic, domain")
    assert [bool(se) for _, se in published] == [name != "plain"] * 3
    with wfsql.load(name, stored, partition=wave) as fit:
        again = [*fit.mean("y", by="stratum").to_pylist(), *fit.total("y").to_pylist()]
        assert [[row["estimate"], row["se"]] for row in again] == [approx(row, abs=1e-9) for row in published]
        weights = rows(stored, f"SELECT replicate, id, weight FROM {name}_replicate_weights {where} ORDER BY 1, 2")
        assert sorted(list(row.values()) for row in fit.replicate_weights().to_pylist()) == list(map(approx, weights))
        unit = fit.weights().to_pylist()[0]
        assert fit.explain(unit["id"]).weight == unit["weight"]


@pytest.mark.parametrize("name", ["jackknife", "periods"])
def test_a_rerun_migrates_whatever_became_of_the_comments(con, name):
    for each, kind in rows(con, "SELECT table_name, table_type FROM information_schema.tables"):
        if each.startswith(name):
            con.execute(f"COMMENT ON {kind.split()[-1]} {each} IS 'From the catalogue'")
    con.execute(f"CREATE VIEW mine AS SELECT SUM(weight) AS total FROM {name}_weights")
    con.execute(f"CREATE TABLE {name}_notes AS SELECT 1 AS mine")
    others, logged = relations(con, "draws"), len(rows(con, f"SELECT * FROM {name}_runs"))

    published = wfsql.run(FOLDER / f"{name}.yml", con)
    assert rows(con, "SELECT total FROM mine") == [[approx(sum(published.weights()["weight"].to_pylist()))]]
    assert rows(con, f"SELECT format_version FROM {name}_runs ORDER BY 1") == [[1]] * logged + [[2]] * logged
    assert not [each for each in relations(con, name) if re.search("__p[0-9a-f]{10}", each)]
    assert (relations(con, "draws"), rows(con, f"SELECT * FROM {name}_notes")) == (others, [[1]])
    with wfsql.load(name, con, partition=2 if name == "periods" else None) as fit:
        assert fit.total("y")["se"][0].as_py() == approx(published.estimates()["se"][-1].as_py())


def test_a_migration_that_fails_leaves_format_1_whole(con):
    con.execute("CREATE TABLE periods__all_cells AS SELECT 1 AS mine")
    before = relations(con, "periods")
    with pytest.raises(wfsql.WfsqlError, match="already has periods__all_cells"):
        wfsql.run(FOLDER / "periods.yml", con)
    assert relations(con, "periods") == before
    assert wfsql.load("periods", con, partition=1).total("y")["se"][0].as_py() > 0


def test_a_file_of_the_release_loads_and_is_migrated_with_its_macros(tmp_path):
    path = tmp_path / "periods.duckdb"
    path.write_bytes(lzma.decompress((FOLDER / "periods.duckdb.xz").read_bytes()))
    for migrates in (False, True):
        if migrates:
            assert wfsql.run(FOLDER / "periods.yml", path).computed == ["1", "2"]
        with duckdb.connect(path, read_only=True) as con:
            published = rows(con, "SELECT wave, se FROM periods_estimates WHERE statistic = 'total' ORDER BY wave")
            assert rows(con, "SELECT wave, se FROM periods_total('y') ORDER BY wave") == list(map(approx, published))
            for (prefix,), (_, se) in zip(
                rows(con, "SELECT prefix FROM periods_partitions ORDER BY wave"), published, strict=True
            ):
                assert wfsql.load(prefix, con).total("y")["se"][0].as_py() == approx(se)
            macros = rows(
                con, "SELECT DISTINCT function_name FROM duckdb_functions() WHERE function_name LIKE 'periods%mean'"
            )
            assert len(macros) == (1 if migrates else 3)


@pytest.mark.postgres
@pytest.mark.parametrize("con", ["postgres"], indirect=True)
def test_periods_too_many_for_one_transaction_go_after_it(con, monkeypatch):
    monkeypatch.setattr("wfsql.engines.postgres_replacement._MOST_DROPS", 5)
    ((prefix,),) = rows(con, "SELECT prefix FROM periods_partitions WHERE wave = 1")
    con.execute(f"CREATE VIEW mine AS SELECT * FROM {prefix}_weights")
    with pytest.raises(wfsql.WfsqlError, match=f"view mine depends on {prefix}_weights.*Nothing was published"):
        wfsql.run(FOLDER / "periods.yml", con)
    con.execute(f"DROP VIEW mine; ALTER TABLE {prefix}__rows ENABLE ROW LEVEL SECURITY")
    with pytest.raises(wfsql.WfsqlError, match="row-level security, which cannot be carried over"):
        wfsql.run(FOLDER / "periods.yml", con)
    con.execute(f"ALTER TABLE {prefix}__rows DISABLE ROW LEVEL SECURITY")
    wfsql.run(FOLDER / "periods.yml", con)
    assert not relations(con, prefix)
