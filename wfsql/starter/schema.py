"""The JSON Schema of a recipe file, from the same argument definitions that read one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from wfsql import limits
from wfsql.core.step import Step
from wfsql.errors import RecipeError
from wfsql.estimates.declared import Estimate
from wfsql.recipe.declaration import Declaration, schema_of
from wfsql.recipe.sources import StoredSource
from wfsql.running.spec import RecipeSpec
from wfsql.steps import STEPS, declare_step
from wfsql.variance.reference import Reference
from wfsql.variance.replicates import METHODS

Schema = dict[str, Any]

_SOURCE = schema_of(StoredSource)


def recipe_schema() -> Schema:
    """In draft 7, which editors support best."""
    recipe = schema_of(RecipeSpec)
    shapes: dict[str, Schema] = {
        "steps": {"type": ["array", "null"], "items": _reference("step"), "maxItems": limits.STEPS},
        "replicates": {"type": ["object", "null"], "if": {"type": "object"}, "then": _reference("replicates")},
        "reference": schema_of(Reference) | {"type": ["object", "null"]},
        "estimates": {"type": ["array", "null"], "items": _reference("estimate"), "maxItems": limits.ESTIMATES},
    }
    for key, shape in shapes.items():
        recipe["properties"][key] = {"description": RecipeSpec.arguments()[key].doc, **shape}
    recipe["properties"]["reference"]["properties"]["replicates"]["anyOf"] = [shapes["replicates"]]
    definitions = {"step": _step(), "replicates": _family(METHODS, None), "estimate": schema_of(Estimate)}
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "wfsql recipe",
        **_with_references(recipe),
        "definitions": {"source": _SOURCE, **_with_references(definitions)},
    }


def _reference(name: str) -> Schema:
    # Draft 7 ignores whatever stands beside a $ref.
    return {"allOf": [{"$ref": f"#/definitions/{name}"}]}


def _with_references(schema: Any) -> Any:
    if schema == _SOURCE:
        return _reference("source")
    if isinstance(schema, Mapping):
        return {key: _with_references(item) for key, item in schema.items()}
    return [_with_references(item) for item in schema] if isinstance(schema, list | tuple) else schema


def _family(family: Sequence[type[Declaration]], default: str | None) -> Schema:
    """The arguments of the member that `method` picks."""
    if not family[0].method_name:
        return schema_of(family[0])
    cases = []
    for member in family:
        own = schema_of(member)
        own["properties"]["method"] = {"description": first_line(member)}
        is_picked = {"properties": {"method": {"const": member.method_name}}}
        cases.append({"if": is_picked | {"required": [] if member.method_name == default else ["method"]}, "then": own})
    method = {"enum": [member.method_name for member in family], **({"default": default} if default else {})}
    return {
        "type": "object",
        "properties": {"method": method},
        "required": [] if default else ["method"],
        "allOf": cases,
    }


def first_line(declaration: type[Declaration]) -> str:
    return (declaration.__doc__ or "").partition("\n")[0]


def _runs_bare(key: str) -> bool:
    try:
        declare_step(key, 1)
    except RecipeError:
        return False
    return True


def _step_arguments(key: str, family: Sequence[type[Step]]) -> Schema:
    schema = {"description": first_line(family[0]), **_family(family, family[0].method_name)}
    return schema | {"type": ["object", "null"] if _runs_bare(key) else "object"}


def _step() -> Schema:
    return {
        "type": ["object", "string"],
        "if": {"type": "string"},
        "then": {"enum": list(filter(_runs_bare, STEPS))},
        "properties": {key: _step_arguments(key, family) for key, family in STEPS.items()},
        "additionalProperties": False,
        "minProperties": 1,
        "maxProperties": 1,
    }
