"""Periods against the truth of separate runs, each on its own rows and totals."""

import datetime
import json

import duckdb
import pytest
from cases import DATA

import wfsql
from wfsql.cli import main

pytestmark = pytest.mark.long

JANUARY, FEBRUARY, MARCH = (datetime.date(2024, month, 1) for month in (1, 2, 3))
KEYS = {
    "id": "person_id",
    "base_weight": "pw",
    "steps": [
        {"nonresponse": {"respondent": "responded", "by": "region"}},
        {"calibrate": {"totals": ["by_region", str(DATA / "pop_sex.csv")]}},
    ],
}
REPLICATED = {
    "replicates": {"method": "bootstrap", "count": 8, "strata": "region", "psu": "psu"},
    "estimates": [{"mean": "age"}],
}
RELATIONS = ["weights", "history", "stages", "cells", "targets", "alerts", "details", "replicates"]
RELATIONS += ["replicate_factors", "replicate_weights", "estimates"]


def fill(con, months=3):
    """Ids repeat across the months. The totals spell their months as text, and run ahead of the sample."""
    con.execute(f"""
        CREATE OR REPLACE TABLE people AS
        SELECT make_date(2024, m, 1) AS month, r.* REPLACE (pw * (1 + (person_id * m % 7) / 10) AS pw)
        FROM read_csv('{DATA / "roster.csv"}') AS r, range(1, {months + 1}) AS months (m)
        WHERE person_id % 5 <> m AND responded IS NOT NULL;
        CREATE OR REPLACE TABLE by_region AS
        SELECT '2024-0' || m || '-01' AS month, region, total * (1 + m / 10) AS total
        FROM read_csv('{DATA / "pop_region.csv"}'), range(1, 6) AS months (m)""")
    return con


def waves(**more):
    return wfsql.Recipe(**{**KEYS, "sample": "people", "partition_by": "month", **more})


def rows(con, query):
    found = con.execute(f"SELECT * FROM ({query}) ORDER BY ALL").fetchall()
    return [pytest.approx([str(each) if isinstance(each, datetime.date) else each for each in row]) for row in found]


def assert_same(con, left, right):
    assert [row.expected for row in rows(con, left)] == rows(con, right)


@pytest.fixture(scope="module")
def published():
    con = fill(duckdb.connect(config={"threads": 1}), months=2)
    wfsql.run(waves(**REPLICATED), con)
    con.execute("CREATE SCHEMA alone; USE alone")
    con.execute("CREATE TABLE people AS FROM main.people WHERE month = '2024-02-01'")
    con.execute("CREATE TABLE by_region AS SELECT region, total FROM main.by_region WHERE month = '2024-02-01'")
    wfsql.run(wfsql.Recipe(sample="people", **KEYS, **REPLICATED), con)
    con.execute("USE main")
    return con


@pytest.mark.parametrize("suffix", RELATIONS)
def test_a_period_is_published_as_its_own_run_would_be(published, suffix):
    assert published.execute(f"SELECT count(*) FROM alone.survey_{suffix}").fetchall() != [(0,)]
    period = f"SELECT * EXCLUDE (month) FROM survey_{suffix} WHERE month = DATE '2024-02-01'"
    assert_same(published, period, f"FROM alone.survey_{suffix}")


def test_weights_gain_only_the_period(published):
    assert [row[:2] for row in published.execute("DESCRIBE survey_weights").fetchall()] == [
        ("month", "DATE"),
        ("person_id", "BIGINT"),
        ("weight", "DOUBLE"),
    ]


def test_load_and_prep_take_one_period(published):
    want = wfsql.load("survey", published, schema="alone").mean("age", by="sex").to_pylist()
    for fit in (
        wfsql.load("survey", published, partition=FEBRUARY),
        waves(**REPLICATED).prep(con=published, partition="2024-02-01"),
    ):
        assert fit.mean("age", by="sex").to_pylist() == [pytest.approx(row) for row in want]


