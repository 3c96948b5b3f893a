"""What an export holds, in each format, and what it refuses."""

import ast
import datetime
import re
from decimal import Decimal
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from exports import DESIGN, data, weighted
from pyarrow import csv, parquet
from servers import postgres_database
from surveys import as_matrix, prep, recipe, weights

import wfsql
from wfsql.cli import main
from wfsql.export import dta, rows
from wfsql.export.names import portable_names

pytestmark = pytest.mark.long

READERS = {"parquet": parquet.read_table, "csv": csv.read_csv, "dta": lambda path: pa.table(pd.read_stata(path))}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def replicate_matrix(table):
    return np.array([table[name].to_numpy() for name in table.column_names if name.startswith("rep_weight_")])


@pytest.mark.parametrize(("method", "extension"), [("failed", "parquet"), ("jkn", "csv"), ("columns", "dta")])
def test_batches_hold_every_row_with_its_weights(monkeypatch, method, extension):
    fit = weighted(method)
    monkeypatch.setattr(rows, "BATCH_VALUES", 8000)
    written = fit.export(f"out.{extension}")
    table, sample = READERS[extension](written.data), data()
    is_ok = np.array(fit.replicates()["status"].to_pylist()) == "ok"
    assert is_ok.all() == (method != "failed")
    assert (written.rows, written.replicates) == (len(sample["id"]), is_ok.sum())
    assert table.column_names[: len(sample)] == list(sample)
    for name in ("id", "region", "income", "rich"):
        assert table[name].to_pylist() == pa.array(sample[name]).to_pylist()
    assert np.array_equal(table["final_weight"], weights(fit))
    assert np.array_equal(table["has_weight"], sample["responded"])
    expected = as_matrix(fit.replicate_weights(), len(is_ok), written.rows)[is_ok]
    np.testing.assert_allclose(replicate_matrix(table), expected, rtol=1e-14)
    if extension == "parquet":
        assert parquet.ParquetFile(written.data).num_row_groups > 2


@pytest.mark.parametrize("ids", [[-5, 900, 3, 40, 41, 7], list("fbdace")])
def test_rows_keep_their_weights_whatever_the_ids(monkeypatch, ids):
    monkeypatch.setattr(rows, "BATCH_VALUES", 50)
    fit = prep({"id": ids, "pw": np.arange(1.0, 7)}, replicates={"method": "jackknife"})
    table = parquet.read_table(fit.export().data)
    assert list(zip(*table.select(["id", "final_weight"]).to_pydict().values(), strict=True)) == sorted(
        zip(ids, range(1, 7), strict=True)
    )
    np.testing.assert_allclose(replicate_matrix(table) / table["pw"].to_numpy(), 1.2 * (1 - np.eye(6)))


def test_a_row_rounded_to_zero_has_no_weight():
    fit = prep({"id": [1, 2], "pw": [0.4, 5]}, {"round": {}}, replicates={"method": "jackknife"})
    found = parquet.read_table(fit.export().data).to_pylist()[0]
    assert (found["final_weight"], found["rep_weight_2"], found["has_weight"]) == (0, 0, 0)


def test_the_command_exports_a_published_run_as_python_does(capsys):
    parquet.write_table(pa.table(data()), "sample.parquet")
    replicates = {"method": "bootstrap", "count": 30, "strata": "lone", "psu": "unit", "lonely_psu": "collapse"}
    steps = [{"nonresponse": {"respondent": "responded", "by": "sex"}}, {"trim_weights": {"upper": 45}}]
    declared = recipe(*steps, name="poll", sample="sample.parquet", replicates=replicates)
    wfsql.run(declared)
    fresh = parquet.read_table(declared.prep().export("fresh.parquet", columns=["AGE", "sex"]).data)
    Path("sample.parquet").unlink()
    assert main(["export", "poll", "--columns", "AGE", "sex"]) == 0
    assert "30 replicates to poll_export.parquet" in capsys.readouterr().out
    loaded = parquet.read_table("poll_export.parquet")
    assert loaded.column_names[:7] == ["id", "age", "sex", "design_stratum", "design_psu", "has_weight", "final_weight"]
    pd.testing.assert_frame_equal(loaded.to_pandas(), fresh.to_pandas(), rtol=1e-12)
    assert np.bincount(np.unique(np.c_[loaded["design_psu"], loaded["design_stratum"]], axis=0)[:, 1]).tolist() == [
        0,
        3,
        3,
        3,
        3,
    ]
    assert main(["export", "poll", "--format", "stata"]) == 0
    assert len(pd.read_stata("poll_export.dta")) == len(fresh)


