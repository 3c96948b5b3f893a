"""A column that is NULL in every row leaves a step with no rows to go on checking."""

import pyarrow as pa
import pytest

import wfsql

SAMPLE = pa.table(
    {"id": [1, 2, 3], "w": [1.0, 2, 3], "x": pa.nulls(3, pa.float64()), "g": pa.nulls(3, pa.string()), "h": [1, 1, 2]}
)
BASE = wfsql.Recipe(id="id", base_weight="w")


@pytest.mark.parametrize(
    ("recipe", "column"),
    [
        (BASE.replace(id="g"), "g"),
        (BASE.replace(base_weight="x"), "x"),
        (BASE.calibrate(margins={"g": {"a": 1}}), "g"),
        (BASE.calibrate(method="linear", sums={"x": 3}), "x"),
        (BASE.trim_calibrated(formula="x", upper=2), "x"),
        (BASE.nonresponse(respondent="h = 1", method="calibration", formula="x"), "x"),
        (BASE.replace(replicates={"method": "jackknife", "psu": "g"}), "g"),
    ],
)
def test_the_column_is_the_one_problem(recipe, column):
    with pytest.raises(wfsql.DataError) as refusal:
        recipe.prep(SAMPLE)
    (problem,) = refusal.value.problems
    assert "3 " in problem
    assert f" {column} " in problem or f" {column}:" in problem
