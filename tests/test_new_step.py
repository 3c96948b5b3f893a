"""The step in docs/architecture.md, installed as its two files, gets all that the page promises."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest
from cases import DATA

ROOT = Path(__file__).parents[1]
RECIPE = f"""
sample: {DATA / "roster.csv"}
id: person_id
base_weight: pw
steps: [balance: {{by: region}}]
replicates: {{method: bootstrap, count: 20, strata: stratum, psu: psu}}
"""


def test_a_step_is_one_file_and_one_template(tmp_path):
    for folder in ("wfsql", "templates"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    page = (ROOT / "docs" / "architecture.md").read_text()
    files = re.findall(r"```\w+\n(\{?# (\S+/steps/\S+).*?)```", page, re.DOTALL)
    assert len(files) == 2
    for text, path in files:
        (tmp_path / path).write_text(text)
    (tmp_path / "survey.yml").write_text(RECIPE)

    def wfsql(*arguments):
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        command = [sys.executable, "-m", "wfsql", *arguments]
        return subprocess.run(command, cwd=tmp_path, env=environment, check=True, capture_output=True, text=True).stdout

    wfsql("run", "survey.yml", "--report", "report.html")
    assert "Give each cell the same total weight" in (tmp_path / "report.html").read_text()
    assert "balance" in wfsql("explain", "1")
    assert "balance" in wfsql("schema")
    compiled = wfsql("compile", "survey.yml")
    with duckdb.connect(tmp_path / "survey.duckdb", read_only=True) as con:
        spreads = con.sql(f"""
            SELECT max(total) / min(total) FROM (
                SELECT replicate, sum(weight) AS total
                FROM survey_replicate_weights JOIN '{DATA / "roster.csv"}' USING (person_id) GROUP BY replicate, region
            ) GROUP BY replicate
        """).fetchall()
        assert [spread for (spread,) in spreads] == pytest.approx([1] * 20)
        assert dict(con.sql(compiled).fetchall()) == pytest.approx(dict(con.sql("FROM survey_weights").fetchall()))