def test_the_command_exports_one_period(capsys):
    parquet.write_table(pa.table(data()), "sample.parquet")
    replicates = {"method": "jackknife", **DESIGN}
    wfsql.run(recipe(name="poll", sample="sample.parquet", partition_by="sex", replicates=replicates))
    assert main(["export", "poll"]) == 1
    assert "partition" in capsys.readouterr().err
    for period in "FM":
        assert main(["export", "poll", "--partition", period]) == 0
    for period in "FM":
        table = parquet.read_table(f"poll_{period}_export.parquet")
        assert table["sex"].to_pylist() == [period] * (data()["sex"] == period).sum()


def test_names_are_made_portable_and_distinct():
    names = ["age.grp", "age_grp", "Age grp", "2nd", "_n", "if", "NA", "str12", "año", "m²", "y" * 40, "y" * 41]
    assert portable_names([*names, "Final_Weight", "rep_weight_1", "weight"]) == [
        *("age_grp_2", "age_grp", "Age_grp_3", "x_2nd", "x__n", "x_if", "x_NA", "x_str12", "año", "m_"),
        *("y" * 32, "y" * 30 + "_2", "x_Final_Weight", "x_rep_weight_1", "weight"),
    ]


def awkward():
    return {
        "id": [1, 2, 3],
        "pw": [1.0, 2.0, 3.0],
        "note": ["=1+1", "ñandú", None],
        "essay": ["é" * 1500, None, "short"],
        "other essay": ["a", "b" * 3000, "c"],
        "large": [2**31, None, -5],
        "code": [2**60 + 1, 1, None],
        "price": [Decimal("0.10"), Decimal("1234.57"), None],
        "flag": [True, None, False],
        "day": [datetime.date(2024, 2, 29), None, datetime.date(1950, 1, 1)],
        "moment": [datetime.datetime(2024, 2, 29, 1, 2, 3), None, datetime.datetime(1950, 1, 1)],
        "items": [[1, 2], None, []],
        "nothing": pa.nulls(3, pa.string()),
    }


def test_a_stata_file_keeps_every_type(monkeypatch):
    monkeypatch.setattr(rows, "BATCH_VALUES", 30)
    prep(awkward()).export("out.dta")
    expected = {name: values for name, values in awkward().items() if name != "other essay"} | {
        "note": ["=1+1", "ñandú", ""],
        "essay": ["é" * 1500, "", "short"],
        "other_essay": ["a", "b" * 3000, "c"],
        "code": [str(2**60 + 1), "1", ""],
        "price": [0.1, 1234.57, None],
        "items": ["[1, 2]", "", "[]"],
        "nothing": [""] * 3,
    }
    by_readstat, meta = pyreadstat.read_dta("out.dta")
    by_pandas = pd.read_stata("out.dta")
    by_pandas["day"] = by_pandas["day"].dt.date
    for frame in (by_readstat, by_pandas):
        assert {name: [None if pd.isna(each) else each for each in frame[name]] for name in expected} == expected
    assert meta.column_names_to_labels["other_essay"] == "other essay"


def test_value_labels_go_back_into_a_stata_file():
    labels = {"sex": {1: "Hombre", 2: "Mujer", -9: "No contestó"}}
    frame = pd.DataFrame({"id": [1, 2], "pw": [1.5, 2], "sex": [2, 1]})
    pyreadstat.write_sav(frame, "sample.sav", variable_value_labels=labels)
    recipe().prep("sample.sav").export("out.dta")
    assert pyreadstat.read_dta("out.dta")[1].variable_value_labels == labels
    assert pd.read_stata("out.dta")["sex"].tolist() == ["Mujer", "Hombre"]


