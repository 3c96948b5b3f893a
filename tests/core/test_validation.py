"""`validate` lists every problem in one pass, each with its place and a remedy."""

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import csv
from surveys import survey

import wfsql

DATA = survey()
HEAD = "sample: sample.csv\nid: id\nbase_weight: pw\n"


@pytest.fixture
def problems(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def find(text, **columns):
        csv.write_csv(pa.table(DATA | columns), "sample.csv")
        (tmp_path / "r.yml").write_text(text)
        before = set(tmp_path.iterdir())
        with pytest.raises(wfsql.WfsqlError) as error:
            wfsql.validate("r.yml")
        assert set(tmp_path.iterdir()) == before
        return error.value.problems

    return find


def assert_lists(found, *wanted):
    assert len(found) == len(wanted), found
    for problem, words in zip(found, wanted, strict=True):
        assert problem.startswith(words[0]), found
        assert all(word in problem for word in words), found


def test_every_wrong_name_is_listed_with_its_own_line(problems):
    text = """steps:
  - nonresponse:
      respondent: respnded
      by: [regon, sex]
      cluster: houshold
  - calibrate:
      method: linear
      totals: absent.csv
      sums: {incom: 1}
replicates: {method: bootstrap, strata: stratm, psu: pssu}
estimates: [{mean: agee, by: sexx}]
"""
    assert_lists(
        problems(HEAD + text),
        ("r.yml:6, step 1 (nonresponse)", "Did you mean 'responded'?"),
        ("r.yml:7, step 1", "'region'?"),
        ("r.yml:8, step 1", "'household'?"),
        ("r.yml:12, step 2", "'income'?"),
        ("r.yml:9, step 2", "absent.csv"),
        ("r.yml:13, replicates", "'stratum'?"),
        ("r.yml:13, replicates", "'psu'?"),
        ("r.yml:14, estimate 1", "'age'?"),
        ("r.yml:14, estimate 1", "'sex'?"),
    )


def test_bad_rows_of_several_steps_are_counted_and_named(problems):
    text = """steps:
  - select_within: {prob: prob}
  - calibrate: {margins: {sex: {F: 10, M: 12}}}
"""
    ids = DATA["id"]
    found = problems(
        HEAD + text,
        pw=np.where(ids == 3, -1, DATA["pw"]),
        prob=np.where(np.isin(ids, [5, 6]), 1.5, 1),
        sex=np.where(np.isin(ids, [10, 11, 12, 13]), "Other", DATA["sex"]),
    )
    assert_lists(
        found,
        ("r.yml:3", "1 row has a negative base weight", "pw = -1", "(id 3)", "Correct it"),
        ("r.yml:5, step 1", "2 active rows", "prob = 1.5", "(id 5, 6)", "at most 1"),
        ("r.yml:6, step 2", "4 active rows", "sex = 'Other'", "(id 10, 11, 12, …)", "It has: F, M. Add a total"),
    )


def test_a_wrongly_written_recipe_still_has_its_data_checked(problems):
    text = """sample: sample.csv
id: household
base_wieght: pw
steps:
  - nonrespons: {respondent: responded}
  - trim: {max_ratio: lots, by: regon}
  - calibrate: {margin: {sex: {F: 10}}}
replicates: {method: bootstrapp}
"""
    assert_lists(
        problems(text),
        ("r.yml:1", "base_weight is missing"),
        ("r.yml:2", "household must be unique"),
        ("r.yml:3", "Did you mean 'base_weight'?"),
        ("r.yml:5", "Did you mean 'nonresponse'?"),
        ("r.yml:6", "max_ratio must be a number"),
        ("r.yml:6", "Did you mean 'region'?"),
        ("r.yml:7", "Did you mean 'margins'?"),
        ("r.yml:7", "sex = 'M'"),
        ("r.yml:8", "Did you mean 'bootstrap'?"),
    )


def test_rows_that_a_broken_step_would_drop_are_not_blamed(problems):
    text = """steps:
  - nonresponse: {respondent: responded, method: guess}
  - select_within: {prob: prob}
"""
    found = problems(HEAD + text, prob=pa.array(DATA["prob"], mask=~DATA["responded"]))
    assert_lists(found, ("r.yml:5", "there is no method 'guess'"))


def test_a_check_that_every_row_fails_is_not_followed_by_its_consequences(problems):
    assert_lists(problems(HEAD + "steps: [{select_within: {prob: age}}]"), ("r.yml:4", "248 active rows", "age ="))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("steps: [trim: {max_ratio: '3'}]", "without quotes"),
        ("id: pw", "repeated from line 2"),
        ("steps: [trim: {max_ratio: 3, redistribute: no}]", "true or false"),
    ],
)
def test_slips_of_yaml_are_named(problems, text, words):
    assert_lists(problems(HEAD + text), ("r.yml:4", words))
