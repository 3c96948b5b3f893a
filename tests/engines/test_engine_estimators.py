import pyarrow as pa
from pytest import approx

import wfsql

ESTIMATES = [
    {"proportion": "y > 20", "by": "sex", "where": "sex = 'F'"},
    {"ratio": ["y", "x"], "difference": {"sex": ["F", "M"]}},
    {"quantile": "y", "p": [0.4, 0.6]},
    {"regression": "y ~ x + sex"},
    {"regression": "I(y > 20) ~ x", "family": "binomial"},
]


def test_every_estimator_gives_the_same_on_each_engine(db):
    rows = range(60)
    columns = {"psu": [i % 5 for i in rows], "sex": ["F", "M"] * 30, "x": [i % 7 for i in rows]}
    frame = pa.table({"id": rows, **columns, "y": [i * i % 41 if i % 9 else None for i in rows]})
    recipe = wfsql.Recipe(id="id", base_weight="1 + x").nonresponse(respondent="id % 11 > 0", by="sex")
    recipe = recipe.replace(sample=frame, replicates={"method": "jackknife", "psu": "psu"}, estimates=ESTIMATES)
    with recipe.prep() as reference:
        assert db.run(recipe).estimates().to_pylist() == [approx(row) for row in reference.estimates().to_pylist()]
        with wfsql.load("survey", db.target, schema=db.schema) as loaded:
            steps, expected = (fit.variance_by_step(ESTIMATES[0]).to_pylist() for fit in (loaded, reference))
    assert steps == [approx(row) for row in expected]
