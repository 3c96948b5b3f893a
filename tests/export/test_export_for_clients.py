"""SPSS and Excel files, read back by ReadStat and openpyxl."""

import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from surveys import prep, recipe

import wfsql
from wfsql.cli import main
from wfsql.export.names import portable_names

LONG = "a_name_that_is_longer_than_stata_allows"
SOURCE = pd.DataFrame(
    {
        "id": [30.0, 10, 20, 40, 50],
        "pw": [1.5, 2, 3, 4, 5],
        "Q1.a": [1, 9, 2, np.nan, 8],
        LONG: [-9, 100.5, -3, 7, 999],
        "city": ["MVD", "NA", "DK", "", "MVD"],
        "day": [datetime.date(2024, 2, 29), None, datetime.date(1950, 1, 1), None, None],
    }
)
DICTIONARY = {
    "column_labels": {"Q1.a": "¿Aprueba la gestión?", "city": "City"},
    "variable_value_labels": {"Q1.a": {1: "Sí", 2: "No", 8: "NS", 9: "NC"}, "city": {"MVD": "Montevideo"}},
    "missing_ranges": {"Q1.a": [8, 9], LONG: [{"lo": -9, "hi": -1}, 999], "city": ["DK"]},
    "variable_measure": {"id": "nominal", "pw": "scale", "Q1.a": "ordinal", LONG: "scale", "city": "nominal"},
    "variable_format": {"Q1.a": "F1.0", LONG: "F6.1"},
}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pyreadstat.write_sav(SOURCE, "poll.sav", **DICTIONARY)


def read(path):
    return pyreadstat.read_sav(str(path), user_missing=True)


@pytest.mark.parametrize("ids", ["id", None])
def test_an_spss_file_comes_back_whole_with_its_weight(ids):
    keys = {"id": ids} if ids else {}
    wfsql.run(wfsql.Recipe(name="poll", sample="poll.sav", base_weight="2 * pw", **keys))
    assert main(["export", "poll", "--out", "weighted.sav"]) == 0
    (before, was), (after, now) = read("poll.sav"), read("weighted.sav")
    before = before.sort_values("id", ignore_index=True) if ids else before
    pd.testing.assert_frame_equal(after[list(before)], before)
    assert list(after["final_weight"]) == list(2 * before["pw"])
    assert (now.variable_value_labels, now.missing_ranges) == (was.variable_value_labels, was.missing_ranges)
    for part in ("column_names_to_labels", "variable_measure", "original_variable_types"):
        for name in ("Q1.a", LONG, "city"):
            assert getattr(now, part)[name] == getattr(was, part)[name]


@pytest.mark.parametrize("change", [Path.unlink, lambda path: pyreadstat.write_sav(SOURCE.assign(id=range(5)), path)])
def test_codes_are_not_taken_from_a_source_that_has_changed(change):
    fit = recipe().prep("poll.sav")
    change(Path("poll.sav"))
    written = fit.export("weighted.sav")
    after, now = read(written.data)
    np.testing.assert_equal(list(after["Q1.a"]), [np.nan, 2, 1, np.nan, np.nan])
    assert len(now.missing_ranges["Q1.a"]) == 2
    assert "are left empty, since their codes are read from poll.sav: it " in written.notes[0]


def test_a_recipes_missing_values_become_spsss():
    rows = {"id": range(7), "pw": [1] * 7, "a": [-9, -8, -7, -1, 5, 99, 6], "b": [1, 3, 5, 7, 2, 4, 6]}
    pd.DataFrame(rows).to_csv("poll.csv", index=False)
    written = recipe(missing_values={"a": [-9, -8, -7, -1, 99], "b": [1, 3, 5, 7]}).prep("poll.csv").export("out.sav")
    after, now = read(written.data)
    assert list(after["a"]) == rows["a"]
    assert now.missing_ranges["a"] == [{"lo": -9, "hi": -1}, {"lo": 99, "hi": 99}]
    np.testing.assert_equal(list(after["b"]), [1, 3, 5, np.nan, 2, 4, 6])
    assert written.notes == ["SPSS cannot declare all the missing values of b, so some are left empty."]


def awkward():
    return {
        "id": [1, 2],
        "pw": [1.0, 1 / 3],
        "=name": ["=1+1", "#N/A"],
        "by": ["é" * 400, None],
        "code": [10**15 + 1, 1],
        "flag": [True, None],
        "day": [datetime.date(2024, 2, 29), datetime.date(1850, 1, 1)],
        "moment": [datetime.datetime(2024, 2, 29, 1, 2, 3, tzinfo=datetime.UTC), None],
    }


def test_an_spss_file_keeps_every_type():
    written = prep(awkward()).export(format="spss")
    after, now = read(written.data)
    assert written.renamed == {"=name": "x__name", "by": "x_by"}
    assert now.column_names_to_labels["x_by"] == "by"
    assert after.iloc[0, :8].tolist() == [
        *(1, 1, "=1+1", "é" * 400, 10**15 + 1, 1),
        *(datetime.date(2024, 2, 29), pd.Timestamp("2024-02-29 01:02:03")),
    ]
    assert after["final_weight"][1] == 1 / 3 and pd.isna(after["moment"][1])


def test_names_for_spss_stay_within_its_rules():
    names = portable_names(["q.1", "q 1", "q_1", "end.", "ñ" * 40, "ñ" * 41, "With", "final_weight"], "sav")
    assert names[:4] + names[-2:] == ["q.1", "q_1_2", "q_1", "end_", "x_With", "x_final_weight"]
    assert len(set(names)) == len(names) and max(len(name.encode()) for name in names) <= 64


def test_a_workbook_has_text_as_text():
    rows = awkward() | {"bell": ["a\x07b", "_x0041_"]}
    sheet = openpyxl.load_workbook(prep(rows).export("out.xlsx").data)["Data"]
    assert not {cell.data_type for row in sheet for cell in row} & {"f", "e"}
    found = {column[0]: list(column[1:]) for column in sheet.iter_cols(values_only=True)}
    assert found["=name"] == rows["=name"] and found["by"] == rows["by"]
    assert found["code"] == [str(10**15 + 1), "1"]
    assert found["day"] == [datetime.datetime(2024, 2, 29), "1850-01-01"]
    assert list(map(openpyxl.utils.escape.unescape, found["bell"])) == rows["bell"]
    assert found["final_weight"] == pytest.approx(rows["pw"], rel=1e-15)


def test_a_workbook_says_what_the_codes_mean():
    listed = list(openpyxl.load_workbook(recipe().prep("poll.sav").export("out.xlsx").data)["Variables"].values)
    assert ("Q1.a", "¿Aprueba la gestión?", None, None) in listed and ("Q1.a", None, "1", "Sí") in listed


@pytest.mark.parametrize("extension", ["sav", "xlsx"])
def test_text_that_would_be_cut_is_refused(extension):
    with pytest.raises(wfsql.WfsqlError, match="essay has text of over 32,767"):
        prep({"id": [1], "pw": [1], "essay": ["a" * 40_000]}).export(f"out.{extension}")
    assert [path.name for path in Path().iterdir()] == ["poll.sav"]
