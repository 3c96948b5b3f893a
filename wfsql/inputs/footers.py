"""Tells the notes under a table from its last rows. The less a row is set apart, the more it must read like a note."""

from __future__ import annotations

import re
from collections.abc import Sequence

from wfsql.inputs.categories import is_grand_total
from wfsql.inputs.cells import is_figure, is_value, trimmed
from wfsql.inputs.records import Row
from wfsql.inputs.shapes import Shape, cell_at, filled, is_pair, is_split_sentence, start

FOOTNOTE_LABEL = r"(?i:(?:data )?sources?|(?:foot)?not[ae]s?|fuentes?|fontes?|quellen?|anmerkung(?:en)?|hinweis) ?:"
_LABELLED = re.compile(FOOTNOTE_LABEL)
_ANY_LABEL = re.compile(r"[^\W\d][^\d:：]{0,40}(?::\s|：)\s*\S")
_FOOTNOTE_SIGN = re.compile(r"(?:[*†‡©¹²³]+|#+ |\(\w\) |\[\w\] |[0-9]\) ) *\w+\W+\w|\(?[0-9]+ rows?\b")
# Scripts that put no spaces between words.
_WORD = re.compile(r"[\u3040-\u9fff]{3}|[\u0e00-\u0e7f]{8}|[^\s\u3040-\u9fff\u0e00-\u0e7f]+")


class Footers:
    def __init__(
        self, header: Row, width: int, first_rows: Sequence[Row], shape: Shape, *, totals: bool, is_sheet: bool
    ) -> None:
        self._header, self._width, self._shape, self._totals, self._is_sheet = header, width, shape, totals, is_sheet
        self._first_rows = first_rows
        self._lengths = {len(header.cells), width, *(len(row.cells) for row in first_rows[:1])}
        self._first_named = start(header)
        upper_half = first_rows[: len(first_rows) // 2 + 1]
        self._has_numeric_start = bool(first_rows) and all(is_value(filled(row)[0]) for row in upper_half)
        self._anchor = next((position for position in shape.numeric if position in shape.full), None)

    def is_footer(self, row: Row, *, after_gap: bool, after_footer: bool) -> bool:
        return self._is_sentence(row, after_gap or after_footer) or self._is_unlike_data(row, after_gap, after_footer)

    def _is_sentence(self, row: Row, is_set_apart: bool) -> bool:
        first = trimmed(row.cells[0])
        if first[:1].isdigit() and is_value(first):
            return False
        cells = filled(row)
        text = trimmed(cells[0])
        is_short = not self._is_sheet and len(row.cells) < self._width
        if len(cells) > 1:
            is_split = is_split_sentence(row, self._header)
            if _LABELLED.match(text):
                return is_split or is_short or text.endswith(":")
            if not is_split or any(map(is_value, cells[1:])):
                return False
        if is_value(text) or start(row) > self._first_named:
            return False
        if _LABELLED.match(text) or _FOOTNOTE_SIGN.match(text):
            return True
        words = " ".join(cells).split()
        if is_set_apart or (self._has_numeric_start and len(cells) == 1):
            return len(words) >= 2
        return len(words) >= 4 and (is_short or words[-1].endswith("."))

    def _is_unlike_data(self, row: Row, after_gap: bool, after_footer: bool) -> bool:
        is_set_apart = after_gap or after_footer
        is_ragged = not self._is_sheet and len(row.cells) not in self._lengths
        if not is_set_apart and not is_ragged and self._anchor is not None and is_value(cell_at(row, self._anchor)):
            return False
        cells = list(map(trimmed, filled(row)))
        if is_grand_total(cells[0]):
            return False
        fit = self._shape.fit(row)
        is_labelled = is_pair(row) or bool(_ANY_LABEL.match(cells[0]) and (is_ragged or not fit.native))
        longest = max(len(_WORD.findall(cell)) for cell in cells)
        is_sparse = len(cells) == 1 or (fit.gaps > 0 and len(cells) * 2 <= self._width)
        is_brief = is_ragged or is_sparse or len(cells) == 2 or (is_pair(row) and not fit.native)
        if is_labelled and is_brief and not self._shape.has_colons and fit.native <= 1:
            has_no_number = bool(self._shape.numeric) and not any(map(is_value, cells))
            return is_ragged or has_no_number or (is_pair(row) and (is_set_apart or is_sparse))
        if fit.words and fit.native <= 1 and is_sparse and (is_ragged or len(cells) == 1) and self._width > 2:
            return True
        if fit.native:
            # A numbered note, such as `1, Figures are rounded`.
            is_odd = is_ragged or (fit.words > 0 and self._totals) or (after_footer and fit.gaps > 0)
            return is_set_apart and fit.native == 1 and len(cells) <= 3 and longest >= 3 and is_odd
        if not re.search(r"[^\W_]", "".join(cells)):
            return is_ragged or (len(cells) == 1 and len(cells[0]) > 2)
        has_figures = any(map(is_figure, cells))
        if is_set_apart:
            is_shifted = len(row.cells) > self._width and not after_footer and has_figures
            is_worded = fit.words > 0 and (self._totals or after_footer or is_sparse)
            return (is_worded or is_ragged or (is_sparse and (after_footer or longest > 1))) and not is_shifted
        # Were it a category of the sample, the lack of its total would be an error later.
        if self._totals and fit.words:
            return not is_figure(cells[-1])
        over_numbers = [cell_at(row, position) for position in self._shape.numeric]
        is_prose = any(len(_WORD.findall(text)) >= 3 or "://" in text for text in over_numbers)
        return not has_figures and (
            (is_prose and is_sparse and len(_WORD.findall(cells[0])) > 1)
            or (is_ragged and (fit.words > 0 or longest >= 4 or cells[0].startswith("#")))
            or (len(cells) == 1 and cells[0].endswith("。"))
        )

    def is_row_of_sums(self, last: Row) -> bool:
        """`Total` and numbers, where other rows start with a number or have text that this one lacks."""
        label, *rest = filled(last)
        above = [row.cells for row in self._first_rows if row.line < last.line and len(row.cells) >= self._width]
        if self._totals or not (above and is_grand_total(label) and all(map(is_value, rest))):
            return False
        if any(label in cells for cells in above):
            return False
        return self._has_numeric_start or any(
            not trimmed(cell) and all(trimmed(cells[position]) and not is_value(cells[position]) for cells in above)
            for position, cell in enumerate(last.cells[: self._width])
        )