def test_a_formula_is_neutralised_in_csv_alone():
    fit = prep(awkward())
    assert csv.read_csv(fit.export("out.csv").data)["note"][0].as_py() == "'=1+1"
    found = parquet.read_table(fit.export("out.parquet").data).to_pylist()[0]
    assert (found["note"], found["items"], found["price"]) == ("=1+1", [1, 2], 0.1)


def test_users_text_stays_inside_comments():
    name = 'a\nshell rm x /* `b\' $c "d" /// \r\u2028e'
    written = prep({"id": [1, 2], "pw": [1, 2], name: [1, 2]}, name="$x`y").export()
    assert written.data == Path("_x_y_export.parquet")
    assert list(written.renamed) == [name]
    for path in written.scripts.values():
        text = path.read_text(encoding="utf-8")
        assert re.search(r"^(#|//) The column \[a\?shell rm x [^$`/*\"]*e\] is named \w+ here\.$", text, re.MULTILINE)
        assert "not to be published" in text
    ast.parse(written.scripts["py"].read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("method", "declaration"),
    [
        ("bootstrap", "dof(8) vce(bootstrap) bsrweight(rep_weight_1-rep_weight_25)"),
        ("fay", "dof(10) mse vce(brr) brrweight(rep_weight_1-rep_weight_12) fay(0.3)"),
        ("columns", "dof(15) mse vce(jackknife) jkrweight(rep_weight_1-rep_weight_16, multiplier(0.25) stratum(1))"),
        ("jkn_by_stratum", f"multiplier({2 / 3}) stratum(1 1 1 2 2 2 3 3 3 4 4 4))"),
    ],
)
def test_the_lines_carry_scales_centring_and_degrees_of_freedom(method, declaration):
    texts = {suffix: path.read_text() for suffix, path in weighted(method).export("out.dta").scripts.items()}
    assert declaration in re.sub(r" ///\s+", " ", texts["do"])
    warned = {suffix for suffix, text in texts.items() if "cannot express this centring" in text}
    assert warned == ({"R", "py"} if method == "jkn_by_stratum" else set())


def test_negative_weights_are_declared_to_stata_as_such():
    fit = prep(
        {"id": [1, 2], "pw": [1, 2], "r1": [-1, 3], "r2": [2, 1]}, replicates={"method": "columns", "pattern": "r."}
    )
    assert "[iweight = final_weight]" in fit.export().scripts["do"].read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"path": "out.ods"}, "ends in .parquet or .csv or .dta"),
        ({"path": "out.csv", "format": "dta"}, "ends in .dta"),
        ({"format": "rds"}, "one of parquet, csv, dta"),
        ({"path": 'a"b.csv'}, "as code"),
        ({"path": "$HOME.csv"}, "as code"),
        ({"columns": ["pv"]}, "no column 'pv'"),
        ({"replicates": "no"}, "replicates"),
        ({"path": "mine.csv"}, "not an earlier export"),
        ({"path": "mine.csv/out.csv"}, "cannot write"),
        ({"format": "dta"}, "past Stata's limit"),
    ],
)
def test_a_refused_export_writes_nothing(monkeypatch, arguments, words):
    monkeypatch.setattr(dta, "MOST_COLUMNS", 3)
    Path("mine.csv").write_text("mine")
    with pytest.raises(wfsql.WfsqlError, match=re.escape(words)):
        prep({"id": [1, 2], "pw": [1, 2]}).export(**arguments)
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("mine.csv", "mine")]


def test_an_earlier_export_is_replaced():
    for weight in (1, 2):
        prep({"id": [1], "pw": [weight]}).export("out.csv")
    assert csv.read_csv("out.csv")["final_weight"].to_pylist() == [2]


def published_export(fit, con, path):
    fit.publish("poll")
    with wfsql.load("poll", con) as loaded:
        written = loaded.export(path)
    return READERS[written.data.suffix[1:]](written.data).to_pandas(), written.scripts["R"].read_text()


@pytest.mark.parametrize("method", ["jkn", "fay", "factors", "failed"])
def test_a_published_run_exports_as_the_fresh_one(method):
    con = duckdb.connect()
    fit = weighted(method, con=con)
    fresh = fit.export("out.csv")
    expected, lines = csv.read_csv(fresh.data).to_pandas(), fresh.scripts["R"].read_text()
    found, found_lines = published_export(fit, con, "out.csv")
    pd.testing.assert_frame_equal(found, expected, rtol=1e-12)
    assert found_lines == lines


