"""A whole recipe, as declared."""

from __future__ import annotations

import copy
import hashlib
import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Self, TypeVar

from wfsql import limits
from wfsql.errors import RecipeError, each_checked, located, without_passwords
from wfsql.estimates.declared import COMBINATIONS, Estimate, declare_estimate
from wfsql.recipe import kinds, yaml_file
from wfsql.recipe.declaration import Argument, Declaration, Kind
from wfsql.recipe.earlier import BASE_WEIGHT, EarlierRun
from wfsql.recipe.recoding import DERIVE, MISSING_VALUES, Recoding
from wfsql.recipe.sources import SOURCE, FrameSource, Source, StoredSource
from wfsql.steps import declare_step
from wfsql.variance.reference import Reference
from wfsql.variance.replicates import REPLICATES, with_design
from wfsql.variance.replicates.design import Replication
from wfsql.variance.sample_design import DESIGN

T = TypeVar("T")


def _list_of(noun: str, declare: Callable[[Any, int], T], most: int) -> Kind[tuple[T, ...]]:
    def parse(entries: Any) -> tuple[T, ...]:
        if not isinstance(entries, list | tuple):
            raise ValueError
        if len(entries) > most:
            raise RecipeError(f"there are {len(entries):,}, past the limit of {most:,}.")
        return tuple(each_checked(lambda numbered: declare(numbered[1], numbered[0]), enumerate(entries, 1)))

    return Kind(f"a list of {noun}", parse, {"type": "array"})


def _name(value: Any) -> str:
    name = kinds.TEXT.parse(value)
    if len(name) > limits.NAME_CHARACTERS:
        raise ValueError
    return name


NAME = Kind(f"text of at most {limits.NAME_CHARACTERS} characters", _name, kinds.TEXT.schema)


