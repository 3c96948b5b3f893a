"""What holds for every step. A new step fails here until it has an example."""

import re

import pyarrow as pa
import pytest
from pyarrow import csv
from surveys import prep, recipe, refusal, survey, weights

import wfsql
from wfsql.steps import STEPS

DATA = survey(households=30)
ONE_ROW = {
    name: values[DATA["responded"] & ~DATA["unknown"] & ~DATA["ineligible"]][:1] for name, values in DATA.items()
}
MARGINS = {"sex": {"F": 500, "M": 520}}
EXAMPLES = {
    ("assert", ""): {"max_deff": 9, "min_n_eff": 1},
    ("calibrate", "raking"): {"margins": MARGINS, "tol": 1e-9},
    ("calibrate", "poststratify"): {"margins": MARGINS},
    ("calibrate", "linear"): {"formula": "sex + age", "margins": MARGINS, "sums": {"age": 5e4}, "bounds": [0.1, 9]},
    ("drop_ineligible", ""): {"ineligible": "ineligible OR age < 16"},
    ("model_calibration", ""): {
        "x_formula": "sex",
        "models": {"earned": {"formula": "income ~ age"}},
        "population": "population.csv",
    },
    ("nonresponse", "weighting_class"): {"respondent": "responded", "by": "sex", "collapse": {"min_respondents": 2}},
    ("nonresponse", "calibration"): {"respondent": "responded", "formula": "sex + age"},
    ("nonresponse", "propensity"): {"respondent": "responded", "formula": "sex + age", "num_classes": None},
    ("pseudo_weight", ""): {"formula": "sex + age"},
    ("rescale", ""): {"by": "sex"},
    ("round", ""): {"digits": 1, "method": "preserve_total"},
    ("select_within", ""): {"prob": "prob"},
    ("trim", ""): {"max_ratio": 2, "reference": "median", "by": "sex"},
    ("trim_calibrated", ""): {"formula": "age", "upper": {"F": 50, "M": 60}, "by": "sex"},
    ("trim_weights", ""): {"lower": None, "method": "potter"},
    ("unknown_eligibility", ""): {"unknown": "unknown", "by": "region", "cluster": "household"},
}
COLUMNS = re.compile(r"\b(?:sex|age|income|region|household|responded|prob|unknown|ineligible)\b")


def keys(step):
    return {"reference": {"sample": "population.csv", "weight": "9 * pw"}} if "pseudo_weight" in step else {}


@pytest.fixture(params=[(key, each.method_name) for key in STEPS for each in STEPS[key]], ids="-".join)
def step(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    csv.write_csv(pa.table(DATA), "population.csv")
    key, method = request.param
    return {key: ({"method": method} if method else {}) | EXAMPLES[request.param]}


def test_every_missing_column_is_named(step):
    ((key, arguments),) = step.items()
    bare = {name: DATA[name] for name in ("id", "pw")}
    # The formulas of a step's models are checked once its own columns are there.
    if columns := COLUMNS.findall(str([value for name, value in arguments.items() if name != "models"])):
        message = refusal(bare, step, **keys(step))
        assert message.startswith(f"step 1 ({key})")
        assert [column for column in columns if f"no column {column!r}" not in message] == []
    else:
        assert weights(prep(bare, step)).all()


def test_no_rows_are_refused(step):
    assert "has no rows" in refusal({name: values[:0] for name, values in DATA.items()}, step, **keys(step))


def test_one_row_gives_a_weight_or_a_reason(step):
    try:
        fit = prep(ONE_ROW, step, **keys(step))
    except wfsql.DataError as error:
        assert str(error).startswith(f"step 1 ({next(iter(step))})")
        assert "DuckDB" not in str(error)
    else:
        assert 0 < weights(fit)[0] < 1e4
        assert next(iter(step)) in str(fit)


def test_it_prints_and_survives_a_file(step):
    ((key, arguments),) = step.items()
    declared = getattr(recipe(**keys(step)), "assert_" if key == "assert" else key)(**arguments)
    assert all(name in repr(declared) for name in (key, *arguments))
    declared.to_yaml("saved.yml")
    assert wfsql.Recipe.from_yaml("saved.yml") == declared == recipe(step, **keys(step))


def test_an_unknown_argument_is_refused(step):
    ((key, arguments),) = step.items()
    with pytest.raises(wfsql.RecipeError, match=rf"step 1 \({key}\): 'colour' is not known"):
        recipe({key: arguments | {"colour": "red"}}, **keys(step))
