import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import duckdb
import pytest

from wfsql.errors import DataError
from wfsql.inputs import OpenedFile, file_fingerprint, is_file_name, open_file

Read = Callable[..., tuple[dict[str, list[Any]], OpenedFile]]

FIRST = "id,region,sex,n,flag\n1,East,F,2,yes\n"


def test_a_live_scan_follows_new_rows(read: Read, tmp_path: Path) -> None:
    scan = read(FIRST)[1].scan
    (tmp_path / "data.csv").write_text(FIRST.upper() + "2,West,M,NA,no\n")
    assert duckdb.connect().execute(scan).fetchall() == [(1, "EAST", "F", 2, "YES"), (2, "West", "M", None, "no")]


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        (FIRST + "2,West,M,1.5,no\n", "'1.5' is not a whole number"),
        (FIRST + "02,West,M,1,no\n", "'02' is not a whole number"),
        (FIRST + "2,West,M,1,maybe\n", "'maybe' is not a flag"),
        (FIRST + "2,West,M,1,no,x\n", "Line: 3"),
        ("id,sex,region,n,flag\n1,F,East,2,yes\n", "header of data.csv has changed"),
    ],
)
def test_a_live_scan_raises_rather_than_misread(
    read: Read, tmp_path: Path, bare_con: duckdb.DuckDBPyConnection, changed: str, message: str
) -> None:
    scan = read(FIRST)[1].scan
    (tmp_path / "data.csv").write_text(changed)
    with pytest.raises(duckdb.Error, match=message):
        bare_con.execute(scan).fetchall()


def test_the_header_check_survives_filters(read: Read, tmp_path: Path, bare_con: duckdb.DuckDBPyConnection) -> None:
    query = f"SELECT count(*) FROM ({read(FIRST)[1].scan}) WHERE region = 'East' AND n > 1"
    assert bare_con.execute(query).fetchall() == [(1,)]
    (tmp_path / "data.csv").write_text("id,sex,region,n,flag\n1,F,East,2,yes\n")
    with pytest.raises(duckdb.Error, match="has changed"):
        bare_con.execute(query).fetchall()


def test_an_empty_column_is_double(read: Read, bare_con: duckdb.DuckDBPyConnection) -> None:
    described = bare_con.execute("DESCRIBE " + read("a,b,c\n1,,NA\n")[1].scan).fetchall()
    assert [row[1] for row in described] == ["BIGINT", "DOUBLE", "DOUBLE"]


def test_odd_paths_and_names_stay_text(read: Read) -> None:
    read("a\n2\n", "k=1/it's 1.csv")
    columns, opened = read("a';--{{ b }}%,x\n1,2\n", "k=1/it's [1].csv")
    assert columns == {"a';--{{ b }}%": [1], "x": [2]} and opened.live


def test_the_callers_transaction_survives_a_file_that_duckdb_refuses(tmp_path: Path) -> None:
    (tmp_path / "mixed.csv").write_bytes(b"a,b\n1,2\r\n3,4\n")
    con = duckdb.connect().execute("BEGIN")
    assert con.execute(open_file(tmp_path / "mixed.csv", con, tmp_path).scan).fetchall() == [(1, 2), (3, 4)]


def test_opening_a_csv_imports_nothing_heavy(tmp_path: Path) -> None:
    (tmp_path / "a.csv").write_text(FIRST)
    script = (
        "import sys, duckdb, pathlib, wfsql.inputs as inputs\n"
        "inputs.open_file(pathlib.Path('a.csv'), duckdb.connect(), pathlib.Path())\n"
        "assert not {'pandas', 'openpyxl', 'pyreadstat'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


def test_names_and_fingerprints(read: Read, tmp_path: Path) -> None:
    assert is_file_name("data/A.CSV.gz") and is_file_name("a.xls") and not is_file_name("main.roster")
    (tmp_path / "a.csv").touch()
    assert file_fingerprint(tmp_path / "a.csv").startswith("sha256:e3b0c442")
    for use in (read, file_fingerprint):
        with pytest.raises(DataError, match=r"absent\.csv does not exist"):
            use(tmp_path / "absent.csv")
