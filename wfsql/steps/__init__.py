"""The cascade, in families. A `Step` subclass anywhere in this folder is found by itself."""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Mapping
from typing import Any

from wfsql.core.step import Step
from wfsql.errors import RecipeError, located, suggestion
from wfsql.recipe.declaration import Frozen, declare, place_in


def _families() -> dict[str, list[type[Step]]]:
    families: dict[str, list[type[Step]]] = {}
    for found in pkgutil.walk_packages(__path__, f"{__name__}."):
        module = importlib.import_module(found.name)
        for member in vars(module).values():
            if isinstance(member, type) and issubclass(member, Step) and member.__module__ == module.__name__:
                families.setdefault(member.key, []).append(member)
    return {key: sorted(family, key=lambda member: not member.is_default) for key, family in sorted(families.items())}


# By key, with the default method first.
STEPS = _families()


def declare_step(entry: Any, number: int) -> Step:
    """A step from its entry in a recipe's list: `{key: arguments}`."""
    if isinstance(entry, Step):
        return entry
    if isinstance(entry, str):
        entry = {entry: None}
    with located(place_in(entry, label=f"step {number}")):
        if not isinstance(entry, Mapping) or len(entry) != 1:
            raise RecipeError(
                "a step is one name with its arguments indented under it, such as `- round: {digits: 1}`."
            )
        ((key, arguments),) = entry.items()
        if key not in STEPS:
            raise RecipeError(f"there is no step {key!r}. {suggestion(str(key), list(STEPS), 'The steps')}")
        if arguments is None:
            arguments = {}
        if isinstance(entry, Frozen) and isinstance(arguments, Mapping):
            arguments = Frozen(arguments, entry.file, entry.line, getattr(arguments, "lines", None))
        return declare(STEPS[key], arguments, f"step {number} ({key})", STEPS[key][0].method_name)
