"""The models' least common SQL, compiled and on PostgreSQL."""

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from model_reference import BOOTSTRAP, every_weight, propensity, sample
from servers import postgres_database
from surveys import prep, recipe, weights

from wfsql.steps.response import representativity

DATA = sample(households=150)
PEOPLE = pa.table({name: sample(5, 900)[name] for name in ("region", "sex", "age", "rooms")})
POWERS = " + ".join(f"sin(age * {k})" for k in range(1, 9))
MODELS = {
    "income": {"formula": "income ~ age * sex", "family": "poisson"},
    "visits": {"formula": "visits ~ age + sex", "engine": "tree"},
}
HOUSEHOLDS = {"cluster": "household", "crossfit": 2}
RECIPES = {
    "persons": [propensity(formula=f"sex + {POWERS}", crossfit=3, num_classes=3)],
    "households": [
        propensity(respondent="at_home", formula="region + rooms", **HOUSEHOLDS),
        {
            "model_calibration": {"x_formula": "region", "models": MODELS, "population": PEOPLE}
            | HOUSEHOLDS
            | {"equal_within_cluster": True}
        },
    ],
}


def figures(table):
    rows = [row for row in table.to_pylist() if row.get("measure") != "iterations"]
    return {tuple(row.values())[:-1]: row["value"] for row in rows}


@pytest.mark.filterwarnings("ignore:SQL cannot read a data frame")
@pytest.mark.parametrize("name", RECIPES)
def test_compiled_sql_gives_the_runs_weights(name):
    con, table = duckdb.connect(config={"threads": 1}), pa.table(DATA)
    con.from_arrow(table).create("sample")
    sql = recipe(*RECIPES[name]).to_sql("sample", con)
    found = con.sql(sql).to_arrow_table().sort_by("id")["weight"]
    np.testing.assert_allclose(found, weights(prep(DATA, *RECIPES[name])), rtol=1e-9)


@pytest.mark.postgres
@pytest.mark.parametrize("name", RECIPES)
def test_postgres_gives_duckdbs_results(name, monkeypatch):
    design = BOOTSTRAP | {"count": 3}
    expected = prep(DATA, *RECIPES[name], replicates=design)
    monkeypatch.setattr(representativity, "FEW_CELLS", 1)
    with postgres_database() as url, prep(DATA, *RECIPES[name], con=url, replicates=design) as fit:
        np.testing.assert_allclose(every_weight(fit, DATA)[1], every_weight(expected, DATA)[1], rtol=1e-7)
        for table in ("representativity", "details"):
            assert figures(getattr(fit, table)()) == pytest.approx(figures(getattr(expected, table)()), abs=1e-6)
