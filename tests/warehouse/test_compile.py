"""Compiled SQL, run by DuckDB alone."""

import datetime
import re
import shutil
from decimal import Decimal
from functools import cache

import duckdb
import pyarrow as pa
import pytest
import sqlglot
from cases import DATA, RUNNING, expected, recipe_path
from compiled import CASCADE, FAULTS, FINISH, KEPT, LINEAR, LIVE, RAKING, loaded, quietly, weights_of_run
from surveys import recipe

import wfsql
from wfsql import limits
from wfsql.cli import main
from wfsql.compiler import inputs, statement
from wfsql.compiler.layout import comment, laid_out


def weights(con, sql):
    return dict(con.execute(sql).fetchall())


@pytest.fixture(scope="module", autouse=True)
def _layouts_are_remembered():
    """The cases share most of their CTEs, and laying those out takes half the time."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(statement, "laid_out", cache(laid_out))
        patch.setattr(inputs, "pieces_of", cache(inputs.pieces_of))
        yield


def distinct_weightings():
    """Many cases differ only in their replicates and estimates, which are not compiled."""
    found = {}
    for name in RUNNING:
        text = re.sub(r"^(#.*|(replicates|estimates):.*(\n .*)*)\n?", "", recipe_path(name).read_text(), flags=re.M)
        found.setdefault(text, name)
    return list(found.values())


@pytest.mark.parametrize("name", distinct_weightings())
@pytest.mark.long
def test_conformance_case_gives_its_weights_from_another_directory(name, tmp_path, monkeypatch):
    declared, want = wfsql.Recipe.from_yaml(recipe_path(name)), expected(name)
    sql, _ = quietly(declared, con=duckdb.connect(config={"threads": 1}))
    monkeypatch.chdir(tmp_path)
    found = weights(duckdb.connect(config={"threads": 1}), sql)
    if "weights" in want:
        found = {str(key): weight for key, weight in found.items()}
        assert len(found) == want["rows"]
        tolerance = want.get("tolerance", 1e-6)
        assert found == pytest.approx(dict.fromkeys(found, 0) | want["weights"], rel=tolerance, abs=1e-9)
    else:
        assert found == weights_of_run(declared)


@pytest.fixture(scope="module")
def live():
    return LIVE.to_sql(con=loaded())


def test_live_sql_follows_its_data(live):
    con = loaded()
    before = weights(con, live)
    con.execute(f"""
        UPDATE people SET pw = 3 * pw WHERE id = {KEPT};
        UPDATE pop_sex SET total = 1.2 * total WHERE sex = 'F';
        INSERT INTO people
        SELECT * REPLACE (id + 1000 AS id, household + 1000 AS household, 'West' AS region) FROM people;
        INSERT INTO pop_region VALUES ('West', 900)""")
    after = weights(con, live)
    assert after == weights_of_run(LIVE, con)
    assert after[KEPT] != before[KEPT]


@pytest.mark.parametrize(("change", "message"), FAULTS.items())
def test_what_stops_a_run_stops_the_sql(live, change, message):
    con = loaded()
    con.execute(change)
    with pytest.raises(duckdb.Error, match=f"wfsql: .*{message}"):
        con.execute(live).fetchall()


@pytest.mark.parametrize("change", ["DELETE FROM people", f"UPDATE people SET prob = 2 WHERE id = {KEPT}"])
def test_checks_run_whatever_is_selected(change):
    con = loaded()
    sql = recipe(CASCADE[2], sample="people").to_sql(con=con)
    con.execute(change)
    for reader in ("count(*) FROM ({})", "id FROM ({}) LIMIT 1", "sum(weight) FROM ({})", "EXISTS ({})"):
        with pytest.raises(duckdb.Error, match="wfsql: "):
            con.execute("SELECT " + reader.format(sql)).fetchall()


def test_a_broken_assertion_and_raking_that_no_longer_converges_stop_the_sql():
    con = loaded()
    sql = recipe(RAKING, {"assert": {"max_deff": 3}}, sample="people").to_sql(con=con)
    con.execute(f"UPDATE people SET pw = 1e4 WHERE id = {KEPT}")
    with pytest.raises(duckdb.Error, match="deff breaks max_deff: 3"):
        con.execute(sql).fetchall()
    con.execute("UPDATE people SET sex = CASE WHEN region = 'East' THEN 'F' ELSE 'M' END")
    with pytest.raises(duckdb.Error, match="Raking did not converge"):
        con.execute(sql).fetchall()


@pytest.mark.parametrize(("declared", "freeze"), [(LIVE, True), (recipe(*CASCADE, LINEAR, sample="people"), True)])
def test_fitted_numbers_hold_only_for_their_data(declared, freeze):
    con = loaded()
    sql = declared.to_sql(con=con, freeze=freeze)
    want = weights_of_run(declared, con)
    assert "RECURSIVE" not in sql
    con.execute("CREATE OR REPLACE TABLE people AS SELECT * REPLACE (0 AS income) FROM people ORDER BY id DESC")
    assert weights(con, sql) == want
    for table, change in {"pop_sex": "total = total + 1", "people": f"pw = pw + 1e-9 WHERE id = {KEPT}"}.items():
        con.execute(f"UPDATE {table} SET {change}")
        with pytest.raises(duckdb.Error, match=f"{table} no longer matches the fingerprint"):
            con.execute(f"SELECT count(*) FROM ({sql})").fetchall()


def test_frozen_sql_notices_an_edited_factor():
    con = loaded()
    sql = recipe({"rescale": {"to": "total", "total": 100}}, sample="people").to_sql(con=con, freeze=True)
    edited, count = re.subn(r", [\d.]+e0\)\n  \) AS written", ", 1e0)\n  ) AS written", sql)
    assert count == 1
    with pytest.raises(duckdb.Error, match="do not add up"):
        con.execute(edited).fetchall()


def test_the_statement_is_laid_out_for_an_auditor(live):
    assert len(sqlglot.parse(live, "duckdb")) == 1
    assert LIVE.digest() in live
    stages = re.findall(r"^stage_(\d+)_(\w+) AS ", live, flags=re.M)
    assert [key for _, key in stages] == ["base", *(step.key for step in LIVE.steps)]
    assert [line for line in live.splitlines() if len(line) > 120 and "'" not in line] == []
    assert len(sqlglot.parse_one(recipe(*CASCADE, RAKING, sample="people").to_sql(con=loaded()), "duckdb").ctes) < 29
    assert live == LIVE.to_sql(con=loaded())


def test_a_csv_file_is_read_live_and_numbered(tmp_path):
    (tmp_path / "s.csv").write_text("pw,sex,unread\n1,F,1\n3,F,2\n2,M,3\n")
    (tmp_path / "t.csv").write_text("sex,total\nF,8\nM,5\n")
    sql = wfsql.Recipe(base_weight="pw").calibrate(totals=tmp_path / "t.csv").to_sql(tmp_path / "s.csv")
    assert weights(duckdb.connect(), sql) == {1: 2, 2: 6, 3: 5}
    (tmp_path / "s.csv").write_text("pw,sex,unread\n1,F,x\n3,M,2\n2,M,3\n3,F,4\n")
    assert weights(duckdb.connect(), sql) == {1: 2, 2: 3, 3: 2, 4: 6}
    (tmp_path / "s.csv").write_text("pw,sex,unread\n0.5,F,1\n1.5,F,2\n2,M,3\n")
    (tmp_path / "t.csv").write_text("sex,total\nF,8\nM,5.25\n")
    assert weights(duckdb.connect(), sql) == pytest.approx({1: 2, 2: 6, 3: 5.25})
    (tmp_path / "s.csv").write_text("sex,pw,unread\nF,1,1\nM,1,1\n")
    with pytest.raises(duckdb.Error, match="compile the recipe again"):
        weights(duckdb.connect(), sql)


def test_a_file_that_is_written_in_cannot_go_stale(tmp_path, capsys):
    shutil.copy(DATA / "pop_region.xlsx", tmp_path)
    (tmp_path / "s.csv").write_text("region\nEast\nNorth\nSouth\nWest\n")
    (tmp_path / "r.yml").write_text("sample: s.csv\nbase_weight: 1\nsteps: [calibrate: {totals: pop_region.xlsx}]")
    assert main(["compile", str(tmp_path / "r.yml")]) == 0
    sql, notice = capsys.readouterr()
    assert "cannot read pop_region.xlsx as it is" in notice
    assert "pop_region.xlsx: written in (region, total)" in sql
    totals = duckdb.sql(f"SELECT total FROM '{DATA / 'pop_region.csv'}' ORDER BY region").fetchall()
    assert [(weight,) for weight in weights(duckdb.connect(), sql).values()] == totals
    for spoil in (lambda path: path.write_bytes(b"other"), lambda path: path.unlink()):
        spoil(tmp_path / "pop_region.xlsx")
        with pytest.raises(duckdb.Error, match=r"pop_region\.xlsx"):
            weights(duckdb.connect(), sql)


def test_a_frame_is_written_in_exactly_up_to_a_limit(monkeypatch):
    ids = {
        "text": ["it's", "a\\b\r\n"],
        "day": [datetime.date(2024, 1, 31), datetime.date(1900, 1, 1)],
        "time": [datetime.datetime(2024, 1, 1, 1, 2, 3, 4), datetime.datetime(2024, 1, 1)],
        "money": [Decimal("0.10"), Decimal("-12.34")],
        "long": pa.array([2**64 - 1, 0], pa.uint64()),
        "flag": [True, False],
    }
    frame, declared = pa.table({**ids, "pw": [0.1 + 0.2, 1e-300], "secret": [1, 2]}), recipe(id=list(ids))
    sql, (notice,) = quietly(declared, frame)
    assert "holds its 2 rows" in notice
    assert "secret" not in sql
    assert set(duckdb.sql(sql).fetchall()) == {tuple(row.values())[:-1] for row in frame.to_pylist()}
    monkeypatch.setattr(limits, "WRITTEN_ROWS", 1)
    with pytest.raises(wfsql.DataError, match="its 2 rows are past the 1 that can be written"):
        declared.to_sql(frame)


def test_users_text_stays_text():
    con, name, category = duckdb.connect(), 'a\n"b" */ --\r\\', "x'\n  ), --"
    quoted = '"' + name.replace('"', '""') + '"'
    con.execute(f"CREATE TABLE t AS SELECT 1 AS id, 2 AS pw, ? AS {quoted}", [category])
    source = {"query": "SELECT * -- all of it\nFROM t"}
    declared = recipe({"calibrate": {"margins": {name: {category: 7}}}}, sample=source, name="n\nDROP TABLE t")
    assert weights(con, declared.to_sql(con=con)) == {1: 7}


def test_layout_changes_only_spaces():
    sql = (
        "SELECT 'a\n  b' AS c, "
        + ", ".join(f"CASE WHEN x>-{i} THEN [1,2][1] END AS c{i}" for i in range(9))
        + " FROM t"
    )
    assert laid_out(sql, "duckdb").count("\n") > 3
    assert sqlglot.parse_one(laid_out(sql, "duckdb"), "duckdb") == sqlglot.parse_one(sql, "duckdb")
    assert comment("a\rb\u2028${x} \\") == "-- a\\rb\\u2028$ {x} \\."


def test_one_period_is_compiled_live():
    con = loaded()
    con.execute("ALTER TABLE people ADD wave INT; UPDATE people SET wave = household % 2")
    con.execute("CREATE TABLE by_wave AS SELECT sex, wave, total * (1 + wave) AS total FROM pop_sex, range(2) r (wave)")
    declared = recipe({"calibrate": {"totals": "by_wave"}}, sample="people", partition_by="wave")
    with pytest.raises(wfsql.WfsqlError, match="Name a period with partition"):
        declared.to_sql(con=con, freeze=True)
    sql = declared.to_sql(con=con, partition=1)
    con.execute("UPDATE by_wave SET total = 50 + wave")
    assert weights(con, sql) == weights_of_run(declared, con, partition=1)
    assert sum(weights(con, sql).values()) == pytest.approx(102)
    con.execute(f"UPDATE people SET wave = NULL WHERE id = {KEPT}")
    with pytest.raises(duckdb.Error, match="Give every row its period"):
        weights(con, sql)


def test_one_statement_weights_every_period_alone():
    con = loaded()
    con.execute("CREATE TABLE waves AS SELECT *, 'a' AS wave FROM people")
    con.execute("CREATE TABLE by_wave AS SELECT *, 'A' AS wave FROM pop_sex")
    raking = {"calibrate": {"totals": ["pop_region", "by_wave"]}}
    declared = recipe(*CASCADE, raking, *FINISH, sample="waves", partition_by="wave")
    sql = declared.to_sql(con=con)
    con.execute("INSERT INTO waves SELECT * REPLACE (pw * (1 + id % 3) AS pw), 'b' FROM people WHERE household % 5 > 0")
    with pytest.raises(duckdb.Error, match=r"by_wave has no total for.* This is for wave = b"):
        con.execute(sql).fetchall()
    con.execute("INSERT INTO by_wave SELECT sex, total * (1 + (sex = 'F')::INT / 5), 'b' FROM pop_sex")
    found = con.execute(sql).fetchall()
    for wave in "ab":
        assert {i: w for each, i, w in found if each == wave} == weights_of_run(declared, con, partition=wave)
    con.execute("DELETE FROM waves")
    with pytest.raises(duckdb.Error, match="waves, is empty"):
        con.execute(sql).fetchall()


def test_wrong_calls_are_refused(capsys):
    with pytest.raises(wfsql.WfsqlError, match="no dialect 'mysql'"):
        LIVE.to_sql(dialect="mysql")
    assert main(["compile", str(recipe_path("refuse_duplicate_id"))]) == 1
    assert capsys.readouterr().out == ""
