"""Whatever they are given, the readers of recipes, formulas and expressions end in a result or a WfsqlError."""

import copy
import random

import duckdb
import pyarrow as pa
from cases import NAMES, recipe_path
from surveys import survey

import wfsql
from wfsql.recipe import yaml_file
from wfsql.recipe.declaration import plain
from wfsql.recipe.expressions import parse_expression
from wfsql.recipe.formulas import parse_formula

TEXTS = [recipe_path(name).read_text(encoding="utf-8") for name in NAMES]
YAML_BITS = [*":-,[]{}&*!|>'\"#%@?\n\t \0\ufeff\x85", "<<: ", "&a ", "*a", "!!set ", "---\n", "1e999", "~", '"\\ud800"']
VALUES = [
    *(None, True, 0, -1, 1.5, 1e308, 10**400, float("nan"), "", " ", "yes", "01", "1e3", "a: b", "~", "\0", "\ud800"),
    *([], [[]], [None], ["a", "A"], [2, 1], {}, {"a": 1}, {1: {2: 3}}, {"file": 1}, {None: None}, b"x"),
]
SQL_BITS = [
    *("age", "sex", "pw", "responded", '"age"', "'F'", "1", "0.5", "1e999", "NULL", "true", "(", ")", ",", "[", "]"),
    *(
        "+",
        "-",
        "*",
        "/",
        ":",
        "::",
        "~",
        "=",
        "<",
        "||",
        ".",
        "'",
        '"',
        "`",
        ";",
        "--",
        "AND",
        "NOT",
        "IN",
        "IS",
        "AS",
    ),
    *("CASE WHEN", "THEN", "END", "int", "INTERVAL", "ln(", "factor(", "I(", "coalesce(", "cast(", "date_part(", "é"),
]
FORMS = [
    *("({} + {})", "({} / {})", "({} > {})", "({} AND {})", "({} IN ({}))", "coalesce({}, {})", "({} || {})"),
    *("[{}, {}]", "CASE WHEN {} THEN {} END", "pow({}, {})", "ln({} - {})", "({} LIKE {})", "cast({} = {} AS int)"),
]


def count_results(read, inputs):
    results = 0
    for each in inputs:
        try:
            read(each)
            results += 1
        except wfsql.WfsqlError as error:
            assert str(error)
        except Exception as error:
            error.add_note(f"on {each!r}")
            raise
    return results


def test_damaged_recipe_files():
    def damaged(rng):
        text = rng.choice(TEXTS)
        at = rng.randrange(len(text))
        return text[:at] + rng.choice(YAML_BITS) + text[at + rng.choice([0, 1, 9]) :]

    texts = map(damaged, [random.Random(1)] * 200)
    assert 10 < count_results(lambda text: wfsql.Recipe.from_mapping(yaml_file.load(text, "r.yml")), texts) < 190


def test_recipes_with_any_value_anywhere():
    documents = [plain(yaml_file.load(text, "r.yml")) for text in TEXTS[::2]]

    def places(node):
        keys = node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
        return [place for key in keys for place in [(node, key), *places(node[key])]]

    def altered(rng):
        document = copy.deepcopy(rng.choice(documents))
        node, key = rng.choice(places(document))
        node[key] = rng.choice(VALUES)
        return document

    def read(document):
        recipe = wfsql.Recipe(**document)
        assert wfsql.Recipe.from_mapping(yaml_file.load(recipe.to_yaml(), "r.yml")) == recipe

    assert 30 < count_results(read, map(altered, [random.Random(2)] * 600)) < 500


def test_formulas_and_expressions():
    rng = random.Random(3)
    texts = [rng.choice(["", " "]).join(rng.choices(SQL_BITS, k=rng.randint(1, 6))) for _ in range(3000)]
    assert 50 < count_results(parse_formula, texts) < 2500
    assert 50 < count_results(parse_expression, texts) < 2500


def test_well_formed_expressions_on_data():
    rng, con, rows = random.Random(4), duckdb.connect(config={"threads": 1}), pa.table(survey(households=5))

    def expression(depth):
        return rng.choice(FORMS).format(expression(depth - 1), expression(0)) if depth else rng.choice(SQL_BITS[:11])

    def weigh(text):
        wfsql.Recipe(id="id", base_weight=text).prep(rows, con).close()

    assert 3 < count_results(weigh, [expression(rng.randint(1, 2)) for _ in range(50)]) < 47
