"""Whatever users write is a name, a value or one scalar expression, and nothing else."""

import csv

import duckdb
import numpy as np
import pytest
import row_reference
from surveys import counts, recipe, refusal, survey, weights

import wfsql

DATA = survey(households=60)
ODD = "a'b\"c; DROP TABLE kept; -- {{ 7*7 }} {% x %} %s ${w} $1 \\ `ü` 名前 /* ?\nend"


def test_odd_text_passes_through_a_run_its_views_and_a_load(tmp_path):
    name = {column: f"{ODD} {column}" for column in DATA}
    folder = tmp_path / ODD.replace("/", "")
    folder.mkdir()

    def save(file, columns):
        with (folder / file).open("w", newline="", encoding="utf-8") as stream:
            csv.writer(stream).writerows([list(columns), *zip(*columns.values(), strict=True)])
        return file

    def quoted(column):
        return '"' + name[column].replace('"', '""') + '"'

    sex, region, ages = counts(DATA, "sex"), counts(DATA, "region"), float(DATA["pw"] @ DATA["age"])
    columns = {name[k]: np.char.add(ODD, v) if v.dtype.kind == "U" else v for k, v in DATA.items()}
    totals = save("it's {{a}} %s.csv", {name["sex"]: [ODD + k for k in sex], ODD: list(sex.values())})
    literal = "'" + (ODD + "F").replace("'", "''") + "'"
    declared = (
        wfsql.Recipe(
            name=ODD,
            sample=str(folder / save("sample.csv", columns)),
            id=name["id"],
            base_weight=name["pw"],
            replicates={"method": "bootstrap", "count": 4, "strata": name["stratum"], "psu": name["psu"]},
            estimates=[{"name": ODD, "mean": name["income"], "by": name["sex"]}],
        )
        .nonresponse(respondent=f"{quoted('responded')} OR {quoted('sex')} = {literal}", by=name["region"])
        .calibrate(totals=str(folder / totals), count=ODD)
        .calibrate(
            method="linear",
            formula=f"{quoted('region')} + {quoted('age')}",
            margins={name["region"]: {ODD + k: n for k, n in region.items()}},
            sums={name["age"]: ages},
        )
    )
    declared.to_yaml(folder / "r.yml")
    con = duckdb.connect(config={"threads": 1})
    con.execute("CREATE TABLE kept AS SELECT 1")
    wfsql.run(folder / "r.yml", con, schema=ODD)

    steps = [
        {"nonresponse": {"respondent": "kept", "by": "region"}},
        {"calibrate": {"method": "raking", "margins": {"sex": sex}}},
        {"calibrate": {"method": "linear", "margins": {"region": region}, "sums": {"age": ages}}},
    ]
    wanted = row_reference.run(steps, DATA | {"kept": DATA["responded"] | (DATA["sex"] == "F")}, 1)

    def published(relation):
        escaped = ODD.replace('"', '""')
        return con.sql(f'FROM "{escaped}"."{escaped}_{relation}"').to_arrow_table()

    np.testing.assert_allclose(published("weights").sort_by(name["id"])["weight"], wanted, rtol=1e-9)
    assert published("replicate_weights")["weight"].to_numpy().sum() == pytest.approx(4 * wanted.sum())
    assert name["id"] in published("history").column_names
    assert {name["stratum"], name["psu"]} < set(published("replicate_factors").column_names)
    estimates = published("estimates").sort_by("domain")
    assert estimates["name"].to_pylist() == [ODD] * 2
    assert estimates["domain"].to_pylist() == [f"{name['sex']}={ODD}{k}" for k in "FM"]
    again = wfsql.load(ODD, con, schema=ODD).mean(name["income"], by=name["sex"]).sort_by("domain")
    np.testing.assert_allclose(again["se"], estimates["se"], rtol=1e-12)
    assert con.sql("FROM kept").fetchall() == [(1,)]


def test_a_message_shows_control_characters_and_does_not_send_them():
    message = refusal(DATA, {"calibrate": {"margins": {"sex": {"F": 1, "\x1b[2J": 1}}}})
    assert "\x1b" not in message
    assert r"\x1b[2J" in message


@pytest.mark.parametrize("wildcard", ["s*.csv", "s[1].csv", "s?.csv"])
def test_a_path_is_not_a_pattern(tmp_path, wildcard):
    (tmp_path / "s1.csv").write_text("id,pw\n2,5\n")
    (tmp_path / wildcard).write_text("id,pw\n1,3\n")
    assert weights(recipe().prep(tmp_path / wildcard)).tolist() == [3]


@pytest.mark.parametrize(
    "expression",
    [
        "pw; DROP TABLE kept",
        "pw) AS x FROM kept --",
        "(SELECT 1)",
        "pw IN (FROM kept)",
        "pw IN kept",
        "EXISTS (SELECT 1)",
        "pw > ANY (SELECT 1)",
        "length(read_text('r.yml'))",
        "read_csv('s.csv')",
        "read_parquet('s.parquet')",
        "'r.yml'.read_text()",
        "length(getenv('HOME'))",
        "current_setting('threads')",
        "nextval('s')",
        "random()",
        "epoch(now())",
        "year(today())",
        "my_macro(pw)",
        "main.abs(pw)",
        "sum(pw)",
        "row_number() OVER ()",
        "unnest([1, 2])",
        "COLUMNS('p.*')",
        "#1",
        "$1",
        "COPY kept TO 'out.csv'",
        "INSTALL httpfs",
    ],
)
def test_only_a_function_of_one_row_is_an_expression(expression):
    message = refusal(DATA, base_weight=expression)
    assert any(words in message for words in ("may not hold", "one statement", "not a column", "has no column"))


@pytest.mark.parametrize("query", ["DROP TABLE kept", "FROM kept; DROP TABLE kept", "DELETE FROM kept RETURNING *"])
def test_a_query_or_a_tables_name_changes_nothing(query):
    con = duckdb.connect()
    con.execute("CREATE TABLE kept AS SELECT 1 AS id, 1 AS pw")
    for source in ({"query": query}, query):
        with pytest.raises(wfsql.WfsqlError):
            recipe().prep(source, con)
    assert con.sql("FROM kept").fetchall() == [(1, 1)]


def test_a_connection_without_external_access_confines_a_recipe(tmp_path):
    (path := tmp_path / "s.csv").write_text("id,pw\n1,3\n")
    con = duckdb.connect()
    con.execute("CREATE TABLE sample AS SELECT 1 AS id, 2 AS pw")
    con.execute("SET enable_external_access = false; SET lock_configuration = true")
    assert weights(recipe().prep("sample", con)).tolist() == [2]
    for source in (path, {"query": f"FROM read_csv('{path}')"}):
        with pytest.raises(wfsql.WfsqlError, match="disabled"):
            recipe().prep(source, con)
