"""The keys `missing_values` and `derive`, as declared."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from wfsql.errors import Problems, RecipeError, listing
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument, Declaration, Frozen, Kind, T, place_in, placed
from wfsql.recipe.sources import Source


class Bands(Declaration):
    """A number, cut into categories."""

    band = Argument(kinds.EXPRESSION, "The number to cut.")
    # `from` is a word of Python, so it is set by name.
    locals()["from"] = Argument(kinds.several(kinds.NUMBER), "Where each band starts. Below the first is NULL.")
    labels = Argument(kinds.several(kinds.CATEGORY), "A name for each band. Default: such as `18-29` and `65+`.", ())

    @property
    def starts(self) -> tuple[float, ...]:
        return tuple(self.given["from"])

    def check(self) -> None:
        if not self.starts:
            raise RecipeError("from is empty. List where each band starts, such as [18, 30, 50, 65].")
        for low, high in pairwise(self.starts):
            if low >= high:
                raise RecipeError(
                    f"the bands of {self.band} are out of order: {_shown(high)} follows {_shown(low)}. "
                    "List each start once, from the lowest to the highest."
                )
        if self.labels and len(self.labels) != len(self.starts):
            raise RecipeError(
                f"labels has {len(self.labels)} names, but from starts {len(self.starts)} bands. The last has no end."
            )

    def names(self) -> tuple[str, ...]:
        is_whole = all(start.is_integer() for start in self.starts)

        def name(low: float, high: float) -> str:
            if not is_whole:
                return f"{_shown(low)}-<{_shown(high)}"
            return _shown(low) if high == low + 1 else f"{_shown(low)}-{_shown(high - 1)}"

        return self.labels or (*(name(*ends) for ends in pairwise(self.starts)), f"{_shown(self.starts[-1])}+")


_shown = kinds.category_text


def _by_column(kind: Kind[T], key: str) -> Kind[Frozen[T]]:
    """A mapping that keeps the line of each entry."""
    plain = kinds.mapping(kind, "a column")

    def parse(written: Any) -> Frozen[T]:
        if not isinstance(written, Mapping):
            raise ValueError
        problems, entries = Problems(), {}
        for name, value in written.items():
            entry = Argument(kind, "")
            entry.name = kinds.COLUMN.parse(name)
            with problems.gather(place_in(written, name, key)):
                entries[entry.name] = entry.parse(value)
        problems.raise_any()
        folded = [name.strip().casefold() for name in entries]
        if repeated := [name for name, each in zip(entries, folded, strict=True) if folded.count(each) > 1]:
            raise RecipeError(f"{listing(repeated)} are one name, since case is ignored. Rename one.")
        return placed(entries, written)

    return Kind(plain.description, parse, plain.schema)


MISSING_VALUES = _by_column(kinds.several(kinds.CATEGORY), "missing_values")
DERIVE = _by_column(kinds.either(kinds.nested(Bands), kinds.EXPRESSION), "derive")


@dataclass(frozen=True)
class Recoding:
    """Both keys. The sample must have every column that they read; another source is recoded where it has them."""

    missing_values: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    derive: Mapping[str, Bands | str] = field(default_factory=dict)
    sample: Source | None = None
