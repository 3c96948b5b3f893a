"""The schema and the loader judge each combination of arguments alike."""

import random
import re

import pytest
from jsonschema import Draft7Validator

import wfsql
from wfsql.errors import RecipeError
from wfsql.estimates.declared import Estimate
from wfsql.models.arguments import WorkingModel
from wfsql.recipe.declaration import REQUIRED, schema_of
from wfsql.recipe.sources import StoredSource
from wfsql.running.spec import RecipeSpec
from wfsql.starter.schema import recipe_schema
from wfsql.steps import STEPS
from wfsql.steps.response.collapse import Collapse

VALIDATOR = Draft7Validator(recipe_schema())
DRAWS = 3000

# Values that are right by themselves. Other arguments get theirs from `values_of`.
VALUES = {
    "average": [[1, 2]],
    "bounds": [[0.5, 2]],
    "change": ["previous"],
    "collapse": [{"min_respondents": 5}],
    "crosstab": [["a", "b"]],
    "delimiter": [";"],
    "difference": [{"a": [1, 2]}],
    "floor": [0, 0.5],
    "formula": ["age"],
    "levels": [{"by": [1, 2]}],
    "margins": [{"sex": {"F": 1, "M": 2}}],
    "min_ratio": [0, 0.5],
    "models": [{"a": {"formula": "y ~ x"}}, {"a": {"formula": "y ~ x"}, "b": {"formula": "z ~ x", "engine": "tree"}}],
    "options": [{"max_depth": 3}],
    "order": ["by"],
    "penalty": [2, {"default": 2}],
    "periods": [{"a": 1}],
    "population": ["people.csv"],
    "population_size": [100, "sizes.csv"],
    "prob": ["p", False],
    "ratio": [["a", "b"]],
    "regression": ["y ~ x"],
    "standardize": [{"age": {"old": 1}}],
    "sums": [{"x": 5}, {"x": "sums.csv"}],
    "totals": ["totals.csv"],
    "x_totals": ["totals.csv"],
    "lower": [0, 1],
    "trim_calibrated.lower": [0, {"a": 1}],
    "trim_calibrated.upper": [9, {"a": 9}],
    "WorkingModel.formula": ["y ~ x"],
}

# What `check` refuses, and the schema does not see: each turns on what a value holds, or on how many it holds.
BEYOND_THE_SCHEMA = re.compile(
    "post-stratification takes one table|each target must be a tidy source|give population_size as a source"
    "|must name a period|without a source of totals"
)

PLACES = {
    Estimate: lambda keys: {"estimates": [keys], "partition_by": "month"},
    StoredSource: lambda keys: {"sample": keys},
    Collapse: lambda keys: {"steps": [{"nonresponse": {"respondent": "r", "by": "by", "collapse": keys}}]},
    WorkingModel: lambda keys: {
        "steps": [{"model_calibration": {"x_formula": "x", "population": "p.csv", "models": {"a": keys}}}]
    },
}
DECLARATIONS = [*(member for family in STEPS.values() for member in family), *PLACES]


def values_of(declaration, name):
    argument = declaration.arguments()[name]
    own = f"{getattr(declaration, 'key', declaration.__name__)}.{name}"
    kind = Draft7Validator(argument.kind.schema)
    choices = [x for each in argument.kind.schema.get("anyOf", [argument.kind.schema]) for x in each.get("enum", [])]
    if argument.kind.schema == {"type": "boolean"}:
        choices = [True, False]
    values = VALUES.get(own) or VALUES.get(name) or choices or [next(filter(kind.is_valid, [name, 3, 0.5]))]
    return [*values, *{None: [None], (): [None, []]}.get(argument.default, [])]


def recipes(declaration):
    """Recipes with the required arguments, and a few of the others."""
    chance = random.Random(1)
    values = {name: values_of(declaration, name) for name in declaration.arguments()}
    required = [name for name, each in declaration.arguments().items() if each.default is REQUIRED]
    optional = [name for name in values if name not in required]
    # Else few draws would get past the first rule.
    leading = declaration.needs_any or {Estimate: ("mean", "proportion", "crosstab")}.get(declaration, ())
    found = {}
    for _ in range(DRAWS):
        names = {*required, *chance.sample(optional, min(chance.randrange(6), len(optional)))}
        names |= {chance.choice(leading)} if leading and chance.random() < 0.8 else set()
        keys = {name: chance.choice(values[name]) for name in sorted(names)}
        if declaration in PLACES:
            recipe = PLACES[declaration](keys)
        else:
            method = {"method": declaration.method_name} if declaration.method_name else {}
            recipe = {"steps": [{declaration.key: method | keys}], "reference": {"sample": "r.csv", "weight": "w"}}
        found[repr(keys)] = {"base_weight": 1, **recipe}
    return found.values()


def refusal(recipe):
    try:
        RecipeSpec.from_mapping(recipe)
    except RecipeError as error:
        return str(error)
    return ""


@pytest.mark.parametrize("declaration", DECLARATIONS, ids=lambda each: each.__name__)
@pytest.mark.long
def test_the_schema_and_the_loader_agree(declaration):
    refusals = set()
    for recipe in recipes(declaration):
        refusals.add(message := refusal(recipe))
        if not BEYOND_THE_SCHEMA.search(message):
            assert VALIDATOR.is_valid(recipe) == (not message), (recipe, message)
    assert "" in refusals
    rules = [each["$comment"] for each in schema_of(declaration).get("allOf", [])]
    assert [rule for rule in rules if not any(rule in message for message in refusals)] == []


def test_a_broken_rule_names_the_line_of_its_argument(tmp_path):
    (tmp_path / "a.yml").write_text("base_weight: 1\nsteps:\n  - trim_weights:\n      strict: false\n      maxit: 3\n")
    with pytest.raises(RecipeError, match=r"a\.yml:5, step 1 \(trim_weights\): maxit would be ignored with strict"):
        wfsql.Recipe.from_yaml(tmp_path / "a.yml")
