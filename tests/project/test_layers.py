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


def imported_parts(source, package):
    """With late imports, and those that only a type checker follows."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            modules = [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) - node.level + 1] if node.level else []
            modules = [[*start, *filter(None, (node.module or "").split(".")), alias.name] for alias in node.names]
        else:
            continue
        for root, *rest in modules:
            if root == "wfsql":
                yield rest[0] if rest and rest[0] in LAYER_OF else "__init__"


@pytest.fixture(scope="module")
def imports():
    """Each file's part, with a part that it imports."""
    found = set()
    for path in PACKAGE.rglob("*.py"):
        names = path.relative_to(PACKAGE).with_suffix("").parts
        assert names[0] in LAYER_OF, f"give {names[0]} a layer"
        for part in imported_parts(path.read_text(encoding="utf-8"), ["wfsql", *names[:-1]]):
            found.add((names[0], part, "/".join(names)))
    return sorted(each for each in found if each[0] != each[1])


def test_every_form_of_import_is_seen():
    source = "import wfsql.api.fit\nfrom wfsql import limits, Fit\ndef late():\n    from ..cli import main"
    assert list(imported_parts(source, ["wfsql", "core"])) == ["api", "limits", "__init__", "cli"]


def test_no_part_imports_from_a_later_layer(imports):
    assert imports
    assert [(file, part) for own, part, file in imports if LAYER_OF[part] > LAYER_OF[own]] == []


def test_parts_of_one_layer_form_no_cycle(imports):
    graph = {part: {other for own, other, _ in imports if own == part} for part in LAYER_OF}
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(LAYER_OF)
