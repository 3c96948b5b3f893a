import dense
import duckdb
import numpy as np
import pyarrow as pa
import pytest
from pytest import approx

import wfsql

ESTIMATES = [
    {"mean": "income", "by": "sex"},
    {"quantile": "age"},
    {"proportion": "tenure", "where": "age > 30"},
    {"regression": "employed ~ tenure", "family": "binomial"},
]


@pytest.fixture(scope="module")
def fit():
    with dense.recipe(estimates=ESTIMATES).prep(con=duckdb.connect()) as fit:
        yield fit


@pytest.fixture(scope="module")
def steps(fit):
    return fit.variance_by_step().to_pylist()


def figures(rows):
    return np.array([[row["estimate"], row["se"], row["n"]] for row in rows])


@pytest.mark.parametrize("stage", [0, 2, 4])
@pytest.mark.long
def test_a_stage_equals_the_recipe_cut_off_there(steps, stage):
    recipe = dense.recipe(estimates=ESTIMATES)
    cut = recipe.replace(steps=recipe.steps[:stage]).prep().estimates().to_pylist()
    assert figures(row for row in steps if row["stage"] == stage) == approx(figures(cut), rel=1e-9)


def test_fixed_se_puts_the_factors_on_the_final_weights(fit, steps):
    data, final = dense.roster(), dense.weight_matrix(fit)[0]
    factors = dense.weight_matrix(dense.recipe(steps=[]).prep()) / data["pw"]
    _, error = dense.bootstrap(lambda w: dense.mean(data["income"], w), final * factors * (data["sex"] == "F"))
    assert [row["fixed_se"] for row in steps[:5]] == approx([error] * 5, rel=1e-9)


def test_a_loaded_run_gives_the_same(steps):
    con = duckdb.connect()
    fresh = dense.recipe(estimates=ESTIMATES).prep(con=con)
    fresh.publish()
    loaded = wfsql.load("survey", con)
    assert loaded.variance_by_step().to_pylist() == [approx(row) for row in steps]
    assert loaded.replicate_estimates().to_pylist() == [approx(row) for row in fresh.replicate_estimates().to_pylist()]


def test_replicate_estimates_are_those_of_the_replicate_weights(fit):
    ages = dense.weight_matrix(fit)[1:] @ np.nan_to_num(dense.roster()["age"])
    assert fit.replicate_estimates(total="age")["estimate"].to_pylist() == approx(ages)


def test_without_replicates_dropped_rows_count_until_dropped_if_they_have_a_value():
    frame = pa.table(
        {
            "id": range(6),
            "responded": [1, 1, 0, 0, 0, 0],
            "y": [1, 2, 6, None, float("inf"), 0],
            "answer": ["a", "b", "b", None, "refused", "refused"],
            "group": ["g", "g", "g", "g", "g", "unknown"],
        }
    )
    fit = wfsql.Recipe(id="id", base_weight="1").nonresponse(respondent="responded").prep(frame)

    def values(**arguments):
        return [(row["estimate"], row["n"], row["se"]) for row in fit.variance_by_step(**arguments).to_pylist()]

    assert values(mean="y", by="group") == [(3, 3, None), (1.5, 2, None)]
    assert values(proportion="answer")[:2] == [(1 / 3, 3, None), (0.5, 2, None)]
    assert values(mean="CAST(y AS INTEGER)") == [(1.5, 2, None), (1.5, 2, None)]
    assert fit.replicate_estimates(mean="y").num_rows == 0
