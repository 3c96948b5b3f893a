"""One numeric suite: what PostgreSQL and Spark publish is what DuckDB does, to 1e-9.

DuckDB's own results are held to outside values by the conformance tests. Spark takes seconds for each statement, so
it runs only `ON_SPARK` unless WFSQL_TEST_SPARK=all. It parses the statements of all the recipes.
"""

import os
from contextlib import nullcontext

import duckdb
import pyarrow as pa
import pytest
import servers
from cases import DATA, RUNNING, expected, recipe_path
from pyarrow import csv
from surveys import in_blocks
from test_conformance import assert_gives

import wfsql
from wfsql.core.workspace import Workspace
from wfsql.estimates.declared import STATISTICS
from wfsql.sql import SPARK, render
from wfsql.steps import STEPS
from wfsql.variance.replicates import METHODS

DESIGN = {"strata": "stratum", "psu": "psu"}
BOOTSTRAP = {"method": "bootstrap", "count": 4, "seed": 7, **DESIGN}
MEAN = [{"mean": "income * log(age + 2) / log2(age + 1.5)", "by": "sex"}]
# Each relation that is compared, with the columns that order its rows.
RELATIONS = {
    "weights": ["person_id"],
    "history": ["stage", "person_id"],
    "replicate_weights": ["replicate", "person_id"],
    "replicate_factors": None,
    "replicates": ["replicate"],
    "stages": ["stage"],
    "cells": ["stage", "cell_id"],
    "targets": ["stage", "target_id"],
    "representativity": ["variable"],
    "estimates": ["name", "statistic", "level", "domain"],
}


def case(name, **changes):
    return wfsql.Recipe.from_yaml(recipe_path(name)).replace(**{"replicates": BOOTSTRAP, "estimates": MEAN} | changes)


def with_replicate_columns():
    roster = csv.read_csv(DATA / "roster.csv")
    for k in range(3):
        weights = [row["pw"] * ((row["psu"] + k) % 3) for row in roster.select(["pw", "psu"]).to_pylist()]
        roster = roster.append_column(f"rw{k}", pa.array(weights))
    replicates = {"method": "columns", "pattern": "rw[0-9]", "scale": 0.5}
    return case("cascade_poststratify", sample=roster, replicates=replicates)


def cascade():
    steps = [
        {"unknown_eligibility": {"unknown": "unknown", "by": "region"}},
        {"drop_ineligible": {"ineligible": "ineligible"}},
        {"nonresponse": {"respondent": "hh_responded", "by": "region"}},
        {"calibrate": {"totals": ["../data/pop_region.csv", "../data/pop_sex.csv"], "tol": 1e-3}},
    ]
    return case("cascade_raking", steps=steps)


def finishing():
    totals = ["../data/pop_region.csv", "../data/pop_sex.csv"]
    steps = [
        {"select_within": {"prob": "1.0 / (1 + psu % 2)"}},
        {"drop_ineligible": {"ineligible": "status <> 'interviewed'"}},
        {"calibrate": {"method": "linear", "totals": totals}},
        {"trim": {"max_ratio": 2, "reference": "median", "maxit": 2}},
        {"trim_weights": {"method": "potter"}},
        {"rescale": {"to": "total", "total": 5000}},
        {"round": {"method": "preserve_total"}},
        {"assert": {"max_deff": 10}},
    ]
    return case("cascade_raking", steps=steps)


def poll(*steps, **keys):
    """Its replicates are close to the sample, so that they can meet the bounds too."""
    derive = {"half": "1 + person_id % 2", "told": "CASE WHEN person_id % 9 > 0 THEN sex END"}
    return case(
        "cascade_raking",
        sample="../data/poll.csv",
        base_weight=1,
        derive=derive,
        steps=steps,
        replicates=GENTLE,
        **keys,
    )


def capped():
    margins = {"told": {"F": 51, "M": 49}, "half": {1: 45, 2: 55}}
    return poll(
        {
            "calibrate": {
                "margins": margins,
                "population_size": 900,
                "missing": "keep",
                "cap": 1.25,
                "floor": 0.8,
                "tol": 1e-3,
            }
        }
    )


