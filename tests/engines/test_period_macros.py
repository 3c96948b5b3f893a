"""A change or an average from a macro or a function equals Python's, which other tests compare with the formula."""

from dataclasses import fields

import numpy as np
import pyarrow as pa
import pytest
from pytest import approx

import wfsql
from wfsql.estimates.estimator import EstimateRow

pytestmark = pytest.mark.parametrize(
    "db", ["duckdb", pytest.param("postgres", marks=pytest.mark.postgres)], indirect=True
)

PSUS = {"strata": "stratum", "psu": "psu"}
CALLS = {
    "mean('y', change => ARRAY['1', '3'], by => 'sex')": {"mean": "y", "change": [1, 3], "by": "sex"},
    "total('y', change => ARRAY['previous'], filter => 'y > 2')": {
        "total": "y",
        "change": "previous",
        "where": "y > 2",
    },
    "proportion('sex', average => ARRAY['1', '2', '3'])": {"proportion": "sex", "average": [1, 2, 3]},
    "quantile('y', periods => ARRAY['3', '2'], coefficients => ARRAY[-0.25, 2], level => 0.5)": {
        "quantile": "y",
        "p": 0.5,
        "periods": {3: -0.25, 2: 2},
        "level": 0.5,
    },
}


def rotating(**variance):
    """Each term has eight PSUs, and shares six with the next. `term` is also a column of the relation `tests`."""
    random = np.random.default_rng(2)
    rows = [
        {"term": term, "id": 3 * psu + i, "psu": psu, "stratum": psu % 2, "sex": "FM"[(psu + i) % 2], "y": psu % 5 + y}
        | {f"r{k}": random.uniform(1, 3) for k in range(4)}
        for term in (1, 2, 3)
        for psu in range(2 * term, 2 * term + 8)
        for i, y in enumerate(random.normal(size=3))
    ]
    recipe = wfsql.Recipe(sample=pa.Table.from_pylist(rows), id="id", base_weight="r0", partition_by="term")
    return recipe.replace(**variance).calibrate(method="poststratify", margins={"sex": {"F": 40, "M": 50}})


def called(db, call):
    with db.open() as engine:
        return engine.fetch(f"SELECT * FROM {db.schema}.survey_{call}")


@pytest.mark.parametrize(
    ("variance", "calls"),
    [
        ({"design": PSUS}, slice(None)),
        ({"replicates": {"method": "jackknife", **PSUS}}, slice(1)),
        ({"replicates": {"method": "columns", "pattern": "r[123]", "scale": 0.5}}, slice(1)),
        ({}, slice(1)),
    ],
)
@pytest.mark.long
def test_combinations_equal_python(db, variance, calls):
    db.run(rotating(**variance))
    columns = ["term", *(field.name for field in fields(EstimateRow))]
    with wfsql.load("survey", db.target, schema=db.schema) as fit:
        for call, arguments in list(CALLS.items())[calls]:
            expected = fit.estimate(**arguments).select(columns).to_pylist()
            assert called(db, call).to_pylist() == list(map(approx, expected))


def test_periods_are_picked_and_wrong_ones_refused(db):
    db.run(rotating())
    assert called(db, "mean('y', periods => ARRAY['3', '1'])")["term"].to_pylist() == [3, 1]
    assert db.read("survey_tests")[0].column_names[0] == "partition_term"
    for arguments, message in [
        ("change => ARRAY['1', '9']", "no period '9'. The run has: 1, 2, 3"),
        ("change => ARRAY['1']", "change is two periods"),
        ("average => ARRAY['1', '1']", "each once"),
        ("average => ARRAY['1'], periods => ARRAY['2']", "only one of"),
        ("periods => ARRAY['1', '2'], coefficients => ARRAY[1]", "a number other than 0 for each"),
        ("coefficients => ARRAY[1]", "coefficients needs periods"),
    ]:
        with pytest.raises(wfsql.WfsqlError, match=message):
            called(db, f"mean('y', {arguments})")
