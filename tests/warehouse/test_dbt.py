"""The dbt model that `compile` writes, the helper for Python models, and the example project."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import duckdb
import jinja2
import pytest
from compiled import (
    DESIGN,
    ESTIMATES,
    NEW_DATA,
    RAKING,
    estimates_of_run,
    in_order,
    loaded,
    near,
    statements,
    weights_of_run,
)
from ruamel.yaml import YAML
from servers import postgres_connection, postgres_database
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


def compiled_in_project(sources, *tables, sample):
    Path("models").mkdir(exist_ok=True)
    Path("dbt_project.yml").write_text("name: shop")
    Path("models/people.sql").touch()
    Path("models/sources.yml").write_text(f"sources: {sources}")
    recipe(sample=sample, name="survey").to_yaml("r.yml")
    with duckdb.connect("w.duckdb") as con:
        for table in tables:
            con.execute(f"CREATE SCHEMA IF NOT EXISTS {table.split('.')[0]}")
            con.execute(f"CREATE OR REPLACE TABLE {table} AS SELECT 1 AS id, 1 AS pw")
    status = main(["compile", "r.yml", "--db", "w.duckdb", "--dbt"])
    return status or re.findall(r"\{\{ ((?:ref|source)\(.*?\)) \}\}", Path("models/survey_weights.sql").read_text())


FROM_ENVIRONMENT = """[{name: raw, schema: "{{ env_var('NOT_SET_HERE') }}", tables: [{name: people}]}]"""


@pytest.mark.parametrize(
    ("sources", "tables", "sample", "found"),
    [
        ("[]", ["other.people"], "other.people", ["source('other', 'people')"]),
        ("[]", ["marts.people"], "people", ["ref('people')"]),
        ("[]", ["marts.people", "staging.people"], "people", 1),
        (FROM_ENVIRONMENT, ["landed.people"], "landed.people", ["source('raw', 'people')"]),
    ],
)
def test_a_table_is_never_taken_for_another(tmp_path, monkeypatch, sources, tables, sample, found):
    monkeypatch.chdir(tmp_path)
    assert compiled_in_project(sources, *tables, sample=sample) == found
    if sources == FROM_ENVIRONMENT:
        assert "sources" not in Path("models/survey_weights.yml").read_text()


def test_compiling_again_keeps_what_the_user_added(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    compiled_in_project("[]", "main.people", sample="people")
    path = Path("models/survey_weights.yml")
    edited = path.read_text().replace("The final weight; 0 where dropped.", "Ours.  # checked")
    path.write_text(edited := edited.replace("- unique\n", "- unique\n          - is_positive\n"))
    assert "is_positive" in edited
    assert main(["compile", "r.yml", "--db", "w.duckdb", "--dbt", "--check"]) == 0
    assert main(["compile", "r.yml", "--db", "w.duckdb", "--dbt", "--strict"]) == 0
    assert path.read_text() == edited.replace("severity: warn", "severity: error")


@pytest.fixture
def example(tmp_path, monkeypatch):
    for name in ("dbt", "household"):
        shutil.copytree(EXAMPLES / name, tmp_path / name, ignore=shutil.ignore_patterns("*.duckdb", "target", "logs"))
    monkeypatch.chdir(tmp_path / "dbt")
    return tmp_path


def build(*arguments, status=0):
    command = [str(Path(sys.executable).with_name("dbt")), "build", "--no-version-check", "--no-use-colors", *arguments]
    built = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"DO_NOT_TRACK": "1"})
    assert built.returncode == status, built.stdout
    return built.stdout


FIGURES = "SELECT name, domain, estimate, se, ci_lower FROM {}.survey_estimates"
COMPILE = ["compile", "recipes/survey.yml", "--dbt", "--out", "models/weights"]


@pytest.mark.dbt
def test_dbt_builds_the_example_on_two_nights(example):
    build("--empty", "--exclude", "survey_run+")
    build("--vars", "{night: 1}", "--select", "staging", "--indirect-selection", "cautious")
    # On the first night, with an id of two columns. The project's own test compares the weights with a run's.
    path = Path("recipes/survey.yml")
    path.write_text(path.read_text().replace("id: person_id", "id: [household_id, person_id]"))
    assert main([*COMPILE, "--db", "warehouse.duckdb", "--strict"]) == 0
    assert "PASS unique_survey_weights" in build()
    with duckdb.connect("warehouse.duckdb") as con:
        figures, of_run = (in_order(con.execute(FIGURES.format(at)).fetchall()) for at in ("main", "main_published"))
    assert len(figures) == 6
    assert figures == near(of_run)
    assert main([*COMPILE, "--db", "warehouse.duckdb", "--strict", "--check"]) == 0

    totals = example / "household/pop_sex.csv"
    totals.write_text("sex,total\nF,90000\nM,90000\n")
    assert "FAIL 1 survey_totals_agree_and_hold" in build("--select", "stg_pop_sex", "survey_alerts", status=1)
    totals.write_text("sex,total\nF,188774\n")
    failed = build("--select", "stg_pop_sex", "survey_weights", status=1)
    assert "a category that stg_pop_sex has no total for" in failed


@pytest.mark.dbt
def test_dbt_builds_on_postgres_and_follows_the_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("models").mkdir()
    Path("dbt_project.yml").write_text("name: shop\nprofile: shop")
    Path("models/sources.yml").write_text("sources: [{name: public, tables: [{name: people}]}]")
    Path("models/adults.sql").write_text("select * from {{ source('public', 'people') }}")
    steps = [{"nonresponse": {"method": "propensity", "respondent": "responded", "formula": "age + sex"}}]
    steps += [{"calibrate": {"method": "linear", "totals": ["public.pop_region", "public.pop_sex"]}}]
    declared = recipe(*steps, sample={"query": "SELECT * FROM adults"}, design=DESIGN, estimates=ESTIMATES[:1])
    declared.replace(name="survey").to_yaml("r.yml")
    with postgres_database() as url, postgres_connection(url) as con:
        place = {name: getattr(con.info, name) for name in ("host", "port", "user", "password", "dbname")}
        target = {"type": "postgres", "schema": "analytics", **place}
        Path("profiles.yml").write_text(json.dumps({"shop": {"target": "it", "outputs": {"it": target}}}))
        for statement in statements():
            con.execute(statement)
        build()
        assert main(["compile", "r.yml", "--db", url, "--dbt"]) == 0
        build("--empty")
        assert con.execute("SELECT COUNT(*) FROM analytics.survey_stages").fetchall() == [(0,)]
        for change in NEW_DATA:
            con.execute(change)
        build()
        tables = [f"CREATE VIEW public.{name} AS FROM main.{name}" for name in ("pop_region", "pop_sex")]
        new = loaded(*NEW_DATA, "CREATE VIEW adults AS FROM people", "CREATE SCHEMA public", *tables)
        assert dict(con.execute("TABLE analytics.survey_weights").fetchall()) == weights_of_run(declared, new, rel=1e-6)
        assert in_order(con.execute("TABLE analytics.survey_estimates").fetchall()) == estimates_of_run(declared, new)
