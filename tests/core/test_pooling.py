"""A large sample is weighted in pools of like rows. That must change nothing."""

import duckdb
import pytest
from cases import recipe_path

import wfsql
from wfsql.running import pooling


def person_level(sample="roster.csv"):
    recipe = wfsql.Recipe.from_yaml(recipe_path("cascade_raking"))
    data = recipe.folder.parent / "data"
    return (
        recipe.replace(sample=data / sample, steps=[], base_weight="CASE WHEN person_id % 50 = 0 THEN 0 ELSE pw END")
        .unknown_eligibility(unknown="unknown", by="region")
        .drop_ineligible(ineligible="ineligible")
        .select_within(prob=0.5)
        .nonresponse(respondent="hh_responded", by="region")
        .calibrate(totals=[data / "pop_region.csv", data / "pop_sex.csv"], tol=1e-12, maxit=200)
    )


def published(recipe):
    con = duckdb.connect()
    run = wfsql.run(recipe, con)
    relations = ["history", "stages", "cells", "targets", "estimates", "representativity", "replicate_weights"]
    tables = {name: con.sql(f"FROM survey_{name} ORDER BY ALL").fetchall() for name in relations}
    return tables, "from pools to rows" in {timing.section for timing in run._run.workspace.timings}


def test_pools_give_what_rows_give(monkeypatch):
    by_row, was_pooled = published(person_level())
    assert not was_pooled
    monkeypatch.setattr(pooling, "LEAST_ROWS", 1)
    by_pool, was_pooled = published(person_level())
    assert was_pooled
    for name, rows in by_row.items():
        assert rows
        for row, other in zip(rows, by_pool[name], strict=True):
            close = [pytest.approx(each, rel=1e-10, abs=1e-10) if isinstance(each, float) else each for each in row]
            assert list(other) == close, name


def test_a_problem_among_pools_is_told_row_by_row(monkeypatch):
    with pytest.raises(wfsql.DataError) as by_row:
        person_level("roster_other_sex.csv").prep()
    monkeypatch.setattr(pooling, "LEAST_ROWS", 1)
    with pytest.raises(wfsql.DataError) as by_pool:
        person_level("roster_other_sex.csv").prep()
    assert "Other" in str(by_row.value)
    assert str(by_pool.value) == str(by_row.value)
