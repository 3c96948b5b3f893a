"""Snowflake cannot be run here, so its SQL is held to what has been looked up in its SQL reference."""

import re
from pathlib import Path

import duckdb
import pytest
import sqlglot
from compiled import CASCADE, COMBINING, DESIGN, ESTIMATES, LINEAR, LIVE, ROTATING, TRIMS, loaded, quietly
from sqlglot import exp
from surveys import recipe

from wfsql.cli import main
from wfsql.compiler.printing import printed
from wfsql.compiler.program import parsed
from wfsql.sql import DIALECTS

SNOWFLAKE = DIALECTS["snowflake"]

# Add a word only after reading its page at docs.snowflake.com/sql-reference: its arguments, its type, and its NULLs.
FUNCTIONS = """
    ABS AVG CAST CEIL COALESCE CONCAT_WS COUNT DENSE_RANK EXP FLOOR GREATEST_IGNORE_NULLS LEAD LEAST_IGNORE_NULLS LN
    LOWER MAX MD5 MIN NULLIF POWER ROUND ROW_NUMBER SIGN SQRT SUBSTRING SUM TO_NUMBER TRIM VARIANCE_POP
"""
TYPES = "BIGINT BOOLEAN DOUBLE INT VARCHAR"
SYNTAX = """
    WITH SELECT DISTINCT AS FROM VALUES JOIN LEFT CROSS ON WHERE GROUP BY HAVING ORDER DESC NULLS LAST LIMIT UNION ALL
    OVER PARTITION ROWS BETWEEN UNBOUNDED PRECEDING CURRENT ROW CASE WHEN THEN ELSE END AND OR NOT IN IS NULL TRUE FALSE
    + - * / % || = <> < <= > >=
"""
CHECKED = set(f"{FUNCTIONS} {TYPES} {SYNTAX}".split())

PROPENSITY = {"respondent": "responded", "method": "propensity", "formula": "sex + age"}
CLASSES = {"nonresponse": {**PROPENSITY, "num_classes": 3}}
FITTED = [
    {"nonresponse": {**PROPENSITY, "crossfit": 2}},
    {"calibrate": {**LINEAR["calibrate"], "calfun": "logit", "bounds": [0.1, 9]}},
]
STAGED = {**DESIGN, "fpc": 0.5, "stages": [{"unit": "household"}]}
WILSON = {"proportion": "region", "interval": "wilson"}
FLAGGED = {"query": "SELECT id, pw, CAST(responded AS VARCHAR) AS said FROM people"}
CASES = {
    "alerts": (LIVE, {"select": "alerts"}),
    "frozen stages": (LIVE, {"select": "stages", "freeze": True}),
    "trims": (recipe(*TRIMS, sample="people"), {}),
    "fitted": (recipe(*FITTED, sample="people"), {}),
    "classes": (recipe(CLASSES, sample="people", design=DESIGN, estimates=ESTIMATES[:1]), {"select": "estimates"}),
    "estimates": (
        recipe(CASCADE[3], LINEAR, sample="people", design=STAGED, estimates=[*ESTIMATES, WILSON]),
        {"select": "estimates"},
    ),
    "periods": (COMBINING.replace(estimates=ESTIMATES), {"select": "estimates"}),
    "text flags": (recipe({"nonresponse": {"respondent": "said"}}, sample=FLAGGED), {}),
}


def words(sql):
    """Keywords, functions and operators. Names of wfsql's own are in small letters, and the user's are quoted."""
    bare = re.sub(r"""--.*|'(?:[^'\\]|\\.)*'|"[^"]*\"""", "", sql)
    calls = re.findall(r"(\w+)\(", re.sub(r"\bAS \w+\(", "(", bare))
    return {*calls, *re.findall(r"\b[A-Z]\w*|[^\w\s(),.]+", bare)}


@pytest.fixture(scope="module")
def statements():
    con = loaded(ROTATING)
    return {name: quietly(each, con=con, dialect="snowflake", **options)[0] for name, (each, options) in CASES.items()}


@pytest.mark.long
def test_the_words_are_those_that_were_checked(statements):
    assert set().union(*map(words, statements.values())) == CHECKED


@pytest.mark.parametrize("name", CASES)
def test_the_forms_are_those_that_are_documented(statements, name):
    tree = sqlglot.parse_one(statements[name], "snowflake")
    for node in tree.walk():
        if isinstance(node, exp.Window):
            needs_order = isinstance(node.this, exp.RowNumber | exp.DenseRank | exp.Lead) or node.args.get("spec")
            assert bool(node.args.get("order")) == bool(needs_order)
            assert not node.args.get("alias")
        elif isinstance(node, exp.Having):
            assert node.parent.args.get("group")
        elif isinstance(node, exp.Subquery):  # few correlated ones are supported
            assert isinstance(node.parent, exp.From | exp.Join)
        elif isinstance(node, exp.Div):  # a quotient of fixed-point numbers keeps as few as six decimals
            assert node.left.is_type("double")
        elif isinstance(node, exp.Literal) and node.is_number:
            assert node.is_int
        elif isinstance(node, exp.Coalesce):
            assert node.expressions


def test_dbt_models_have_only_checked_words(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("models").mkdir()
    Path("dbt_project.yml").write_text("name: shop")
    loaded("ATTACH 'w.duckdb'", "COPY FROM DATABASE memory TO w").close()
    recipe(CASCADE[3], sample="people", design=DESIGN, estimates=ESTIMATES[:1]).to_yaml("r.yml")
    assert main(["compile", "r.yml", "--db", "w.duckdb", "--dbt", "--dialect", "snowflake"]) == 0
    models = [re.sub(r"\{\{.*?\}\}", "", path.read_text()) for path in Path("models").glob("*.sql")]
    assert len(models) == 4
    assert set().union(*map(words, models)) <= CHECKED


def translated(sql):
    return printed(parsed(sql, SNOWFLAKE), SNOWFLAKE)


@pytest.mark.parametrize(
    "expression", ["b IS TRUE", "b IS NOT TRUE", "b IS FALSE", "(n > 0) IS NOT FALSE", "log(ABS(n))", "(n + 1) // 3"]
)
def test_an_expression_keeps_its_meaning(expression):
    query = f"SELECT {expression} FROM (VALUES (TRUE, 100), (FALSE, -9), (NULL, NULL)) AS t (b, n)"
    back = sqlglot.transpile(translated(query), "snowflake", "duckdb")[0]
    assert duckdb.sql(back).fetchall() == duckdb.sql(query).fetchall()


@pytest.mark.parametrize(
    ("given", "wanted"),
    [
        ("SELECT 1 FROM t ORDER BY a, b DESC", "ORDER BY a NULLS LAST, b DESC NULLS LAST"),
        ("SELECT 1 FROM t ORDER BY a NULLS FIRST, b DESC NULLS FIRST", "ORDER BY a NULLS FIRST, b DESC NULLS FIRST"),
        ('SELECT t.trigger, "age", "a$b", "a b", "é"', 't."TRIGGER", "AGE", "A$B", "a b", "é"'),
        ("a // b", "(a - (a) % (b)) / b"),
        (r"'it''s \d'", r"'it\'s \\d'"),
    ],
)
def test_spelling(given, wanted):
    assert wanted in translated(given)
