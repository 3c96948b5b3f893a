"""Archives, other workbooks, R's tables, statistical files and sets of Parquet files."""

import datetime
import zipfile
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
import xlwt
from surveys import alerts, recipe, weights

import wfsql
from wfsql.errors import DataError
from wfsql.inputs import file_fingerprint

COLUMNS = {"region": ["North West", None], "n": [1, 2]}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "text",
    [
        '"region" "n"\n"1" "North West" 1\n"2" NA 2\n',
        '"region"\t"n"\n"a"\t"North West"\t1\n"b"\tNA\t2\n',
        '"region","n"\n"North West",1\nNA,2\n',
        'region,n,other\n"North West",1,x\nNA,2,NA\n',
        "region,n\nNorth West\0\0,1\n#NULL!,2\n\0\0\0",
        'region\tn\tsaid\nNorth West\t1\t"no\n\t2\tyes\n',
        'region,n,said\nNorth West,1,"Best" shop\n,2,"a \\"b\\" c"\n',
        'region   n\n"North West"  1\n  NA  2\n',
    ],
)
def test_text_as_programs_write_it(read, text):
    assert read(text, "data.dat")[0].items() >= COLUMNS.items()


def test_a_file_from_r_is_read_in_place(read):
    columns, opened = read('"k","n"\n"NA",NA\nNA,2\n"a",.a\n')
    assert (columns, opened.live) == ({"k": ["NA", None, "a"], "n": [None, 2, None]}, True)


def test_blank_headers_of_a_multiple_choice_question(read):
    columns = read("id,age,Which media?,,\n,Open answer,TV,Radio,Web\n1,30,TV,,Web\n2,41,,Radio,\n")[0]
    assert columns == {
        "id": [1, 2],
        "age": [30, 41],
        "Which media?": ["TV", None],
        "Radio": [None, "Radio"],
        "Web": ["Web", None],
    }


@pytest.mark.parametrize("first", ["R1,Refused,Refused", "x,Refused,", "1,Refused,Refused"])
def test_a_first_respondent_is_no_row_of_labels(read, first):
    ids = ["2", "3", "4"] if first[0] == "1" else ["R2", "R3", "R4"]
    text = f"id,age,income\n{first}\n{ids[0]},30,5\n{ids[1]},41,6\n{ids[2]},52,7\n{ids[2]}0,33,8\n{ids[2]}1,Refused,9\n"
    assert len(read(text)[0]["id"]) == 6


def test_a_blank_line_makes_no_footers_of_rows_of_words(read):
    rows = [
        "abc,North,yes,Not sure",
        "",
        "de,Other: please say,no,-",
        "f,South West,no,そうです。",
        ",West,yes,No idea",
    ]
    assert len(read("\n".join(["id,region,owner,said", *rows]))[0]["id"]) == 4


