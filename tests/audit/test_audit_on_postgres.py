import os
import secrets

import duckdb
import pytest
from cases import recipe_path

import wfsql

pytestmark = pytest.mark.postgres


def test_a_run_on_postgres_is_explained_as_on_duckdb_and_does_not_differ():
    import psycopg

    url, schema = os.environ["WFSQL_TEST_POSTGRES"], f"audit_{secrets.token_hex(4)}"
    recipe = wfsql.Recipe.from_yaml(recipe_path("final_household_survey")).replace(replicates=None)
    con = duckdb.connect()
    wfsql.run(recipe, con)
    try:
        wfsql.run(recipe, url, schema=schema)
        with wfsql.load("survey", con) as here, wfsql.load("survey", url, schema=schema) as there:
            want, found = (fit.explain(3).table().drop_columns("reason").to_pylist() for fit in (here, there))
            assert found == [pytest.approx(row) for row in want]
            assert "Warning" not in str(there.explain(3))
            comparison = here.diff(there, by="sex")
    finally:
        with psycopg.connect(url) as server:
            server.execute(f"DROP SCHEMA IF EXISTS {schema} CASCADE")
    assert comparison.weights().select(["n_only_a", "n_only_b", "moved"]).to_pylist() == [
        {"n_only_a": 0, "n_only_b": 0, "moved": 0}
    ]
    assert len(comparison.columns()) == len(comparison.sources()) == len(comparison.targets()) == 0
    assert "engine: duckdb → postgres" in str(comparison)
