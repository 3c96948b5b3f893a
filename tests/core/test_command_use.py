import fcntl
import os
import pty
import struct
import subprocess
import sys
import termios
from contextlib import suppress
from pathlib import Path

import duckdb
import pyarrow as pa
import pytest
from pyarrow import csv, parquet
from surveys import survey

from wfsql.cli import main

DATA = survey()
RECIPE = """sample: sample.csv
id: id
base_weight: pw
steps:
  - nonresponse: {respondent: responded, by: sex}
replicates: {method: bootstrap, count: 5, strata: stratum, psu: psu}
estimates: [{mean: income}]
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    csv.write_csv(pa.table(DATA), "sample.csv")
    Path("survey.yml").write_text(RECIPE)


def results():
    with duckdb.connect("survey.duckdb", read_only=True) as con:
        tables = [con.sql(query).fetchall() for query in ("FROM survey_weights", "SELECT count(*) FROM survey_runs")]
    return tables, {path.name: path.read_bytes() for path in Path("out").iterdir()}


def test_a_run_publishes_and_a_refusal_leaves_that_as_it_was(capsys):
    assert main(["run", "survey.yml", "--out", "out", "--strict"]) == 0
    printed = capsys.readouterr()
    assert all(word in printed.out for word in ("nonresponse", "income", "survey.duckdb"))
    assert printed.err == ""
    earlier = results()
    assert set(earlier[1]) == {f"survey_{name}.parquet" for name in ("weights", "stages", "alerts", "estimates")}
    assert parquet.read_table("out/survey_weights.parquet")["weight"].to_numpy().sum() == pytest.approx(
        DATA["pw"].sum()
    )
    for old, new, words in [
        ("by: sex", "by: age", "small_cell"),
        ("by: sex", "bye: sex", "survey.yml:5, step 1 (nonresponse): 'bye' is not known"),
        ("respondent: responded", "respondent: age", "survey.yml:5, step 1 (nonresponse): 248 active rows"),
        ("id: id", "id: sex", "must be unique"),
        ("mean: income", "mean: incom", "Did you mean 'income'?"),
    ]:
        Path("survey.yml").write_text(RECIPE.replace(old, new))
        assert main(["run", "survey.yml", "--out", "out", "--strict"]) == 1
        printed = capsys.readouterr()
        assert words in printed.err
        assert printed.out == ""
        assert results() == earlier


def test_validate_writes_nothing():
    assert main(["validate", "survey.yml"]) == 0
    assert main(["validate", "absent.yml"]) == 1
    assert sorted(os.listdir()) == ["sample.csv", "survey.yml"]


@pytest.mark.parametrize("call", ["", "weigh", "run", "run survey.yml --format csv", "run survey.yml --threads 0"])
def test_a_wrong_call_has_status_2(call):
    with pytest.raises(SystemExit) as stop:
        main(call.split())
    assert stop.value.code == 2


def test_csv_output_holds_no_spreadsheet_formula():
    Path("sample.csv").write_text("id,pw\n=1+1,1\n@SUM(A1),2\n-5,3\n")
    Path("survey.yml").write_text("{sample: sample.csv, id: id, base_weight: pw, estimates: [{name: +a, total: 0-pw}]}")
    assert main(["run", "survey.yml", "--out", "out", "--format", "csv"]) == 0
    assert set(csv.read_csv("out/survey_weights.csv")["id"].to_pylist()) == {"'=1+1", "'@SUM(A1)", "-5"}
    assert csv.read_csv("out/survey_estimates.csv").select(["name", "estimate"]).to_pylist() == [
        {"name": "'+a", "estimate": -14}
    ]


def test_a_terminal_shows_a_progress_bar():
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 100, 0, 0))
    # Any work counts as long, so that the test does not depend on time.
    script = (
        "import wfsql.core.progress as p, wfsql.cli as c; p._QUIET_SECONDS = 0; exit(c.main(['run', 'survey.yml']))"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # how Linux says that the other end is closed
            while part := os.read(screen, 4096):
                shown += part
        os.close(screen)
        assert b"%|" not in process.stdout.read()
    assert process.returncode == 0
    assert b"replicates:   0%|" in shown
