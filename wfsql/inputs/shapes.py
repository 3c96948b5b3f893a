"""What the data rows of a table look like, so that other rows can be told from them in any language."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from statistics import median
from typing import NamedTuple

from wfsql.inputs.cells import DASH, SPACES, as_text, is_figure, trimmed
from wfsql.inputs.records import Row

COLONS = (":", "：")
_YEAR = re.compile(r"(?:[0-9]{1,2}[-/.][0-9]{1,2}[-/.])?(?:19|20)[0-9]{2}(?:[-/][0-9]{2}){0,2}")
# With fewer rows, a column cannot be known to hold categories.
_LEAST_ROWS = 8


class Fit(NamedTuple):
    """Of a row's cells, how many are like their column, and how many are not."""

    native: int
    words: int  # in columns of numbers
    unseen: int  # in columns of categories
    gaps: int  # in columns that are otherwise full


class Shape:
    def __init__(self, rows: Sequence[Row], *, is_sample: bool = False) -> None:
        wide = [row for row in rows if len(filled(row)) > 1]
        numbered = [row for row in wide if any(map(is_figure, row.cells))]
        if is_sample and len(numbered) * 2 < len(wide):
            numbered = []  # a few stray figures in a table of words
        # Preambles and legends have figures too, but the table is the longest run of such rows.
        runs = [[row for _, row in run] for _, run in groupby(enumerate(numbered), lambda each: each[1].line - each[0])]
        longest = max(runs, key=len, default=[])
        numbered = longest if len(longest) > 2 and len(numbered) - len(longest) < 20 and not is_sample else numbered
        typical = [row for row in numbered if not is_pair(row)] or numbered or wide[3:]
        self.extent = int(median(map(extent, typical))) if typical else 0
        typical = [row for row in typical if extent(row) * 2 > self.extent]
        self.numeric: list[int] = []
        self.full: set[int] = set()
        self._categories: dict[int, Counter[str]] = {}
        self._patterns: dict[int, str] = {}
        for position in range(max(map(extent, typical), default=0)):
            cells = [text for row in typical if (text := cell_at(row, position))]
            if position >= self.extent and len(cells) == 1 and len(typical) > 2:
                continue  # a cell of a wide footer
            if len(cells) == len(typical):
                self.full.add(position)
            if cells and sum(map(is_figure, cells)) >= 0.75 * len(cells):
                self.numeric.append(position)
            elif len(cells) >= _LEAST_ROWS and len(set(cells)) * 2 <= len(cells):
                self._categories[position] = Counter(cells)
            elif len(patterns := set(map(_pattern, cells))) == 1 and "9" in (pattern := patterns.pop()):
                self._patterns[position] = pattern
        self.has_colons = len(typical) > 1 and all(map(is_pair, typical))

    def _figures(self, row: Row) -> list[bool]:
        """Whether each of its cells in the columns of numbers is one. A dash could be 0, or stand for no unit."""
        cells = (cell_at(row, position) for position in self.numeric)
        return [is_figure(text) for text in cells if text and not re.fullmatch(DASH, text)]

    def fit(self, row: Row) -> Fit:
        figures = self._figures(row)
        seen = [seen[text] > 1 for position, seen in self._categories.items() if (text := cell_at(row, position))]
        ids = sum(_pattern(cell_at(row, position)) == pattern for position, pattern in self._patterns.items())
        gaps = sum(not cell_at(row, position) for position in self.full)
        return Fit(sum(figures) + sum(seen) + ids, figures.count(False), seen.count(False), gaps)

    def is_data(self, row: Row) -> bool:
        figures = self._figures(row)
        return len(filled(row)) > 1 and figures.count(True) > figures.count(False)

    def is_names(self, row: Row) -> bool:
        """Words over the numbers, and few numbers."""
        figures = self._figures(row)
        return figures.count(False) > 4 * figures.count(True)

    def is_years(self, row: Row) -> bool:
        """Years over the numbers, as in `region, 2023, 2024`."""
        figures = [text for position in self.numeric if is_figure(text := cell_at(row, position))]
        return bool(figures) and all(map(is_year, figures))


def _pattern(text: str) -> str:
    return re.sub(r"[^\W\d_]+", "a", re.sub(r"\d+", "9", text))


def is_year(text: str) -> bool:
    return _YEAR.fullmatch(text) is not None


def is_pair(row: Row) -> bool:
    """Such as `Units:, persons`."""
    return trimmed(filled(row)[0]).endswith(COLONS)


def cell_at(row: Row, position: int) -> str:
    return trimmed(row.cells[position]) if position < len(row.cells) else ""


def filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell.strip(SPACES)]


def start(row: Row) -> int:
    return row.cells.index(filled(row)[0])


def extent(row: Row) -> int:
    return next((position for position in range(len(row.cells), 0, -1) if trimmed(row.cells[position - 1])), 0)


def is_empty(row: Row) -> bool:
    return not any(map(trimmed, row.cells))


def is_split_sentence(row: Row, header: Row) -> bool:
    """Commas in prose are followed by spaces, unlike those of the header."""

    def is_spaced(cells: list[str]) -> bool:
        return all(cell.startswith(" ") for cell in cells[1:])

    return is_spaced(filled(row)) and not is_spaced(filled(header))


def shown(row: Row) -> str:
    text = ", ".join(map(as_text, filled(row)))
    return repr(text if len(text) <= 70 else text[:69] + "…")