def test_a_single_run_needs_a_period_that_exists(published):
    with pytest.raises(wfsql.WfsqlError, match=r"name one with partition\. month has: 2024-01-01, 2024-02-01"):
        wfsql.load("survey", published).weights()
    with pytest.raises(wfsql.WfsqlError, match="name one with partition"):
        waves().prep(con=published)
    with pytest.raises(wfsql.DataError, match="no period '2024-03-01'"):
        wfsql.load("survey", published, partition=MARCH)
    with pytest.raises(wfsql.DataError, match="no run with partition_by"):
        wfsql.load("survey", published, schema="alone", partition=MARCH)
    with pytest.raises(wfsql.WfsqlError, match="partition would be ignored"):
        waves(partition_by=None).prep(con=published, partition=JANUARY)


def test_a_rerun_computes_only_what_changed_and_equals_a_full_run():
    con = fill(duckdb.connect(config={"threads": 1}), months=2)

    def computed(recipe):
        return [label[5:7] for label in wfsql.run(recipe, con).computed]

    assert computed(waves()) == ["01", "02"]
    assert computed(waves()) == []
    fill(con, months=3)
    assert computed(waves()) == ["03"]
    # No step reads age, but later estimates may.
    con.execute("UPDATE people SET age = age + 1 WHERE month = '2024-01-01' AND person_id < 9")
    assert computed(waves()) == ["01"]
    con.execute("UPDATE by_region SET total = total + 1 WHERE month IN ('2024-02-01', '2024-05-01')")
    con.execute("DELETE FROM people WHERE month = '2024-01-01'")
    result = wfsql.run(waves(), con)
    assert (result.computed, result.unchanged, result.removed) == (["2024-02-01"], ["2024-03-01"], ["2024-01-01"])
    assert con.execute("SELECT count(*) FROM survey_runs").fetchall() == [(5,)]

    wfsql.run(waves(), con, schema="fresh")
    for suffix in RELATIONS:
        assert_same(con, f"FROM survey_{suffix}", f"FROM fresh.survey_{suffix}")
    names = "SELECT table_name FROM information_schema.tables WHERE table_name LIKE 'survey%' AND table_schema = '{}'"
    assert_same(con, names.format("main"), names.format("fresh"))
    assert computed(waves(base_weight="2 * pw")) == ["02", "03"]


def test_a_change_in_totals_that_all_periods_share_computes_them_all():
    con = fill(duckdb.connect(config={"threads": 1}), months=2)
    con.execute(f"CREATE TABLE by_sex AS FROM read_csv('{DATA / 'pop_sex.csv'}')")
    recipe = waves(steps=[{"calibrate": {"method": "poststratify", "totals": "by_sex"}}])
    wfsql.run(recipe, con)
    con.execute("UPDATE by_sex SET total = 1000")
    assert len(wfsql.run(recipe, con).computed) == 2
    assert rows(con, "SELECT sum(weight) FROM survey_weights GROUP BY month") == [[2000], [2000]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            "UPDATE people SET pw = NULL WHERE month = '2024-02-01' AND person_id = 1",
            "^month = 2024-02-01: .*1 row has",
        ),
        ("DELETE FROM by_region WHERE month = '2024-02-01'", "by_region has no rows for month = 2024-02-01"),
        ("UPDATE people SET month = NULL WHERE person_id = 1", r"people has 1 row with no value \(NULL\) for month"),
        ("UPDATE by_region SET month = NULL WHERE month = '2024-05-01'", "by_region has 4 rows with no value"),
        ("ALTER TABLE people DROP responded", r"^step 1 \(nonresponse\): people has no column 'responded'[^\n]*$"),
    ],
)
def test_a_fault_in_one_period_publishes_nothing(change, message):
    con = fill(duckdb.connect(config={"threads": 1}), months=2)
    con.execute(change)
    for job in (wfsql.validate, wfsql.run):
        with pytest.raises(wfsql.DataError, match=message):
            job(waves(), con)
    assert [row[2] for row in con.execute("SHOW ALL TABLES").fetchall()] == ["by_region", "people"]


def test_strict_counts_the_warnings_of_unchanged_periods(published):
    with pytest.raises(wfsql.DataError, match="month = 2024-01-01: warning inconsistent_totals"):
        wfsql.run(waves(**REPLICATED), published, strict=True)


