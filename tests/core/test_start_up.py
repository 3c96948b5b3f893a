"""The short cuts that a small run takes."""

import subprocess
import sys

import duckdb
import pytest

import wfsql

RECIPE = "name: survey\nsample: sample.csv\nid: id\nbase_weight: {}\nsteps: [rescale: {{to: total, total: 12}}]\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "sample.csv").write_text("id,w\n1,1\n2,2\n")
    (tmp_path / "column.yml").write_text(RECIPE.format("w"))
    (tmp_path / "expression.yml").write_text(RECIPE.format("w + 1"))
    return tmp_path


@pytest.mark.parametrize(("recipe", "is_loaded"), [("column.yml", False), ("expression.yml", True)])
def test_sqlglot_is_loaded_only_for_an_expression(folder, recipe, is_loaded):
    script = f"import sys, wfsql; wfsql.run('{recipe}', 'survey.duckdb'); print('sqlglot' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], cwd=folder, check=True, capture_output=True, text=True)
    assert done.stdout.split() == [str(is_loaded)]


def test_a_macro_that_is_all_that_a_file_holds_is_not_replaced(folder):
    database = str(folder / "survey.duckdb")
    with duckdb.connect(database) as con:
        con.execute("CREATE MACRO survey_mean() AS TABLE SELECT 7")
    with pytest.raises(wfsql.WfsqlError, match="already has survey_mean, which wfsql did not publish"):
        wfsql.run(folder / "column.yml", database)
    with duckdb.connect(database) as con:
        assert con.sql("FROM survey_mean()").fetchall() == [(7,)]