def with_reference():
    steps = [
        {"pseudo_weight": {"formula": "sex + age"}},
        {"calibrate": {"method": "linear", "formula": "tenure + age", "from_reference": True}},
        {"calibrate": {"from_reference": ["tenure", ["sex", "age_grp"]], "tol": 1e-3}},
    ]
    return poll(
        *steps,
        reference={"sample": "../data/reference.csv", "weight": "wt", "design": {"strata": "layer", "psu": "area"}},
    )


def five_margins():
    sizes = {"person_id": 2, "household_id": 2, "age": 2, "rooms": 2, "psu": 2}
    roster = csv.read_csv(DATA / "roster.csv", convert_options=csv.ConvertOptions(include_columns=[*sizes, "pw"]))
    for name in sizes:
        roster = roster.append_column(f"odd_{name}", pa.array([(value or 0) % 2 for value in roster[name].to_pylist()]))
    steps = [{"calibrate": {"margins": {f"odd_{name}": {0: 2400, 1: 2600} for name in sizes}, "tol": 1e-3}}]
    keys = {"replicates": {"method": "bootstrap", "count": 4, "psu": "psu"}, "estimates": [{"mean": "rooms"}]}
    roster = roster.append_column("sex", roster["odd_age"])
    return wfsql.Recipe(name="survey", sample=roster, id="person_id", base_weight="pw", steps=steps, **keys)


ESTIMATES = [
    {
        "name": "a",
        "mean": "income / 3.0",
        "by": ["region", "sex"],
        "where": "age >= 18",
    },
    {"name": "b", "total": "employed"},
    {"name": "c", "proportion": "tenure", "by": "sex"},
    {"name": "d", "ratio": ["income", "rooms"]},
    {"name": "e", "quantile": "income", "p": [0.1, 0.5], "by": "sex"},
    {"name": "f", "regression": "income ~ age + sex"},
    {"name": "g", "regression": "employed ~ age + sex", "family": "binomial"},
    {"name": "h", "mean": "income", "difference": {"sex": ["F", "M"]}},
    {"name": "i", "crosstab": ["tenure", "sex"]},
]
CASES = [
    *("cascade_select_by_probability", "cascade_sql_conditions", "cascade_raking_by_domain", "cascade_not_converged"),
    *("calib_integrative", "calib_ridge", "calib_nonresponse_sample_level"),
    *(
        "final_trim_median",
        "final_trim_potter",
        "final_trim_uniform",
    ),
    *("final_rescale_n", "final_round_nearest", "final_round_preserve_total", "final_assert_holds"),
    *("model_logit_classes", "model_logit_household", "model_tree_crossfit", "model_calibration_glm"),
    "files_leading_zeros",
]
BOUNDED = ["calib_logit", "calib_truncated", "final_trim_calibrated_by_group"]
# Tight bounds can be met only by replicates that are close to the sample.
GENTLE = {
    "method": "factors",
    "source": pa.table({"replicate": [1, 1, 2, 2], "half": [1, 2, 1, 2], "factor": [0.99, 1.01, 1.01, 0.99]}),
    "psu": "half",
}
RECIPES = {
    **{name: lambda name=name: case(name, replicates=GENTLE) for name in BOUNDED},
    "cascade": cascade,
    "finishing": finishing,
    "five_margins": five_margins,
    "capped": capped,
    "reference": with_reference,
    "estimates": lambda: case("cascade_household", estimates=ESTIMATES),
    "jackknife": lambda: case("cascade_poststratify", replicates={"method": "jackknife", **DESIGN}),
    "brr": lambda: case("cascade_poststratify", replicates={"method": "brr", "strata": "stratum", "psu": "half"}),
    "factors": lambda: case(
        "cascade_poststratify", replicates={"method": "factors", "source": "../data/factors.csv", **DESIGN}
    ),
    "columns": with_replicate_columns,
} | {name: lambda name=name: case(name) for name in CASES}
IN_BLOCKS = ["cascade", "five_margins", "calib_integrative"]
IS_EXHAUSTIVE = os.environ.get("WFSQL_TEST_SPARK") == "all"
ON_SPARK = RECIPES if IS_EXHAUSTIVE else ["cascade", "finishing"]
SERVERS = ["postgres", "spark"] if IS_EXHAUSTIVE else ["postgres"]


