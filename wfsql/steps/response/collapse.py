"""Merges weak weighting classes with their neighbours."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from wfsql.core.rows import Cells
from wfsql.errors import DataError, RecipeError, listing
from wfsql.inputs import match_categories
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument, Declaration, Rule, given


@dataclass(frozen=True)
class Tally:
    respondents: int = 0
    sum_all: float = 0.0
    sum_kept: float = 0.0

    def __add__(self, other: Tally) -> Tally:
        return Tally(self.respondents + other.respondents, self.sum_all + other.sum_all, self.sum_kept + other.sum_kept)

    @property
    def factor(self) -> float:
        # Rounded, so that the order in which an engine adds cannot decide a merge.
        return round(self.sum_all / self.sum_kept, 9) if self.sum_kept else math.inf


class Collapse(Declaration):
    """Merge a class with a neighbour while it has too few respondents or too large a factor."""

    min_respondents = Argument(kinds.optional(kinds.whole(1, 10**9)), "The fewest respondents in a class.", None)
    max_factor = Argument(kinds.optional(kinds.number(above=1)), "The largest factor of a class.", None)
    order = Argument(kinds.COLUMNS, "The `by` columns to merge along, first to last. Default: `by`, reversed.", ())
    levels = Argument(
        kinds.optional(kinds.mapping(kinds.several(kinds.CATEGORY), "a column")),
        "A column's categories, with neighbours side by side. Default: sorted order.",
        None,
    )

    rules = (Rule(~given("min_respondents", "max_factor"), "give min_respondents, max_factor, or both."),)

    def check_against(self, by: Sequence[str]) -> None:
        for key, names, allowed in [("order", self.order, by), ("levels", self.levels or (), self.order or by)]:
            if strays := [name for name in names if name.casefold() not in map(str.casefold, allowed)]:
                raise RecipeError(f"collapse's {key} names {listing(strays)}. Choose from: {listing(allowed)}.")

    def is_weak(self, tally: Tally) -> bool:
        return tally.respondents < (self.min_respondents or 1) or tally.factor > (self.max_factor or math.inf)


@dataclass(frozen=True)
class Merged:
    cells: tuple[int, ...]
    tally: Tally
    label: str = ""


def merge_cells(collapse: Collapse, cells: Cells, tallies: Sequence[Tally]) -> list[Merged]:
    """Along each column in turn, blocks of cells that agree in the other columns merge with their neighbours."""
    names = [value.label.casefold() for value in cells.values]
    order = [names.index(name.casefold()) for name in collapse.order] or list(reversed(range(len(names))))
    class_of = {cell: Merged((cell,), tally) for cell, tally in enumerate(tallies)}
    for done, column in enumerate(order, 1):
        fixed = [i for i in range(len(names)) if i not in order[:done]]
        position = _positions(collapse, cells, column)
        lines: dict[tuple[str | None, ...], dict[int, list[int]]] = {}
        for cell, texts in enumerate(cells.texts):
            lines.setdefault(tuple(texts[i] for i in fixed), {}).setdefault(position[texts[column]], []).append(cell)
        for line in lines.values():
            blocks = [Merged(tuple(line[at]), sum((tallies[i] for i in line[at]), Tally())) for at in sorted(line)]
            needs_merge = [any(collapse.is_weak(class_of[i].tally) for i in block.cells) for block in blocks]
            for merged in _merge_neighbours(collapse, blocks, needs_merge):
                class_of.update(dict.fromkeys(merged.cells, merged))
    classes = {merged.cells[0]: merged for merged in class_of.values()}.values()
    return [Merged(merged.cells, merged.tally, _label(cells, merged.cells)) for merged in classes]


def _merge_neighbours(collapse: Collapse, blocks: list[Merged], weak: list[bool]) -> list[Merged]:
    """The new classes. The weak block with the fewest respondents goes first, to the neighbour nearest in factor."""
    originals = {block.cells for block in blocks}
    while len(blocks) > 1 and any(weak):
        worst = min((i for i in range(len(blocks)) if weak[i]), key=lambda i: blocks[i].tally.respondents)
        rate = 1 / blocks[worst].tally.factor
        neighbours = [i for i in (worst - 1, worst + 1) if 0 <= i < len(blocks)]
        left = min(worst, min(neighbours, key=lambda i: abs(1 / blocks[i].tally.factor - rate)))
        merged = Merged(blocks[left].cells + blocks[left + 1].cells, blocks[left].tally + blocks[left + 1].tally)
        blocks[left : left + 2], weak[left : left + 2] = [merged], [collapse.is_weak(merged.tally)]
    return [block for block in blocks if block.cells not in originals]


def _positions(collapse: Collapse, cells: Cells, column: int) -> dict[str | None, int]:
    value = cells.values[column]
    found = list(dict.fromkeys(texts[column] for texts in cells.texts))
    present = [text for text in found if text is not None]
    given = next(
        (each for key, each in (collapse.levels or {}).items() if key.casefold() == value.label.casefold()), ()
    )
    if given:
        matches = match_categories(present, list(given), value.labels)
        if missing := set(present) - set(matches.values()):
            raise DataError(
                f"collapse's levels for {value.label} lack {listing(sorted(missing))}. List every category."
            )
        ordered = [matches[level] for level in given if level in matches]
    else:
        ordered = sorted(present, key=float if value.kind in ("int", "float", "decimal") else str)
    return {text: position for position, text in enumerate([*ordered, None])}


def _label(cells: Cells, members: Sequence[int]) -> str:
    """Such as `region=North, age=18-34|35-54`."""
    categories = zip(*(cells.texts[cell] for cell in members), strict=True)
    return ", ".join(
        f"{value.label}={'|'.join(dict.fromkeys(map(value.shown, texts)))}"
        for value, texts in zip(cells.values, categories, strict=True)
    )
