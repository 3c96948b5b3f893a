import json
from pathlib import Path

import pytest
from cases import RUNNING, recipe_path
from jsonschema import Draft7Validator
from ruamel.yaml import YAML

import wfsql
from wfsql.cli import main
from wfsql.estimates.declared import Estimate
from wfsql.starter.schema import recipe_schema
from wfsql.steps import STEPS
from wfsql.variance.replicates import METHODS

ROOT = Path(__file__).parents[2]
# The folders also hold dbt's and other tools' YAML files.
EXAMPLES = [
    path
    for folder in ("warehouse_examples", "benchmarks")
    for path in sorted((ROOT / folder).rglob("*.yml"))
    if "\nbase_weight:" in path.read_text(encoding="utf-8")
]
VALIDATOR = Draft7Validator(recipe_schema())


def problems(text):
    return [error.message for error in VALIDATOR.iter_errors(YAML(typ="safe", pure=True).load(text))]


def test_the_command_prints_a_valid_schema(capsys):
    assert main(["schema"]) == 0
    printed = json.loads(capsys.readouterr().out)
    Draft7Validator.check_schema(printed)
    assert printed == recipe_schema()


def test_every_example_and_running_case_is_valid():
    assert len(EXAMPLES) >= 2
    found = {path.name: problems(path.read_text(encoding="utf-8")) for path in [*EXAMPLES, *map(recipe_path, RUNNING)]}
    assert {name: each for name, each in found.items() if each} == {}


def test_every_argument_is_there_with_its_description():
    text = json.dumps(recipe_schema())
    for declaration in [*(member for family in STEPS.values() for member in family), *METHODS, Estimate]:
        for name, argument in declaration.arguments().items():
            assert f'"{name}": {{"description": {json.dumps(argument.doc)}' in text


def read_by_wfsql(text, folder):
    (folder / "recipe.yml").write_text(text)
    return wfsql.Recipe.from_yaml(folder / "recipe.yml")


@pytest.mark.parametrize(
    "line",
    [
        "steps: [round, {rescale: null}, {trim_weights: {lower: null}}]",
        "steps: [{nonresponse: {respondent: true, by: null, cluster: [a, 2]}}]",
        "steps: [{calibrate: {margins: {smokes: {yes: 1e3, no: 2}}, tol: 1e-9}}]",
        "steps: [{calibrate: {method: linear, totals: {(Intercept): 10}}}]",
        "steps: [{calibrate: {method: linear, totals: {file: a.xlsx, sheet: 2020}, sums: {x: {table: t}}}}]",
        "steps:\nreplicates:\nestimates:\nid:",
        "replicates: {method: brr, rho: 0.5}",
    ],
)
def test_unusual_recipes_are_valid(line, tmp_path):
    text = f"base_weight: 1\n{line}"
    read_by_wfsql(text, tmp_path)
    assert problems(text) == []


@pytest.mark.parametrize(
    "line",
    [
        "step: []",
        "sample: {sheet: a}",
        "sample: {file: a.csv, table: b}",
        "sample: [a.csv]",
        "steps: {round: {}}",
        "steps: [rake]",
        "steps: [trim]",
        "steps: [{trim: null}]",
        "steps: [{}]",
        "steps: [{round: {}, rescale: {}}]",
        "steps: [{round: {digit: 1}}]",
        "steps: [{round: {digits: 1.5}}]",
        "steps: [{round: {digits: null}}]",
        "steps: [{trim: {max_ratio: -1}}]",
        "steps: [{trim: {max_ratio: 3, redistribute: no}}]",
        "steps: [{nonresponse: {by: region}}]",
        "steps: [{nonresponse: {respondent: r, formula: age}}]",
        "steps: [{nonresponse: {respondent: r, collapse: {least: 3}}}]",
        "steps: [{calibrate: {method: rake, totals: a.csv}}]",
        "steps: [{calibrate: {totals: a.csv, bounds: [0.5, 2]}}]",
        "steps: [{calibrate: {method: linear, totals: a.csv, bounds: [0.5]}}]",
        "steps: [{calibrate: {margins: {sex: {F: many}}}}]",
        "steps: [{calibrate: {maxit: 5}}]",
        "steps: [{select_within: {}}]",
        "steps: [{assert: {on_fail: warning}}]",
        "steps: [{trim_calibrated: {formula: sex}}]",
        "replicates: bootstrap",
        "replicates: {count: 10}",
        "replicates: {method: jackknife, count: 10}",
        "replicates: {method: columns}",
        "estimates: [{by: sex}]",
        "estimates: [{mean: a, total: b}]",
        "estimates: [{mean: a, level: 95}]",
    ],
)
def test_what_wfsql_refuses_is_invalid(line, tmp_path):
    text = f"base_weight: 1\n{line}"
    with pytest.raises(wfsql.RecipeError):
        read_by_wfsql(text, tmp_path)
    assert problems(text)


def test_the_base_weight_is_required():
    assert problems("sample: a.csv") == ["'base_weight' is a required property"]
