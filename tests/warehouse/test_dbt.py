"""The dbt model that `compile` writes, the helper for Python models, and the example project."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import duckdb
import jinja2
import pytest
from compiled import RAKING, loaded, weights_of_run
from ruamel.yaml import YAML
from surveys import recipe

import wfsql
import wfsql.dbt
from wfsql.cli import main

EXAMPLES = Path(__file__).parents[2] / "warehouse_examples"
NOT_JINJA = "{{ 1 / 0 }} {% if %} {# \r {{{"


def test_tables_become_calls_of_dbt_and_other_text_stays_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("models").mkdir()
    Path("dbt_project.yml").write_text("name: shop")
    Path("models/People.sql").touch()
    Path("models/sources.yml").write_text(
        "sources: [{name: office, schema: census, tables: [{name: a, identifier: sex}]}]"
    )
    query = "WITH own AS (SELECT people.id, 1 AS pw, g, 'F' AS sex FROM main.people JOIN extra e USING (id)) FROM own"
    steps = [{"calibrate": {"totals": ["census.sex", "census.size"], "margins": {"g": {NOT_JINJA: 6}}}}]
    recipe(*steps, sample={"query": query}, name="my survey").to_yaml("r.yml")
    with duckdb.connect("w.duckdb") as con:
        con.execute("CREATE TABLE people AS FROM range(2) t (id); CREATE SCHEMA census")
        con.execute("CREATE TABLE extra AS SELECT id, ? AS g FROM people", [NOT_JINJA])
        con.execute(
            "CREATE TABLE census.sex AS SELECT 'F' AS sex, 6 AS total; CREATE TABLE census.size AS SELECT 6 AS total"
        )
    for _ in range(2):  # the second time, its own schema file is in the project
        assert main(["compile", "r.yml", "--db", "w.duckdb", "--dbt"]) == 0

    relations = {
        ("People",): "main.people",
        ("extra",): "extra",
        ("office", "a"): "census.sex",
        ("census", "size"): "census.size",
    }
    calls = dict.fromkeys(["ref", "source"], lambda *names: relations.pop(names))
    sql = jinja2.Template(Path("models/my_survey_weights.sql").read_bytes().decode()).render(
        config=lambda **_: "", **calls
    )
    assert relations == {}
    with duckdb.connect("w.duckdb") as con:
        assert con.execute(sql).fetchall() == [(0, 3), (1, 3)]
    schema = YAML(typ="safe").load(Path("models/my_survey_weights.yml"))
    assert schema["sources"] == [{"name": "census", "tables": [{"name": "size"}]}]
    assert {each["name"]: each["data_tests"] for each in schema["models"][0]["columns"]} == {
        "id": ["not_null", "unique"],
        "weight": ["not_null"],
    }


def model(identifier="run"):
    return SimpleNamespace(this=SimpleNamespace(database="memory", schema="marts", identifier=identifier))


def test_the_helper_reads_the_relations_that_it_is_given():
    con = loaded()
    declared = recipe(RAKING, sample={"query": "FROM adults"})
    tables = {name: con.sql(f'select * from "memory"."main"."{name}"') for name in ("pop_region", "pop_sex")}
    tables["adults"] = con.sql("FROM people").filter("age > 30")
    found = wfsql.dbt.run(model(), con, declared, tables).fetchall()
    assert dict(found) == weights_of_run(declared.replace(sample={"query": "FROM people WHERE age > 30"}), con)
    for arguments, message in [
        ((model(), con, declared, {}), "reads pop_region, which dbt would not know to build first"),
        ((model(), con, declared, {**tables, "other": tables["adults"]}), "other, which the recipe does not read"),
        ((model("survey_weights"), con, declared, tables), "which this model would replace"),
    ]:
        with pytest.raises(wfsql.RecipeError, match=message):
            wfsql.dbt.run(*arguments)


@pytest.mark.dbt
def test_dbt_builds_the_example_and_stops_on_bad_data(tmp_path, monkeypatch):
    for name in ("dbt", "household"):
        shutil.copytree(EXAMPLES / name, tmp_path / name, ignore=shutil.ignore_patterns("*.duckdb", "target", "logs"))
    monkeypatch.chdir(tmp_path / "dbt")

    def build(*arguments):
        command = [str(Path(sys.executable).with_name("dbt")), "build", "--no-version-check", *arguments]
        return subprocess.run(command, capture_output=True, text=True, env=os.environ | {"DO_NOT_TRACK": "1"})

    built = build()
    assert built.returncode == 0, built.stdout
    direct = wfsql.run(tmp_path / "household/survey.yml", ":memory:")
    want = {(row["name"], row["domain"]): (row["estimate"], row["se"]) for row in direct.estimates().to_pylist()}
    with duckdb.connect("warehouse.duckdb") as con:
        figures = con.execute("SELECT name, domain, estimate, se FROM headline_figures").fetchall()
    assert len(figures) == 6
    assert [row[2:] for row in figures] == [pytest.approx(want[row[:2]], rel=1e-9) for row in figures]

    # Compiled afresh, with an id of two columns. On new data the project's own tests compare both kinds of model.
    path = Path("recipes/survey.yml")
    path.write_text(path.read_text().replace("id: person_id", "id: [household_id, person_id]"))
    assert main(["compile", str(path), "--db", "warehouse.duckdb", "--dbt", "--out", "models/weights"]) == 0
    totals = tmp_path / "household/pop_sex.csv"
    totals.write_text("sex,total\nF,90000\nM,98774\n")
    built = build()
    assert built.returncode == 0, built.stdout
    assert "PASS unique_survey_weights" in built.stdout.replace("\x1b[32m", "")

    totals.write_text("sex,total\nF,188774\n")
    built = build("--select", "stg_pop_sex", "survey_weights")
    assert built.returncode == 1
    assert "a category that stg_pop_sex has no total for" in built.stdout