@pytest.mark.postgres
@pytest.mark.parametrize("method", ["bootstrap", "jkn"])
def test_postgres_exports_as_duckdb_does(method):
    expected = READERS["dta"](weighted(method).export("here.dta").data).to_pandas()
    with postgres_database() as url, weighted(method, con=url) as fit:
        found, _ = published_export(fit, url, "there.dta")
    pd.testing.assert_frame_equal(found, expected, rtol=1e-9)


def test_replicates_can_be_left_out():
    fit = weighted("failed")
    written = fit.export("out.parquet", replicates=False)
    table = parquet.read_table(written.data)
    assert table.column_names[-4:] == ["design_stratum", "design_psu", "has_weight", "final_weight"]
    assert written.replicates == 0 and np.array_equal(table["final_weight"], weights(fit))
    assert all("weights as fixed" in path.read_text() for path in written.scripts.values())
    assert "\nsvyset design_psu [pweight = final_weight], strata(design_stratum)" in written.scripts["do"].read_text()


UNUSUAL = """
    CREATE TABLE people AS SELECT id, 2 AS pw, CAST(day AS DATE) AS day, CAST(day AS TIMESTAMP) AS moment,
      CAST(amount AS {decimal}) AS amount, CAST(whole AS {whole}) AS whole, CAST(amount AS {open}) AS free,
      DATE '2020-01-02' AS plain
    FROM (VALUES (1, 'infinity', 'NaN', 'NaN'), (2, '2024-02-29', '1.25', '7'), (3, '-infinity', NULL, NULL))
      AS t (id, day, amount, whole)
"""


def check_unusual(con):
    with recipe().prep("people", con) as fit:
        for extension in ("csv", "dta", "sav", "xlsx", "parquet"):
            written = fit.export(f"out.{extension}")
    table = parquet.read_table(written.data)
    assert table["day"].to_pylist() == ["infinity", "2024-02-29", "-infinity"]
    assert table["moment"].to_pylist() == ["infinity", "2024-02-29 00:00:00", "-infinity"]
    assert table["plain"].type == pa.date32()
    assert [note.partition(", since 2 values are infinite")[0] for note in written.notes] == [
        "day is written as text",
        "moment is written as text",
    ]
    for name, value in {"amount": 1.25, "whole": 7, "free": 1.25}.items():
        np.testing.assert_equal(table[name].to_pylist(), [np.nan, value, None])


def test_infinite_dates_and_nan_are_exported():
    con = duckdb.connect()
    con.execute(UNUSUAL.format(decimal="DOUBLE", whole="DOUBLE", open="DOUBLE"))
    check_unusual(con)


@pytest.mark.postgres
def test_postgres_exports_infinite_dates_and_nan():
    import psycopg

    with postgres_database() as url:
        with psycopg.connect(url) as con:
            con.execute(UNUSUAL.format(decimal="NUMERIC(8, 2)", whole="NUMERIC(8)", open="NUMERIC"))
            con.execute(
                "CREATE TABLE sums AS SELECT 1 AS id, 1 AS pw, 1.5::NUMERIC AS x, 9007199254740993::NUMERIC AS y"
            )
        check_unusual(url)
        with recipe().prep("sums", url) as fit:
            found = parquet.read_table(fit.export("sums.parquet").data).to_pylist()[0]
        assert (found["x"], found["y"]) == (1.5, "9007199254740993")


@pytest.mark.parametrize("variance", [{"design": DESIGN}, {"replicates": {"method": "jackknife", **DESIGN}}])
def test_a_references_design_stays_out_of_the_export_which_says_so(variance):
    reference = {"sample": pa.table(data()), "weight": "pw", "design": {"strata": "lone", "psu": "unit", "fpc": 0.5}}
    written = prep(data(), {"calibrate": {"from_reference": ["sex"]}}, reference=reference, **variance).export()
    table = parquet.read_table(written.data)
    assert "design_fpc" not in table.column_names and np.array_equal(table["design_psu"], data()["unit"] + 1)
    assert "reference survey" in written.notes[-1] and "reference survey" in written.scripts["R"].read_text()