def test_the_period_may_be_part_of_the_id():
    con = fill(duckdb.connect(config={"threads": 1}), months=2)
    weights = wfsql.run(waves(id=["person_id", "month"], steps=[]), con).weights()
    assert weights.column_names == ["person_id", "month", "weight"]
    assert_same(con, "FROM survey_weights", "SELECT person_id, month, pw FROM people")


def test_a_period_column_that_would_clash_or_be_ignored_is_refused():
    con = fill(duckdb.connect(config={"threads": 1}), months=1)
    con.execute("ALTER TABLE people RENAME month TO stage")
    with pytest.raises(wfsql.DataError, match="partition_by cannot be stage"):
        wfsql.run(waves(partition_by="stage", steps=[]), con)
    with pytest.raises(wfsql.RecipeError, match="by: month, which partition_by separates"):
        waves().calibrate(totals="by_region", by="month")
    with pytest.raises(wfsql.RecipeError, match="across cannot be month"):
        waves().calibrate(totals={"table": "by_region", "across": "month"})


def test_the_command_writes_every_period_and_tells_a_scheduler(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "people.csv").write_text("wave,pw,x\n1,2,5\n1,4,NA\n2,1,7\n")
    (tmp_path / "panel.yml").write_text(
        "sample: people.csv\nbase_weight: pw\npartition_by: wave\nsteps:\n  - rescale: {to: total, total: 12}\n"
    )
    assert main(["run", "panel.yml"]) == 0
    assert "wave = 2\n========" in capsys.readouterr().out
    with (tmp_path / "people.csv").open("a") as file:
        file.write("10,3,1\n")
    assert main(["run", "panel.yml", "--json", "--out", "out", "--format", "csv"]) == 0
    outcome = json.loads(capsys.readouterr().out)
    assert [(each["partition"], each["status"]) for each in outcome["partitions"]] == [
        ("1", "unchanged"),
        ("2", "unchanged"),
        ("10", "computed"),
    ]
    assert [alert["code"] for alert in outcome["alerts"]] == ["input_repaired"]
    want = [(1, 1, 4), (1, 2, 8), (2, 3, 12), (10, 4, 12)]
    assert duckdb.sql("SELECT wave, row_id, weight FROM 'out/panel_weights.csv'").fetchall() == want
    with duckdb.connect("panel.duckdb") as con:
        assert con.sql("SELECT wave, code FROM panel_alerts").fetchall() == [(None, "input_repaired")]
    assert main(["validate", "panel.yml"]) == 0
    assert "input_repaired" in capsys.readouterr().out


@pytest.mark.parametrize("column", ["wave", "code", "message", "severity"])
def test_validate_names_the_period_of_an_alert_whatever_its_column_is_called(column, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "people.csv").write_text(f"{column},pw,responded\n7,2,1\n7,4,0\n")
    recipe = f"sample: people.csv\nbase_weight: pw\npartition_by: {column}\n"
    (tmp_path / "panel.yml").write_text(recipe + "steps:\n  - nonresponse: {respondent: responded}\n")
    assert main(["validate", "panel.yml"]) == 0
    assert f"warning small_cell, stage 1: {column} = 7: Fewer than 30" in capsys.readouterr().out


def test_each_period_has_its_own_report_also_when_it_is_unchanged(published, tmp_path):
    result = wfsql.run(waves(**REPLICATED), published, report=tmp_path / "quality.html")
    assert result.computed == []
    assert [path.name for path in result.files] == [
        "quality_2024-01-01.html",
        "quality_2024-02-01.html",
        "quality.html",
    ]
    assert "survey, 2024-02-01" in result.files[1].read_text(encoding="utf-8")


def test_a_recipe_may_gain_and_lose_its_periods():
    con = fill(duckdb.connect(config={"threads": 1}), months=1)
    for column in (None, "month", None):
        wfsql.run(waves(steps=[], partition_by=column), con)
    assert con.execute("SELECT month FROM survey_runs ORDER BY run_at").fetchall() == [
        (None,),
        ("2024-01-01",),
        (None,),
    ]
    assert [row[2] for row in con.execute("SHOW ALL TABLES").fetchall() if "__p" in row[2]] == []
