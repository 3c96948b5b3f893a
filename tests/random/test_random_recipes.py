"""A quick set of random recipes against the dense reference. `search.py` runs a long one, and replays a seed."""

import pytest
import servers
from comparison import Comparison, DuckDB, Postgres
from random_recipes import KINDS, random_case
from search import described


def assert_agrees(case, db):
    comparison = Comparison(case, db).run()
    assert comparison.faults == [], described(case.recipe)
    assert comparison.counts


@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_a_random_recipe_agrees_with_the_dense_reference(seed):
    assert_agrees(random_case(seed), DuckDB())


@pytest.mark.postgres
@pytest.mark.parametrize("seed", range(100, 107))
def test_a_random_recipe_agrees_with_the_dense_reference_on_postgres(seed):
    with servers.postgres_database() as url, servers.postgres_connection(url) as con:
        con.execute("SET jit = off")
        assert_agrees(random_case(seed), Postgres(con))
