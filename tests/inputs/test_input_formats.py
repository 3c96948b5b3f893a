import re
import zipfile
from collections.abc import Callable
from datetime import date, datetime
from pathlib import Path
from typing import Any

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

from wfsql.errors import DataError
from wfsql.inputs import OpenedFile

Read = Callable[..., tuple[dict[str, list[Any]], OpenedFile]]


def workbook(folder: Path, **sheets: list[list[object]]) -> Path:
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def test_parquet_passes_through(read: Read, tmp_path: Path) -> None:
    folder = tmp_path / "k=1"
    folder.mkdir()
    pq.write_table(pa.table({"other": [0]}), folder / "a1.parquet")
    pq.write_table(pa.table({"s": [{"id": 1}], " id ": ["01"]}), folder / "a[1].parquet")
    columns, opened = read(folder / "a[1].parquet")
    assert (columns, opened.live, opened.notes) == ({"s": [{"id": 1}], "id": ["01"]}, True, ())
    with pytest.raises(DataError, match="takes no `decimal`"):
        read(folder / "a1.parquet", decimal=",")
    pq.write_table(pa.table({"a": [1], "A": [2]}), folder / "clash.pq")
    columns, opened = read(folder / "clash.pq", uses_all=False)
    assert columns == {"a": [1], "A_2": [2]} and "columns 1 and 2" in opened.faults["a"]


def test_excel_titles_and_types(read: Read, tmp_path: Path) -> None:
    rows: list[list[object]] = [
        ["Population"],
        [],
        [None, "code", "total", "day", "time", "ok", "mixed"],
        [None, "01", 2.251, date(2024, 1, 2), datetime(2024, 1, 2, 3, 4), True, 1.5],
        [None, 10, "1.473,5", date(2024, 1, 3), None, False, "x"],
        [],
        ["Source: census"],
    ]
    columns, opened = read(workbook(tmp_path, data=rows), totals=True)
    assert columns == {
        "code": ["01", "10"],
        "total": [2.251, 1473.5],
        "day": [date(2024, 1, 2), date(2024, 1, 3)],
        "time": [datetime(2024, 1, 2, 3, 4), None],
        "ok": ["TRUE", "FALSE"],
        "mixed": ["1.5", "x"],
    }
    assert opened.flags == {"ok"} and opened.codes == {"code"} and not opened.live


def test_excel_formats_that_show_leading_zeros(read: Read, tmp_path: Path) -> None:
    path = workbook(tmp_path, data=[["code"], [7]])
    book = openpyxl.load_workbook(path)
    book["data"]["A2"].number_format = "000"
    book.save(path)
    assert read(path)[0] == {"code": ["007"]}


def test_excel_formulas_give_their_saved_results(read: Read, tmp_path: Path) -> None:
    path = workbook(tmp_path, data=[["a", "b"], ["x", "=1+1"]])
    with zipfile.ZipFile(path) as unsaved, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as saved:
        for name in unsaved.namelist():
            saved.writestr(name, re.sub(rb"</f>.*?</c>", b"</f><v>2</v></c>", unsaved.read(name)))
    assert read(tmp_path / "saved.xlsx")[0] == {"a": ["x"], "b": [2]}


def test_excel_sheets(read: Read, tmp_path: Path) -> None:
    path = workbook(tmp_path, first=[["a"], [1]], second=[["b"], [2]])
    assert read(path, sheet="Second")[0] == {"b": [2]}
    with pytest.raises(DataError, match=r"'first', 'second'.*`sheet`"):
        read(path)
    with pytest.raises(DataError, match="Did you mean 'second'"):
        read(path, sheet="secnd")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["x", "=1+1"], "cell B2: the formula"),
        (["x", "2.251"], "row 2.*`decimal`"),
    ],
)
def test_excel_refusals(read: Read, tmp_path: Path, row: list[object], message: str) -> None:
    with pytest.raises(DataError, match=message):
        read(workbook(tmp_path, data=[["a", "b"], row]), totals=True)


@pytest.mark.parametrize(("suffix", "write"), [(".sav", pyreadstat.write_sav), (".dta", pyreadstat.write_dta)])
def test_value_labels(read: Read, tmp_path: Path, suffix: str, write: Callable[..., None]) -> None:
    frame = pd.DataFrame(
        {"region": [1, None], "w": [1.5, 2], "ok": ["yes", ""], "zip": ["01", "10"], "day": [date(2024, 1, 2)] * 2}
    )
    path = tmp_path / f"data{suffix}"
    write(frame, str(path), variable_value_labels={"region": {1: "Río", 2: "West"}})
    columns, opened = read(path)
    assert repr(columns) == repr(
        {"region": [1, None], "w": [1.5, 2.0], "ok": ["yes", None], "zip": ["01", "10"], "day": [date(2024, 1, 2)] * 2}
    )
    assert opened.labels == {"region": {"1": "Río", "2": "West"}}
    assert opened.flags == {"ok"} and opened.codes == {"zip"}


def test_user_defined_missing_values(read: Read, tmp_path: Path) -> None:
    frame = pd.DataFrame({"age": [30, 99], "sex": ["F", "X"]})
    pyreadstat.write_sav(frame, str(tmp_path / "a.sav"), missing_ranges={"age": [99], "sex": ["X"]})
    columns, opened = read(tmp_path / "a.sav")
    assert columns == {"age": [30, None], "sex": ["F", None]}
    assert "'age'" in opened.notes[0]
    pyreadstat.write_dta(pd.DataFrame({"age": [30, "a"]}), str(tmp_path / "a.dta"), missing_user_values={"age": ["a"]})
    assert read(tmp_path / "a.dta")[0] == {"age": [30, None]}


def test_sas_transport(read: Read, tmp_path: Path) -> None:
    pyreadstat.write_xport(pd.DataFrame({"id": [0, 1], "sex": ["F", "M"]}), str(tmp_path / "a.xpt"))
    assert read(tmp_path / "a.xpt")[0] == {"id": [0, 1], "sex": ["F", "M"]}


@pytest.mark.parametrize("suffix", [".parquet", ".xlsx", ".sav", ".dta", ".sas7bdat", ".xpt", ".xls", ".ods", ".doc"])
def test_damaged_and_unsupported_files(read: Read, suffix: str) -> None:
    with pytest.raises(DataError, match=f"data{suffix}"):
        read(b"not what it says", f"data{suffix}")
