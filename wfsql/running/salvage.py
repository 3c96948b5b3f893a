"""Makes a stand-in for a recipe that is wrongly written, so that the rest of it can still be checked on the data."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from wfsql.core.names import every_name_checked
from wfsql.core.step import Plan, Scope, Step
from wfsql.errors import RecipeError, WfsqlError, nearest
from wfsql.estimates.declared import declare_estimate
from wfsql.recipe import yaml_file
from wfsql.recipe.declaration import Declaration, Frozen, place_in
from wfsql.running.spec import RecipeSpec
from wfsql.steps import STEPS, declare_step
from wfsql.variance.replicates import declare_replication

R = TypeVar("R", bound=RecipeSpec)


class _Broken(Step):
    """A step that could not be declared. Those of its arguments that are well formed still have their names checked."""

    key = "broken"
    drops_rows = True
    error: RecipeError
    readable: Declaration | None

    def plan(self, scope: Scope) -> Plan:
        with every_name_checked(self.readable or self, scope.sample):
            raise self.error


class _BrokenKeepingRows(_Broken):
    drops_rows = False


def add_data_problems(error: RecipeError, path: Path, kind: type[R], check: Callable[[R], object]) -> None:
    """Add what `check` finds in the rest of the recipe to the error that reading it gave, in the order of its lines."""
    try:
        if recipe := _salvage(path, kind):
            check(recipe)
    except WfsqlError as further:
        position = re.compile(rf"{re.escape(path.name)}:(\d+)")
        error.problems = sorted(
            dict.fromkeys([*error.problems, *further.problems]),
            key=lambda problem: int(found[1]) if (found := position.match(problem)) else 0,
        )


def _salvage(path: Path, kind: type[R]) -> R | None:
    """None if the file does not even say what the sample, its ids and its weights are."""
    with suppress(RecipeError):
        written = yaml_file.load(yaml_file.read_text(path), path.name)
        if isinstance(written, Frozen):
            keys = dict(_respelt(written, list(RecipeSpec.arguments())))
            if isinstance(keys.get("steps"), list):
                keys["steps"] = [_step(entry, number) for number, entry in enumerate(keys["steps"], 1)]
            entries, keys["estimates"] = keys.get("estimates"), []
            for number, entry in enumerate(entries if isinstance(entries, list) else [], 1):
                with suppress(RecipeError):
                    keys["estimates"].append(declare_estimate(entry, number))
            if (replicates := keys.pop("replicates", None)) is not None:
                with suppress(RecipeError):
                    keys["replicates"] = declare_replication(replicates)
            return kind.from_mapping(Frozen(keys, written.file, written.line, written.lines), path.absolute())
    return None


def _respelt(written: Frozen[Any], known: Sequence[str]) -> Frozen[Any]:
    """Each unknown key becomes the unused one that it is nearest to, or is left out."""
    unused = [key for key in known if key not in written]
    meant = {key: key if key in known else nearest(key, unused) for key in written}
    items = {name: written[key] for key, name in meant.items() if name}
    lines = {name: written.lines.get(key, written.line) for key, name in meant.items() if name}
    return Frozen(items, written.file, written.line, lines)


def _step(entry: Any, number: int) -> Step:
    try:
        return declare_step(entry, number)
    except RecipeError as error:
        failure = error
    family, readable = [], None
    if isinstance(entry, Frozen) and len(entry) == 1 and (respelt := _respelt(entry, list(STEPS))):
        ((key, arguments),) = respelt.items()
        family = STEPS[key]
        if isinstance(arguments, Frozen):
            arguments = _respelt(arguments, ["method", *(name for member in family for name in member.arguments())])
            with suppress(RecipeError):
                return declare_step(Frozen({key: arguments}, entry.file, entry.line), number)
            readable = _well_formed(family, arguments, f"step {number} ({key})")
    keeps_rows = family and not any(member.drops_rows for member in family)
    broken = (_BrokenKeepingRows if keeps_rows else _Broken)({}, place_in(entry, label=f"step {number}"))
    vars(broken).update(error=failure, readable=readable)
    return broken


def _well_formed(family: Sequence[type[Step]], written: Mapping[str, Any], label: str) -> Declaration:
    arguments = {name: each for member in family for name, each in member.arguments().items()}
    given = {}
    for name in written.keys() & arguments.keys():
        with suppress(RecipeError):
            if (value := arguments[name].parse(written[name])) is not None:
                given[name] = value
    loose: Declaration = object.__new__(type("Loose", (Declaration,), arguments))
    vars(loose).update(given=Frozen(dict(sorted(given.items()))), label=label, _written=written)
    return loose
