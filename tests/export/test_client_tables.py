"""The workbook of tables, against pandas."""

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from surveys import recipe, survey

import wfsql

ANSWERS = {1: "=Yes", 2: "No", 9: "Refused"}


@pytest.fixture(scope="module")
def poll(tmp_path_factory):
    frame = pd.DataFrame(survey()).drop(columns=["unknown", "ineligible"]).astype({"responded": int})
    frame["q1"] = np.where(frame["age"] % 10 == 0, 9, 1 + (frame["income"] > 2500))
    frame["old"] = (frame["age"] > 85).astype(int)
    path = tmp_path_factory.mktemp("poll") / "poll.sav"
    labels = {"column_labels": {"q1": "Do you agree?", "sex": "Sex"}, "variable_value_labels": {"q1": ANSWERS}}
    pyreadstat.write_sav(frame, path, missing_ranges={"q1": [9]}, **labels)
    steps = {"nonresponse": {"respondent": "responded", "by": "sex"}}
    estimates = [{"proportion": "q1", "by": "sex"}, {"name": "again", "proportion": "q1", "by": "old"}]
    fit = recipe(steps, replicates={"method": "jackknife", "psu": "psu"}, estimates=estimates).prep(str(path))
    return fit, fit.attach(frame).query("weight > 0")


def lines(path, sheet="Tables"):
    book = openpyxl.load_workbook(path)
    assert not any(cell.data_type == "f" for each in book for row in each for cell in row)
    return [list(row) for row in book[sheet].values]


def test_questions_go_down_and_groups_across(poll, tmp_path):
    fit, frame = poll
    rows = fit.export_tables(tmp_path / "tables.xlsx")
    found = lines(tmp_path / "tables.xlsx")
    assert found[0][1:] == [None, "Sex", None, "old", None]
    assert found[1][1:] == ["Total", "F", "M", "0", "1"]
    assert found[3][0] == "q1. Do you agree?"
    found, cases = {row[0]: row[1:] for row in found}, frame.query("q1 != 9")
    groups = [cases, *(part for column in ("sex", "old") for _, part in cases.groupby(column))]
    assert found["=Yes"] == pytest.approx([np.average(g["q1"] == 1, weights=g["weight"]) for g in groups])
    assert found["Unweighted base"] == list(map(len, groups))
    assert found["Weighted base"] == pytest.approx([g["weight"].sum() for g in groups])
    assert found["Effective base"] == pytest.approx([g["weight"].sum() ** 2 / (g["weight"] ** 2).sum() for g in groups])
    assert found["Flag"] == [None, None, None, None, "few_cases"] and "Refused" not in found
    assert any(str(label).startswith("few_cases: ") for label in found)
    heading, *listed = lines(tmp_path / "tables.xlsx", "Estimates")
    assert [row[heading.index("se")] for row in listed] == pytest.approx(fit.estimates()["se"].to_pylist())
    assert rows["estimate"].to_pylist() == pytest.approx(fit.estimates()["estimate"].to_pylist())


def test_a_banner_serves_every_statistic(poll, tmp_path):
    fit, frame = poll
    entries = [{"mean": "income", "where": "sex = 'F'"}, {"regression": "income ~ age"}]
    rows = fit.export_tables(tmp_path / "tables.xlsx", *entries, banner=["sex", "region"])
    assert len(rows) == 3 * 6
    found, women = lines(tmp_path / "tables.xlsx"), frame.query("sex == 'F'")
    assert found[1][1:] == ["Total", "F", "M", "East", "North", "South"]
    assert [row[0] for row in found[3:6]] == ["income", "Base: sex = 'F'", "Mean"]
    means = [np.average(g["income"], weights=g["weight"]) for g in [women, *(g for _, g in women.groupby("region"))]]
    assert found[5][1:] == pytest.approx([means[0], means[0], None, *means[1:]])
    assert found[6][1:4] == [len(women), len(women), 0]


def test_a_crosstab_gives_its_column_percentages_and_its_test(poll, tmp_path):
    fit, frame = poll
    standardized = {"mean": "income", "standardize": {"q1": {"=Yes": 1, "No": 1}}}
    fit.export_tables(tmp_path / "tables.xlsx", {"crosstab": ["region", "sex"]}, standardized)
    found = lines(tmp_path / "tables.xlsx")
    shares = pd.crosstab(frame["region"], frame["sex"], frame["weight"], aggfunc="sum", normalize="columns")
    np.testing.assert_allclose([row[2:] for row in found[4:7]], shares)
    assert [row[1] for row in found if row[0] == "Unweighted base"] == [len(frame), len(frame.query("q1 != 9"))]
    heading, test = lines(tmp_path / "tables.xlsx", "Tests")
    assert test[heading.index("p_value")] == pytest.approx(fit.tests(crosstab=["region", "sex"])["p_value"][0].as_py())


@pytest.mark.parametrize(
    ("name", "keys", "words"), [("tables.csv", {}, "ends in .xlsx"), ("t.xlsx", {"banner": "sx"}, "no column 'sx'")]
)
def test_refused_tables_write_nothing(poll, tmp_path, name, keys, words):
    with pytest.raises(wfsql.WfsqlError, match=words):
        poll[0].export_tables(tmp_path / name, **keys)
    assert not list(tmp_path.iterdir())
