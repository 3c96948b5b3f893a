"""What differs between two runs in all but their rows: the recipe, the sources, the targets and the estimates."""

from __future__ import annotations

import difflib
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from wfsql.estimates.estimator import Named
from wfsql.publishing.provenance import source_fingerprints
from wfsql.recipe import yaml_file
from wfsql.recipe.declaration import Declaration, plain
from wfsql.running.run import Run
from wfsql.running.spec import RecipeSpec

K = TypeVar("K")
V = TypeVar("V")

# The positions of one thing in A and in B, from 1.
Pair = tuple[int | None, int | None]

# Two engines, or two orders of addition, differ by less than this.
NOISE = 1e-9


@dataclass(frozen=True)
class Change:
    """`a` is None for something added, and `b` for something removed."""

    what: str
    a: str | None
    b: str | None


@dataclass(frozen=True)
class TargetChange:
    step: str
    target: str
    a: float | None
    b: float | None


@dataclass(frozen=True)
class EstimateChange(Named):
    estimate_a: float | None
    estimate_b: float | None
    change: float | None
    se_a: float | None
    se_b: float | None
    change_in_ses: float | None  # over A's standard error, or B's if A has none


def side_by_side(a: Mapping[K, V], b: Mapping[K, V]) -> Iterator[tuple[K, V | None, V | None]]:
    return ((key, a.get(key), b.get(key)) for key in {**a, **b})


def recorded(run: Run) -> RecipeSpec:
    """The recipe as it is published, so that a fit and its published run compare alike."""
    return RecipeSpec.from_mapping(yaml_file.load(run.recipe.record(), ""))


def aligned(a: Sequence[Declaration], b: Sequence[Declaration], kind: str) -> list[Pair]:
    """Equal entries are paired first, and between those, entries with the same attribute `kind`."""

    def pairs(left: range, right: range, is_exact: bool) -> Iterator[Pair]:
        old, new = [
            [json.dumps(_settings(side[i]), sort_keys=True) * is_exact + getattr(side[i], kind) for i in span]
            for side, span in ((a, left), (b, right))
        ]
        for tag, i1, i2, j1, j2 in difflib.SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
            if tag == "equal":
                yield from ((i + 1, j + 1) for i, j in zip(left[i1:i2], right[j1:j2], strict=True))
            elif is_exact:
                yield from pairs(left[i1:i2], right[j1:j2], False)
            else:
                yield from [*((i + 1, None) for i in left[i1:i2]), *((None, j + 1) for j in right[j1:j2])]

    return list(pairs(range(len(a)), range(len(b)), True))


def _settings(declaration: Declaration) -> dict[str, Any]:
    """With defaults, so that spelling one out is no change."""
    method = {"method": declaration.method_name} if declaration.method_name else {}
    return method | {name: plain(getattr(declaration, name)) for name in declaration.arguments()}


def _written(value: Any) -> str | None:
    """On one line, much as in a recipe."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_written(item) or 'null'}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        items = [str(_written(item)) for item in value]
        return f"[{', '.join(items)}]" if len(items) > 1 else items[0] if items else None
    return None if value is None else value if isinstance(value, str) else json.dumps(value).removesuffix(".0")


def _differences(what: str, a: Any, b: Any) -> Iterator[Change]:
    if isinstance(a, Mapping) and isinstance(b, Mapping):
        for key, old, new in side_by_side(a, b):
            yield from _differences(f"{what}, {key}", old, new)
    elif a != b and (a not in (None, []) or b not in (None, [])):
        yield Change(what, _written(a), _written(b))


def _declared(what: str, a: Declaration | None, b: Declaration | None) -> Iterator[Change]:
    if a and b and type(a) is type(b):
        return _differences(what, _settings(a), _settings(b))
    return _differences(what, a and a.written(), b and b.written())


def numbered(noun: str, pair: Pair, title: str) -> str:
    """Such as `step 4 → 5 (calibrate)`."""
    return f"{noun} {' → '.join(str(each) for each in dict.fromkeys(pair) if each)} ({title})"


def _entries(noun: str, a: Sequence[Declaration], b: Sequence[Declaration], kind: str) -> Iterator[Change]:
    for i, j in aligned(a, b, kind):
        old, new = a[i - 1] if i else None, b[j - 1] if j else None
        yield from _declared(numbered(noun, (i, j), getattr(new or old, kind)), old, new)


def recipe_changes(a: RecipeSpec, b: RecipeSpec) -> list[Change]:
    changes: list[Change] = []
    for key in a.arguments():
        if key == "steps":
            changes += _entries("step", a.steps, b.steps, "key")
        elif key == "estimates":
            changes += _entries("estimate", a.estimates, b.estimates, "title")
        elif key == "replicates":
            changes += _declared(key, a.replicates, b.replicates)
        else:
            changes += _differences(key, plain(getattr(a, key)), plain(getattr(b, key)))
    return changes


def _fingerprints(run: Run) -> dict[str, str]:
    return dict(json.loads(run.origin.record["sources"])) if run.origin else source_fingerprints(run)


def source_changes(a: Run, b: Run) -> list[Change]:
    return [Change(*each) for each in side_by_side(_fingerprints(a), _fingerprints(b)) if each[1] != each[2]]


def software_changes(a: Run, b: Run) -> list[Change]:
    if not a.origin or not b.origin:
        return []
    old, new = (
        {"wfsql": record["wfsql_version"], "engine": record["engine"], **json.loads(record["versions"])}
        for record in (a.origin.record, b.origin.record)
    )
    return [Change(*each) for each in side_by_side(old, new) if each[1] != each[2]]


def target_changes(a: Run, b: Run, steps: Sequence[Pair]) -> list[TargetChange]:
    """Of the steps that both runs have, where the recipe gives the targets."""
    changes = []
    for i, j in steps:
        if i and j and b.recipe.steps[j - 1].has_targets:
            old, new = (
                {each.name: each.target for each in run.findings.targets if each.stage == stage}
                for run, stage in ((a, i), (b, j))
            )
            changes += [
                TargetChange(numbered("step", (i, j), b.recipe.steps[j - 1].key), name, before, after)
                for name, before, after in side_by_side(old, new)
                if before is None or after is None or not math.isclose(before, after, rel_tol=NOISE)
            ]
    return changes


def estimate_changes(a: Run, b: Run) -> list[EstimateChange]:
    changes = []
    for key, old, new in side_by_side(*({row.key: row for row in run.estimates} for run in (a, b))):
        before, after = (row.estimate if row else None for row in (old, new))
        se_a, se_b = (row.se if row else None for row in (old, new))
        change = None
        if before is not None and after is not None:
            change = 0.0 if math.isclose(before, after, rel_tol=1e-12) else after - before
        se = se_b if se_a is None else se_a
        # A calibrated total has a standard error of 0, but for the solver's tolerance.
        in_ses = change / se if change is not None and se and se > 1e-7 * abs(before or 0) else None
        changes.append(EstimateChange(*key, before, after, change, se_a, se_b, in_ses))
    return changes
