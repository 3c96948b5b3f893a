from pathlib import Path

import duckdb
import pytest
from pytest import approx

import wfsql


@pytest.fixture(params=["format_1.sql", "format_1_draws.sql"])
def con(request):
    with duckdb.connect() as con:
        yield con.execute(Path(__file__).with_name(request.param).read_text(encoding="utf-8"))


def test_a_run_of_format_1_loads_and_estimates(con):
    fit = wfsql.load("survey", con)
    weights = {(rep, unit): weight for rep, unit, weight in con.sql("FROM expected_weights").fetchall()}
    assert {(row["replicate"], row["id"]): row["weight"] for row in fit.replicate_weights().to_pylist()} == approx(
        weights
    )
    again, published = (
        each.select(["domain", "estimate", "se", "n"]).to_pylist()
        for each in (fit.mean("y", by="sex"), fit.estimates())
    )
    assert again == [approx(row) for row in published]
    totals = "SELECT SUM(weight * y) AS total FROM expected_weights JOIN survey__sample USING (id) GROUP BY replicate"
    ((error,),) = con.sql(f"SELECT stddev_pop(total) FROM ({totals})").fetchall()
    assert fit.variance_by_step(total="y")["se"][-1].as_py() == approx(error)


def test_a_run_of_a_later_format_is_refused(con):
    con.execute(
        """UPDATE survey__manifest SET manifest = replace(manifest, '"format_version": 1', '"format_version": 99')"""
    )
    with pytest.raises(wfsql.DataError, match="later wfsql"):
        wfsql.load("survey", con)