def zipped(**members):
    with zipfile.ZipFile("data.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return Path("data.zip").absolute()


def test_archives(read, monkeypatch):
    assert read(zipped(**{"../a.csv": "n\n1\n", "__MACOSX/._a.csv": "x", "guide.pdf": "x"}))[0] == {"n": [1]}
    path = zipped(**{"a.csv": "n\n1\n", "in/b.csv": "n\n" + "2\n" * 600})
    assert read(path, member="a.csv")[0] == {"n": [1]}
    with pytest.raises(DataError, match="Set `member`"):
        read(path)
    monkeypatch.setattr("wfsql.limits.UNPACKED_BYTES", 1000)
    with pytest.raises(DataError, match="limit of 1,000 bytes"):
        read(path, member="b.csv")


def test_a_kind_that_cannot_be_read_is_named():
    Path("people.rds").write_bytes(b"x")
    with pytest.raises(DataError, match=r"an R data file.*write_parquet"):
        recipe().prep("people.rds")


def test_a_table_may_be_named_like_a_file():
    con = duckdb.connect().execute("CREATE SCHEMA geo; CREATE TABLE geo.zip AS SELECT 1 AS id, 2 AS pw")
    assert weights(recipe().prep("geo.zip", con)).tolist() == [2]
    assert con.sql(recipe().to_sql("geo.zip", con)).fetchall() == [(1, 2)]
    with pytest.raises(DataError, match=r"other\.zip does not exist"):
        recipe().prep("other.zip", con)


@pytest.mark.parametrize("suffix", [".xls", ".ods", ".xlsx"])
def test_workbooks_with_merged_cells(read, tmp_path, suffix):
    path, rows = tmp_path / f"t{suffix}", [("East", "F", 1.5), ("East", "M", 2), ("West", "F", 3)]
    if suffix == ".xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("Table")
        sheet.write_merge(0, 0, 1, 3, "A title")
        sheet.write_merge(3, 4, 1, 1, "East")
        for line, row in enumerate([("region", "sex", "n"), *rows], 2):
            for position, cell in enumerate(row, 1):
                if cell != "East":
                    sheet.write(line, position, cell)
        book.save(path)
    else:
        frame = pd.DataFrame(rows, columns=["region", "sex", "n"]).set_index(["region", "sex"])
        frame.to_excel(path, engine="odf" if suffix == ".ods" else "openpyxl")
    assert list(zip(*read(path)[0].values(), strict=True)) == rows


def test_short_floats_are_the_decimals_that_they_show(read, tmp_path):
    pd.DataFrame({"x": np.array([1.1, np.nan], "float32")}).to_stata("s.dta", write_index=False)
    assert read(tmp_path / "s.dta")[0] == {"x": [1.1, None]}


@pytest.mark.parametrize(("version", "written"), [(114, "Bogotá".encode()), (118, "Bogotás".encode("cp1252"))])
def test_text_in_the_other_encoding(read, tmp_path, version, written):
    pd.DataFrame({"x": ["1234567"]}).to_stata("s.dta", write_index=False, version=version)
    path = tmp_path / "s.dta"
    path.write_bytes(path.read_bytes().replace(b"1234567", written))
    assert read(path)[0]["x"][0].startswith("Bogotá")


def test_durations_and_dates_out_of_range(read, tmp_path):
    frame = pd.DataFrame({"took": [90.0, 90000.0], "bad": [0, 1e15], "day": [datetime.date(2024, 1, 2)] * 2})
    pyreadstat.write_sav(
        frame, "s.sav", variable_format={"took": "TIME8", "bad": "DATE11"}, column_labels={"took": "T"}
    )
    columns, opened = read(tmp_path / "s.sav", uses_all=False)
    assert (columns["took"], columns["day"]) == ([90, 90000], frame.day.tolist())
    assert list(opened.faults) == ["bad"] and opened.titles == {"took": "T"}


def add_part(folder, year, ids):
    Path(folder, f"year={year}").mkdir(parents=True)
    pq.write_table(pa.table({"id": ids, "pw": [2] * len(ids)}), f"{folder}/year={year}/part-0.parquet")


@pytest.mark.parametrize("source", ["a[1]", "a[1]/", "a[1]/*/*.parquet", "a[1]/**/*.parquet", "a[1]/year=*", "a[1]/**"])
def test_partitioned_parquet(source, tmp_path):
    add_part("a[1]", 2023, [1, 2])
    add_part("a[1]", 2024, [3])
    Path("a[1]/_SUCCESS").touch()
    by_year = recipe({"rescale": {"by": "year"}}, estimates=[{"total": "year"}])
    assert by_year.prep(source).estimates()["estimate"].to_pylist() == [2023 * 2 + 2024]
    sql, before = by_year.to_sql(source), file_fingerprint(tmp_path / source)
    add_part("a[1]", 2025, [4])
    assert len(duckdb.sql(sql).fetchall()) == 4 and file_fingerprint(tmp_path / source) != before


def test_what_a_folder_must_not_give():
    add_part("data", 2023, [1])
    add_part("data/_temporary", 2023, [1])
    assert len(recipe(id=[]).prep("data").weights()) == 1
    Path("data/_delta_log").mkdir()
    Path("empty").mkdir()
    for source, words in ("data", "Delta"), ("empty/", "no Parquet files"), ("data/*.csv", "only Parquet"):
        with pytest.raises(DataError, match=words):
            recipe().prep(source)


@pytest.mark.parametrize(
    "origin", ["'s.csv'", '"s.csv"', "read_csv('s.csv')", "read_csv_auto(['s*.csv'], header = true)"]
)
def test_the_files_of_a_query_start_at_the_recipe(origin):
    Path("job").mkdir()
    recipe(sample={"query": f"SELECT * FROM {origin} WHERE 's.csv' = 's' || '.csv'"}).to_yaml("job/r.yml")
    declared = wfsql.Recipe.from_yaml("job/r.yml")
    Path("s.csv").write_text("id,pw\n1,2\n")
    assert weights(declared.prep()).tolist() == [2]
    Path("job/s.csv").write_text("id,pw\n1,3\n")
    assert "working directory has another" in alerts(declared.prep())["input_doubt"]
    Path("s.csv").unlink()
    assert weights(declared.prep()).tolist() == [3]
    assert duckdb.sql(declared.to_sql()).fetchall() == [(1, 3)]
