"""Past a limit the refusal is clear, and comes within a cap on memory and CPU time."""

import json
import subprocess
import sys

import pytest

from wfsql import limits

HEAD = "sample: s.csv\nid: id\nbase_weight: pw\n"
ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]\n" for i in range(1, 15))
WIDE = "sample: {query: 'SELECT range AS id, 1 AS pw FROM range(1000001)'}\nid: id\nbase_weight: pw\n"


def kept(formula):
    return f"{HEAD}steps: [trim_calibrated: {{upper: 9, formula: '{formula}'}}]"


RECIPES = {
    "bytes": (HEAD + "#" * limits.RECIPE_BYTES, limits.RECIPE_BYTES),
    "nesting": (HEAD + "steps: " + "[" * 500_000, limits.RECIPE_DEPTH),
    "aliases": (ALIASES, limits.RECIPE_NODES),
    "alias of itself": ("steps: &a [*a]", limits.RECIPE_DEPTH),
    "steps": (HEAD + "steps:\n" + "- round\n" * 101, limits.STEPS),
    "long expression": (HEAD.replace("pw", "pw" + "+1" * 10_000), limits.EXPRESSION_CHARACTERS),
    "deep expression": (HEAD.replace("pw", "pw" + "+1" * 9_000), limits.EXPRESSION_DEPTH),
    "terms": (kept("*".join(f"x{i}" for i in range(60))), limits.FORMULA_TERMS),
    "columns": (kept("factor(id) * factor(id % 50)"), limits.MATRIX_COLUMNS),
    "cells": (WIDE + "steps: [rescale: {by: id}]", limits.CELLS),
    "replicates": (HEAD + "replicates: {method: bootstrap, count: 1000000000}", limits.REPLICATES),
    "iterations": (HEAD + "steps: [trim_weights: {maxit: 1000000000}]", limits.ITERATIONS),
}
CAPPED = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
import wfsql
messages = {}
for name in sys.argv[1:]:
    try:
        wfsql.validate(name + ".yml", threads=1)
    except wfsql.WfsqlError as error:
        messages[name] = str(error)
print(json.dumps(messages))
"""


@pytest.fixture(scope="module")
def messages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    (folder / "s.csv").write_text("id,pw\n" + "".join(f"{i},1\n" for i in range(200)))
    for name, (text, _) in RECIPES.items():
        (folder / f"{name}.yml").write_text(text)
    return json.loads(subprocess.check_output([sys.executable, "-c", CAPPED, *RECIPES], cwd=folder))


@pytest.mark.parametrize("name", RECIPES)
def test_the_refusal_states_the_limit(messages, name):
    assert f" {RECIPES[name][1]:,}" in messages[name]
    assert len(messages[name]) < 400