class RecipeSpec(Declaration):
    name = Argument(kinds.optional(NAME), "The prefix of everything published. Default: the file's stem.", None)
    sample = Argument(kinds.optional(SOURCE), "The sample: a row for every selected unit, respondent or not.", None)
    id = Argument(kinds.COLUMNS, "What identifies a row. For a file, default: `row_id`, its row number.", ())
    base_weight = Argument(
        BASE_WEIGHT, "The design weight: finite, and not negative. `{run: wave1}` goes on from a published run."
    )
    missing_values = Argument(kinds.optional(MISSING_VALUES), "For each column, the codes that mean NULL.", None)
    derive = Argument(kinds.optional(DERIVE), "New columns, in order: each an expression, or bands of a number.", None)
    partition_by = Argument(
        kinds.optional(kinds.COLUMN), "A column of periods. Each is weighted alone, to its own totals.", None
    )
    publish_columns = Argument(
        kinds.optional(kinds.COLUMNS),
        "The sample's columns to publish beside the ids, for later estimates; `[]` for none. Default: all.",
        None,
    )
    reference = Argument(
        kinds.optional(kinds.nested(Reference)), "A second survey, for from_reference and pseudo_weight.", None
    )
    steps = Argument(_list_of("steps", declare_step, limits.STEPS), "The steps, in order.", ())
    design = Argument(kinds.optional(DESIGN), "The strata and PSUs, for linearised standard errors.", None)
    replicates = Argument(
        kinds.optional(REPLICATES),
        "Standard errors from replicates. They take the keys that they lack from design.",
        None,
    )
    estimates = Argument(_list_of("estimates", declare_estimate, limits.ESTIMATES), "What to estimate.", ())

    # The recipe's file, which relative paths start from.
    path: Path | None = None
    # Of a panel's run: the recipe of the wave before.
    earlier: RecipeSpec | None = None

    @classmethod
    def from_mapping(cls, written: Any, path: Path | None = None) -> Self:
        if not isinstance(written, Mapping):
            where = path.name if path else "the text"
            raise RecipeError(f"{where} is not a recipe: it must have keys such as sample, base_weight and steps.")
        recipe = object.__new__(cls)
        RecipeSpec.__init__(recipe, written)
        vars(recipe)["path"] = path
        return recipe

    def check(self) -> None:
        users = [step for step in self.steps if step.uses_reference]
        if users and not self.reference:
            with located(users[0].place()):
                raise RecipeError(
                    "this step needs a second survey. Add reference: {sample: …, weight: …} to the recipe."
                )
        if isinstance(self.base_weight, EarlierRun) and self.partition_by:
            raise RecipeError("a panel's wave cannot have partition_by. Give each wave a recipe of its own.")
        if self.partition_by is None:
            for estimate in self.estimates:
                estimate.refuse("without partition_by", *COMBINATIONS)
            return
        period = self.partition_by.casefold()
        domains = [name for step in self.steps for name in step.domains]
        if period in [name.casefold() for name in domains]:
            raise RecipeError(f"a calibration has by: {self.partition_by}, which partition_by separates. Remove it.")
        if period in [source.across.casefold() for source in self.sources() if source.across]:
            raise RecipeError(f"across cannot be {self.partition_by}. Give the totals a row for each period.")

    def require_complete(self) -> None:
        """Not part of `check`, since a recipe that is built step by step names its reference first."""
        if not any(step.uses_reference for step in self.steps):
            self.refuse("without from_reference or pseudo_weight", "reference")

    def replace(self, **changes: Any) -> Self:
        """A recipe with other values for these keys."""
        recipe = self.from_mapping(self.rewritten({**self.given, **changes}), self.path)
        return recipe.after(self.earlier) if self.earlier else recipe

    def after(self, earlier: RecipeSpec) -> Self:
        """A panel's later wave, read as one long recipe: it has the earlier steps too. What it has `given` stays."""
        recipe = copy.copy(self)
        for key in ("design", "replicates"):
            if key in self.given and self.given[key] != getattr(earlier, key):
                with located(self.place(key)):
                    raise RecipeError(
                        f"{key} would be ignored: the standard errors carry over from {self.base_weight}, which has "
                        f"{'another' if getattr(earlier, key) else 'none'}. Declare it only in the first wave."
                    )
        if self.reference and (self.reference.replicates or (earlier.reference and self.reference.design)):
            with located(self.place("reference")):
                raise RecipeError(
                    "a later wave's reference can have a design, but only if no earlier wave has a reference, and "
                    "no replicates. Join the files, and write one long recipe."
                )
        inherited = {key: getattr(earlier, key) for key in ("base_weight", "design", "replicates")}
        steps, reference = (*earlier.steps, *self.steps), self.reference or earlier.reference
        vars(recipe).update(inherited, earlier=earlier, steps=steps, reference=reference)
        return recipe

    def with_sources(self, change: Callable[[StoredSource], StoredSource]) -> Self:
        """A recipe in which each file, table and query has been through `change`."""

        def visit(value: Any) -> Any:
            if isinstance(value, StoredSource):
                return change(value)
            if isinstance(value, Declaration):
                return type(value)(visit(value.given), value.label)
            if isinstance(value, Mapping):
                return {key: visit(item) for key, item in value.items()}
            return tuple(map(visit, value)) if isinstance(value, tuple) else value

        return self.replace(**visit(self.given))

    def sources(self) -> list[Source]:
        """Every source, once, in an order that only the recipe decides."""

        def visit(value: Any) -> list[Source]:
            if isinstance(value, Source):
                return [value]
            if isinstance(value, Declaration | Mapping):
                given = value.given if isinstance(value, Declaration) else value
                value = tuple(given[key] for key in sorted(given))
            return [source for item in value for source in visit(item)] if isinstance(value, tuple) else []

        return list(dict.fromkeys(visit(self)))

    @property
    def recoding(self) -> Recoding:
        return Recoding(self.missing_values or {}, self.derive or {}, self.sample)

    @property
    def replication(self) -> Replication | None:
        """The replicates, with the keys that they take from the design."""
        return with_design(self.replicates, self.design)

    @property
    def own_estimates(self) -> list[Estimate]:
        """Those of a single run, which leaves out combinations of periods."""
        return [each for each in self.estimates if not each.combines_periods]

    @property
    def folder(self) -> Path:
        return self.path.parent if self.path else Path.cwd()

    @property
    def title(self) -> str:
        """The name that it publishes under."""
        return self.name or (self.path.stem if self.path else "survey")

    def written(self) -> dict[str, Any]:
        given = super().written()
        if "steps" in given:
            given["steps"] = [{step.key: step.written()} for step in self.given["steps"]]
        return {key: given[key] for key in self.arguments() if key in given}

    def record(self) -> str:
        """The recipe as YAML, for the record. What a file cannot hold, such as a data frame, is named in its place."""
        return yaml_file.dump(_masked(json.loads(json.dumps(self.written(), default=_stand_in))))

    def digest(self) -> str:
        return hashlib.sha256(json.dumps(self.written(), default=_stand_in).encode()).hexdigest()


def _stand_in(value: object) -> str:
    return "<data frame>" if isinstance(value, FrameSource) else f"<{value!r}>"


def _masked(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _masked(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_masked, value))
    return without_passwords(value) if isinstance(value, str) else value
