"""Imports between wfsql's folders run one way."""

import ast
import graphlib
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[2] / "wfsql"
# A part may not import from a later layer.
LAYERS = [
    ["errors", "limits", "version"],
    ["sql", "solvers", "inputs"],
    ["recipe", "synthetic"],
    ["engines"],
    ["core"],
    ["models"],
    ["steps", "variance"],
    ["estimates"],
    ["running"],
    ["publishing", "compiler"],
    ["report", "audit", "export", "starter"],
    ["api"],
    ["cli", "dbt"],
    ["__init__", "__main__"],
]
LAYER_OF = {part: number for number, layer in enumerate(LAYERS) for part in layer}


def module_of(path):
    names = path.relative_to(PACKAGE.parent).with_suffix("").parts
    return ".".join(names).removesuffix(".__init__")


MODULES = {module_of(path): path for path in PACKAGE.rglob("*.py")}


def part_of(module):
    return [*module.split("."), "__init__"][1]


def imported_modules(source, package):
    """With late imports, and those that only a type checker follows."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) - node.level + 1] if node.level else []
            names = [".".join([*start, *filter(None, [node.module]), alias.name]) for alias in node.names]
        else:
            continue
        for name in names:
            if name.split(".")[0] == "wfsql":
                yield name if name in MODULES else name.rpartition(".")[0]


@pytest.fixture(scope="module")
def imports():
    return {
        module: set(imported_modules(path.read_text(encoding="utf-8"), path.relative_to(PACKAGE.parent).parts[:-1]))
        for module, path in MODULES.items()
    }


def test_every_form_of_import_is_seen():
    source = "import wfsql.api.fit\nfrom wfsql import limits, Fit\ndef late():\n    from ..cli import main"
    assert list(imported_modules(source, ["wfsql", "core"])) == ["wfsql.api.fit", "wfsql.limits", "wfsql", "wfsql.cli"]


def test_no_part_imports_from_a_later_layer(imports):
    pairs = [(module, other) for module, others in imports.items() for other in others]
    assert pairs
    assert [pair for pair in pairs if LAYER_OF[part_of(pair[1])] > LAYER_OF[part_of(pair[0])]] == []


@pytest.mark.parametrize("node", [str, part_of], ids=["modules", "parts"])
def test_imports_form_no_circle(imports, node):
    graph = graphlib.TopologicalSorter()
    for module, others in imports.items():
        graph.add(node(module), *{node(other) for other in others} - {node(module)})
    assert set(graph.static_order()) == set(map(node, MODULES))


def test_only_the_list_of_steps_is_known_outside_them(imports):
    outside = {module: others for module, others in imports.items() if part_of(module) != "steps"}
    assert [(module, x) for module, others in outside.items() for x in others if x.startswith("wfsql.steps.")] == []
