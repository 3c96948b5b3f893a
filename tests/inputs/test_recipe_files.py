"""Recipes as people save and paste them, and at their limits."""

import duckdb
import pyarrow as pa
import pytest
from cases import NAMES, recipe_path
from surveys import recipe, weights

import wfsql
from wfsql import limits
from wfsql.recipe import yaml_file

TEXT = "id: id\nsteps:\n  - trim:\n      by: 'a\u00a0b'\n"
ODD = """\
sample:
  query: |
    SELECT a, b
    - c: [1, 2]

    FROM t
note: a, b, [c]  # d, e
'x: y': {a: 'b, c', "d": [1, [], {}, 2, ], # f, g
  h: it's}
list:
- - 1
  - k: &a [2]
-
  z: 3
"""


@pytest.mark.parametrize(
    "text",
    [
        f"```yaml\n{TEXT}```\n",
        TEXT.replace("\n", "\r"),
        TEXT.replace(" ", "\u00a0"),
        TEXT.replace(": ", ":\u00a0"),
    ],
)
def test_a_pasted_recipe(text):
    assert yaml_file.load(text, "r.yml") == yaml_file.load(TEXT, "r.yml")


def test_values_are_counted_without_parsing():
    def count(value):
        inner = value.values() if hasattr(value, "values") else value if isinstance(value, list) else ()
        return 1 + sum(map(count, inner))

    for text in [ODD, *(recipe_path(name).read_text(encoding="utf-8") for name in NAMES[::8])]:
        assert yaml_file._count_values(text) == count(yaml_file.load(text, "r.yml")), text


@pytest.mark.parametrize("form", ["a: [{}]", "a:\n{}"])
def test_too_many_values_never_reach_the_parser(form, monkeypatch):
    monkeypatch.delattr(yaml_file, "YAML")
    with pytest.raises(wfsql.RecipeError, match="200,000 values"):
        yaml_file.load(form.format(("1," if "[" in form else "- 1\n") * (limits.RECIPE_NODES - 1)), "r.yml")


@pytest.mark.parametrize("form", ["abs({})", "coalesce({}, 1)", "({})"])
def test_an_expression_may_be_as_deep_as_the_limit_says(form):
    text, rows = "pw", pa.table({"id": [1], "pw": [2.0]})
    for _ in range(limits.EXPRESSION_DEPTH - 1):
        text = form.format(text)
    assert weights(recipe(base_weight=text).prep(rows)).tolist() == [2]
    with pytest.warns(UserWarning, match="data frame"):
        assert duckdb.sql(recipe(base_weight=text).to_sql(rows)).fetchall() == [(1, 2)]
    for _ in range(300):
        text = form.format(text)
    with pytest.raises(wfsql.RecipeError, match="limit of 100 levels"):
        recipe(base_weight=text).prep(rows)
