"""What `wfsql run` gives beside its relations."""

import json
from pathlib import Path

import pytest

import wfsql
from wfsql.cli import main


@pytest.fixture(autouse=True)
def _small_survey(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("people.csv").write_text("pw,y,ok\n1,10,1\n3,20,1\n4,,0\n")
    Path("small.yml").write_text(
        "sample: people.csv\nbase_weight: pw\nsteps: [nonresponse: {respondent: ok}]\nestimates: [total: y]\n"
    )


def test_json_is_all_that_standard_output_holds(capsys):
    assert main(["run", "small.yml", "--json", "--profile", "--report", "informe.html", "--lang", "es"]) == 0
    printed = capsys.readouterr()
    outcome = json.loads(printed.out)
    assert (outcome["status"], outcome["name"], outcome["files"]) == ("published", "small", ["informe.html"])
    assert [stage["n_active"] for stage in outcome["stages"]] == [3, 2]
    assert [(row["estimate"], row["se"]) for row in outcome["estimates"]] == [(140, None)]
    assert outcome["warnings"] == 1
    assert "step 1 (nonresponse)" in printed.err
    assert 'lang="es"' in Path("informe.html").read_text(encoding="utf-8")


def test_a_failure_is_json_too_and_writes_no_report(capsys):
    assert main(["run", "small.yml", "--json", "--strict", "--report", "report.html"]) == 1
    printed = capsys.readouterr()
    outcome = json.loads(printed.out)
    assert (outcome["status"], outcome["error"]) == ("failed", "DataError")
    assert "small_cell" in outcome["problems"][0]
    assert "small_cell" in printed.err
    assert list(Path().glob("*html*")) == []


def test_a_language_needs_a_report():
    with pytest.raises(wfsql.WfsqlError, match="lang would be ignored"):
        wfsql.run("small.yml", lang="es")
    with pytest.raises(wfsql.WfsqlError, match="no report in the language 'xx'"):
        wfsql.run("small.yml", report="r.html", lang="xx")
    with pytest.raises(SystemExit, match="2"):
        main(["run", "small.yml", "--lang", "es"])
