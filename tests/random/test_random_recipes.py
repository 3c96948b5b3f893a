"""A quick set of random recipes against the dense reference. `search.py` runs a long one, and replays a seed."""

import pytest
import servers
from comparison import Comparison, DuckDB, Postgres
from random_recipes import random_case
from search import described

# Between them, these have every kind of variance, a reference survey, periods and a panel. 267 is a panel
# with clusters, whose replicates are columns.
SEEDS = (0, 2, 5, 7, 8, 9, 11, 12, 13, 14, 19, 31, 267)


def assert_agrees(seed, db):
    case = random_case(seed)
    comparison = Comparison(case, db).run(compiles=seed % 3 == 0, as_if_large=seed % 2 == 1)
    assert comparison.faults == [], described(case.recipe)
    assert comparison.counts


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_recipe_agrees_with_the_dense_reference(seed):
    assert_agrees(seed, DuckDB())


@pytest.mark.postgres
@pytest.mark.parametrize("seed", [2, 12, 13, 14])
def test_a_random_recipe_agrees_with_the_dense_reference_on_postgres(seed):
    with servers.postgres_database() as url, servers.postgres_connection(url) as con:
        con.execute("SET jit = off")
        assert_agrees(seed, Postgres(con))
