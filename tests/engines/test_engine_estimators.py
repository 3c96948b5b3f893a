import duckdb
import pyarrow as pa
import pytest
from pytest import approx

import wfsql

ESTIMATES = [
    {"proportion": "y > 20", "by": "sex", "where": "sex = 'F'"},
    {"ratio": ["y", "x"], "difference": {"sex": ["F", "M"]}},
    {"quantile": "y", "p": [0.4, 0.6]},
    {"regression": "y ~ x + sex"},
    {"regression": "I(y > 20) ~ x", "family": "binomial"},
]


TABLES = [
    {"crosstab": ["sex", "x > 2"], "interval": "korn_graubard"},
    {"proportion": "y > 9", "interval": "wilson", "standardize": {"sex": {"F": 1, "M": 2}}},
]
DESIGN = {"psu": "psu", "fpc": 9, "lonely_psu": "collapse", "stages": [{"unit": "id"}]}


@pytest.mark.parametrize("is_linearised", [False, True])
def test_every_estimator_gives_the_same_on_each_engine(db, is_linearised):
    rows = range(60)
    columns = {"psu": [i % 5 for i in rows], "sex": ["F", "M"] * 30, "x": [i % 7 for i in rows]}
    frame = pa.table({"id": rows, **columns, "y": [i * i % 41 if i % 9 else None for i in rows]})
    recipe = wfsql.Recipe(id="id", base_weight="1 + x").nonresponse(respondent="id % 11 > 0", by="sex")
    recipe = recipe.replace(sample=frame, replicates={"method": "jackknife", "psu": "psu"}, estimates=ESTIMATES)
    if is_linearised:
        recipe = recipe.trim_weights(upper=7).calibrate(
            margins={"sex": {"F": 90, "M": 110}, "x": dict.fromkeys(range(7), 200 / 7)}
        )
        recipe = recipe.replace(replicates=None, design=DESIGN, estimates=[*ESTIMATES[:4], *TABLES])
    with recipe.prep() as reference:
        found = db.run(recipe)
        assert found.estimates().to_pylist() == [approx(row) for row in reference.estimates().to_pylist()]
        assert found.tests().to_pylist() == [approx(row) for row in reference.tests().to_pylist()]
        with wfsql.load("survey", db.target, schema=db.schema) as loaded:
            steps, expected = (fit.variance_by_step(ESTIMATES[0]).to_pylist() for fit in (loaded, reference))
    assert steps == [approx(row) for row in expected]


def test_a_change_and_a_second_wave_give_the_same_on_each_engine(db):
    rows = range(80)
    columns = {"month": [1, 2] * 40, "psu": [i // 2 % 5 + i % 2 for i in rows], "y": [i * i % 41 for i in rows]}
    monthly = wfsql.Recipe(id="id", base_weight="1 + id % 3", partition_by="month", design={"psu": "psu"})
    monthly = monthly.rescale().replace(
        sample=pa.table({"id": rows, **columns}), estimates=[{"mean": "y", "change": [1, 2]}]
    )
    later = wfsql.Recipe(
        name="later", base_weight={"run": "survey", "partition": 1}, estimates=[{"mean": "y - survey_y"}]
    )
    later = later.nonresponse(respondent="wfsql_present").replace(sample=pa.table({"id": rows[:60:2], "y": rows[:30]}))
    with duckdb.connect() as con:
        for recipe in (monthly, later):
            expected = wfsql.run(recipe, con).estimates().to_pylist()
            assert db.run(recipe).estimates().to_pylist() == [approx(row) for row in expected]