def ordered(table, keys):
    return table.sort_by([(key, "ascending") for key in keys or table.column_names]).to_pydict()


def assert_same(found, wanted):
    assert list(found) == list(wanted)
    for column, values in wanted.items():
        # A sum that cancels, such as the gap to a target, has only absolute accuracy.
        close = [pytest.approx(value, rel=1e-9, abs=1e-9) if isinstance(value, float) else value for value in values]
        assert found[column] == values or found[column] == close, column


def test_the_recipes_hold_every_kind_of_step_replicate_and_estimate():
    recipes = [make() for make in RECIPES.values()]
    assert set(CASES) <= set(RUNNING)
    assert {type(step) for each in recipes for step in each.steps} == {kind for key in STEPS for kind in STEPS[key]}
    assert {type(each.replicates) for each in recipes if each.replicates} == set(METHODS)
    assert {estimate.kind for each in recipes for estimate in each.estimates} == set(STATISTICS)


@pytest.mark.parametrize(
    ("db", "name"),
    [
        *(pytest.param("postgres", name, marks=pytest.mark.postgres) for name in RECIPES),
        *(pytest.param("spark", name, marks=pytest.mark.spark) for name in ON_SPARK),
    ],
    indirect=["db"],
)
def test_results_agree_with_duckdb(db, name):
    recipe, con = RECIPES[name](), duckdb.connect()
    wfsql.run(recipe, con)
    with in_blocks() if name in IN_BLOCKS else nullcontext():
        db.run(recipe)

    *tables, alerts = db.read(*(f"survey_{suffix}" for suffix in [*RELATIONS, "alerts"]))
    for table, (suffix, keys) in zip(tables, RELATIONS.items(), strict=True):
        assert_same(ordered(table, keys), ordered(con.sql(f"FROM survey_{suffix}").to_arrow_table(), keys))
    assert sorted(alerts["code"].to_pylist()) == [
        code for (code,) in con.sql("SELECT code FROM survey_alerts ORDER BY code").fetchall()
    ]
    if recipe.replicates:
        with wfsql.load("survey", db.target, schema=db.schema) as here, wfsql.load("survey", con) as there:
            found, wanted = (ordered(pa.table(fit.total("age", by="sex")), ["domain"]) for fit in (here, there))
        assert_same(found, wanted)
        assert all(se > 0 for se in found["se"])


@pytest.mark.parametrize("name", ["periods_average", "periods_change"])
@pytest.mark.parametrize(
    "db", [pytest.param(name, marks=getattr(pytest.mark, name)) for name in SERVERS], indirect=True
)
def test_periods_give_the_expected_values(db, name):
    db.run(recipe_path(name))
    (estimates,), con = db.read("survey_estimates"), duckdb.connect()
    con.register("survey_estimates", estimates)
    assert_gives(con, expected(name))


@pytest.mark.spark
@pytest.mark.parametrize("name", RECIPES)
def test_spark_parses_each_statement(name, monkeypatch):
    statements, for_own_engine = set(), Workspace.sql

    def also_for_spark(workspace, query):
        statements.add(render(query, SPARK))
        return for_own_engine(workspace, query)

    monkeypatch.setattr(Workspace, "sql", also_for_spark)
    with RECIPES[name]().prep() as fit:
        fit.estimates()
    # Some texts are only expressions, and DuckDB reads the files on every engine.
    portable = [sql for sql in statements if sql.startswith(("WITH", "SELECT")) and "read_csv(" not in sql]
    assert len(portable) > 10
    parser = servers.spark_session()._jsparkSession.sessionState().sqlParser()
    for sql in portable:
        parser.parsePlan(sql)
