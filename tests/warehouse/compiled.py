"""Recipes, and changes to their data that must stop compiled SQL, for the tests of every dialect."""

import warnings

import duckdb
import pytest
from surveys import counts, recipe, survey

import wfsql

DATA = survey(households=80)
TOTALS = {"pop_region": ("region", counts(DATA, "region")), "pop_sex": ("sex", counts(DATA, "sex"))}

CASCADE = [
    {"unknown_eligibility": {"unknown": "unknown", "by": "region", "cluster": "household"}},
    {"drop_ineligible": {"ineligible": "ineligible"}},
    {"select_within": {"prob": "prob"}},
    {"nonresponse": {"respondent": "responded", "by": "sex"}},
]
RAKING = {"calibrate": {"totals": ["pop_region", "pop_sex"]}}
LINEAR = {"calibrate": {"method": "linear", "totals": ["pop_region", "pop_sex"]}}
FINISH = [
    {"trim_weights": {"method": "potter"}},
    {"trim": {"max_ratio": 1.5, "reference": "median", "by": "sex"}},
    {"rescale": {"to": "total", "total": 5000}},
    {"assert": {"max_deff": 3}},
    {"round": {"method": "preserve_total"}},
]
LIVE = recipe(*CASCADE, RAKING, *FINISH, sample="people")

# Each way to trim, and classes that merge.
TRIMS = [
    {"trim_weights": {"redistribute": "uniform", "upper": 30, "lower": 9}},
    {"trim": {"max_ratio": 1.02, "min_ratio": 0.9, "by": "sex"}},
    {"trim_weights": {}},
    {"rescale": {"by": "sex"}},
    {"nonresponse": {"respondent": "responded", "by": ["region", "sex"], "collapse": {"min_respondents": 25}}},
]
DESIGN = {"strata": "stratum", "psu": "psu"}
ESTIMATES = [
    {"mean": "income", "by": "region"},
    {"total": "age", "where": "age > 30"},
    {"proportion": "sex"},
    {"ratio": ["income", "age"]},
]
# Three waves, each without some of the PSUs.
ROTATING = (
    "CREATE TABLE rotating AS "
    "SELECT id, wave, pw, stratum, psu, region, sex, responded, age, income * (1 + id * wave % 7 / 20.0) AS income "
    "FROM people, (VALUES (1), (2), (3)) AS waves (wave) WHERE psu % 5 <> wave"
)
COMBINING = recipe(CASCADE[3], RAKING, sample="rotating", partition_by="wave", design=DESIGN).replace(
    estimates=[
        {"mean": "income"},
        {"mean": "income", "by": "sex", "change": "previous"},
        {"total": "income", "where": "age > 30", "average": [1, 3]},
    ]
)
# The second night: other weights, fewer households, and other totals.
NEW_DATA = [
    "UPDATE people SET pw = pw * (1 + age / 100e0)",
    "DELETE FROM people WHERE household % 7 = 0",
    "UPDATE pop_sex SET total = total + CASE WHEN sex = 'F' THEN 40 ELSE -40 END",
]

# An active respondent at every stage.
KEPT = next(
    int(i)
    for i in DATA["id"]
    if DATA["responded"][i]
    and not DATA["ineligible"][i]
    and not DATA["unknown"][DATA["household"] == DATA["household"][i]].any()
)
FAULTS = {
    "DELETE FROM people": "people, is empty",
    f"INSERT INTO people SELECT * FROM people WHERE id = {KEPT}": "1 values of id are repeated",
    f"UPDATE people SET id = NULL WHERE id = {KEPT}": r"no value \(NULL\) for id",
    f"UPDATE people SET pw = NULL WHERE id = {KEPT}": "1 rows have a missing or infinite pw",
    f"UPDATE people SET pw = 'NaN' WHERE id = {KEPT}": "a missing or infinite pw",
    f"UPDATE people SET pw = -1 WHERE id = {KEPT}": "a negative base weight",
    f"UPDATE people SET pw = 1e200 WHERE id = {KEPT}": "weights of stage 0 are missing or too large",
    f"UPDATE people SET prob = 0 WHERE id = {KEPT}": r"an impossible probability \(step 3",
    f"UPDATE people SET responded = NULL WHERE id = {KEPT}": "neither true",
    "UPDATE people SET responded = FALSE": r"no row with a weight \(step 4",
    f"UPDATE people SET sex = 'X' WHERE id = {KEPT}": "a category that pop_sex has no total for",
    "UPDATE pop_sex SET total = NULL WHERE sex = 'F'": "a total that is missing or negative",
    "UPDATE pop_sex SET total = 'NaN' WHERE sex = 'F'": "a total that is missing or negative",
    "INSERT INTO pop_sex VALUES ('X', 5)": "totals in pop_region, pop_sex have no active row",
    "DELETE FROM pop_region": "a category that pop_region has no total for",
}


def statements():
    """The tables, in SQL that every engine takes."""
    kinds = {"i": "BIGINT", "f": "FLOAT8", "b": "BOOLEAN", "U": "VARCHAR(20)"}
    tables = {
        "people": (
            {name: kinds[each.dtype.kind] for name, each in DATA.items()},
            zip(*(each.tolist() for each in DATA.values()), strict=True),
        )
    }
    tables |= {
        name: ({column: "VARCHAR(20)", "total": "FLOAT8"}, found.items()) for name, (column, found) in TOTALS.items()
    }
    for name, (columns, rows) in tables.items():
        yield f"CREATE TABLE {name} ({', '.join(f'{column} {kind}' for column, kind in columns.items())})"
        yield f"INSERT INTO {name} VALUES {', '.join(map(repr, rows))}"


def loaded(*changes):
    con = duckdb.connect(config={"threads": 1})
    for statement in [*statements(), *changes]:
        con.execute(statement)
    return con


def quietly(recipe, *arguments, **options):
    """The SQL, and its notices."""
    with warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always")
        sql = recipe.to_sql(*arguments, **options)
    return sql, [str(each.message) for each in notices if each.category is UserWarning]


def weights_of_run(recipe, con=None, rel=1e-9, **options):
    with recipe.replace(replicates=None, estimates=[]).prep(con=con, **options) as fit:
        return pytest.approx(dict(zip(*fit.weights().to_pydict().values(), strict=True)), rel=rel, abs=1e-12)


def near(rows, rel=1e-6):
    return [tuple(pytest.approx(x, rel=rel, abs=1e-12) if isinstance(x, float) else x for x in row) for row in rows]


def in_order(rows):
    return sorted(map(tuple, rows), key=lambda row: [str(each) for each in row if not isinstance(each, float)])


def estimates_of_run(recipe, con):
    return near(in_order(row.values() for row in wfsql.run(recipe, con).estimates().to_pylist()), 2e-6)
