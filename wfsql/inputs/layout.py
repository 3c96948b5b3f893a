"""Finds the table among the titles, empty rows and footnotes of a text file or a sheet."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from wfsql.errors import DataError, counted, listing
from wfsql.inputs.categories import is_grand_total
from wfsql.inputs.cells import SPACES, as_text, is_value, trimmed
from wfsql.inputs.headers import column_names
from wfsql.inputs.records import Row

_HEAD_ROWS = 60
FOOTNOTE_LABEL = r"(?i:(?:data )?sources?|(?:foot)?not[ae]s?|fuentes?|fontes?|quellen?|anmerkung(?:en)?|hinweis) ?:"
_LABELLED = re.compile(FOOTNOTE_LABEL)
_FOOTNOTE_SIGN = re.compile(r"(?:[*†‡©¹²³]+|#+ |\(\w\) |\[\w\] |[0-9]\) ) *\w+\W+\w|\(?[0-9]+ rows?\b")


class Table:
    """The header of a grid of cells, and its data rows."""

    def __init__(
        self, name: str, read_rows: Callable[[], Iterator[Row]], *, totals: bool, is_sheet: bool = False
    ) -> None:
        self.name = name
        self._read_rows = read_rows
        self._totals = totals
        self._is_sheet = is_sheet
        self._unit = "row" if is_sheet else "line"
        head = list(islice((row for row in read_rows() if not _is_empty(row)), _HEAD_ROWS))
        if not head:
            raise DataError(f"{name} is empty: it has no header.")
        index = _header_index(head)
        self.header = head[index]
        self._titles = head[:index]
        self._first_rows = below = head[index + 1 :]

        named = [position for position, cell in enumerate(self.header.cells) if trimmed(cell)]
        self.width = named[-1] + 1
        self.unnamed = frozenset(range(self.width)).difference(named)
        if all(map(is_value, self.header.cells[: self.width])):
            raise DataError(
                f"{self.place(self.header)} holds numbers ({_shown(self.header)}) where the names of the columns "
                "should be. Add a header, or set `delimiter`."
            )
        self.names, self.faults = column_names(self.header.cells[: self.width], name)
        self._first_named = named[0]
        self._has_numeric_start = bool(below) and all(is_value(_filled(row)[0]) for row in below[: len(below) // 2 + 1])
        # Some programs end every data row with a delimiter. One longer row among others has shifted cells.
        lengths = [len(row.cells) for row in below if len(_filled(row)) > 1 and len(row.cells) >= self.width]
        self._most_fields = max(len(self.header.cells), min(lengths, default=0))
        self._footnotes: list[Row] = []
        self._empty_rows = self._repeated_headers = 0

    def place(self, row: Row) -> str:
        return f"{self.name}, {self._unit} {row.line}"

    def place_of(self, position: int, value: str) -> str:
        """Where a column first holds a value. This reads the rows again, so it is for errors only."""
        row = next((row for row in self.data_rows() if as_text(row.cells[position]) == as_text(value)), None)
        return f"{self.place(row) if row else self.name}, column {self.names[position]!r}"

    def data_rows(self) -> Iterator[Row]:
        """Rows of exactly `width` cells. What looks like a footnote is data after all if data follow it."""
        self._footnotes = []
        self._empty_rows = self._repeated_headers = 0
        after_gap = False
        last = None
        for row in self._read_rows():
            if row.line <= self.header.line:
                continue
            if _is_empty(row):
                self._empty_rows += not self._is_sheet and (len(row.cells) > 1 or self.width == 1)
                after_gap = True
            elif self.width > 1 and row.cells == self.header.cells:
                self._repeated_headers += 1
            elif self.width > 1 and self._is_footnote(row, after_gap):
                self._footnotes.append(row)
            else:
                if self._footnotes:
                    yield from map(self._fitted, self._footnotes)
                    self._footnotes = []
                after_gap = False
                yield (last := self._fitted(row))
        if last and not self._totals and self._is_row_of_sums(last):
            raise DataError(
                f"{self.place(last)} ({_shown(last)}) looks like a row of sums, which would be counted as a unit. "
                "Remove it."
            )

    def repairs(self) -> list[str]:
        """What the last pass over the data rows left out."""
        notes = [
            f"{self.name}: the text {side} the table was left out: "
            f"{listing((f'{_shown(row)} ({self._unit} {row.line})' for row in rows), 5)}."
            for side, rows in (("above", self._titles), ("below", self._footnotes))
            if rows
        ]
        for count, noun in ((self._empty_rows, "empty row"), (self._repeated_headers, "repeated header")):
            if count:
                notes.append(f"{self.name}: {counted(count, noun)} {'was' if count == 1 else 'were'} left out.")
        return notes

    def _fitted(self, row: Row) -> Row:
        count = len(row.cells)
        if count == self.width:
            return row
        overflow = [as_text(cell) for cell in row.cells[self.width :] if trimmed(cell)]
        if self._is_sheet:
            if overflow:
                raise DataError(
                    f"{self.place(row)}: {overflow[0]!r} lies to the right of the last header, "
                    f"{self.names[-1]!r}. Give its column a header, or remove it."
                )
        elif overflow or not self.width <= count <= self._most_fields:
            remedy = (
                "Add the missing fields" if count < self.width else "Put quotes around values that hold the delimiter"
            )
            raise DataError(
                f"{self.place(row)} has {counted(count, 'field')} ({_shown(row)}), but the header on line "
                f"{self.header.line} names {counted(self.width, 'column')}. {remedy}, or set `delimiter`."
            )
        return Row(row.line, row.cells[: self.width] + [""] * (self.width - count))

    def _is_row_of_sums(self, last: Row) -> bool:
        """`Total` and numbers, where other rows start with a number or have text that this one lacks."""
        label, *rest = _filled(last)
        above = [row.cells for row in self._first_rows if row.line < last.line and len(row.cells) >= self.width]
        if not (above and is_grand_total(label) and all(map(is_value, rest))):
            return False
        if any(label in cells for cells in above):
            return False
        return self._has_numeric_start or any(
            not trimmed(cell) and all(trimmed(cells[position]) and not is_value(cells[position]) for cells in above)
            for position, cell in enumerate(last.cells)
        )

    def _is_footnote(self, row: Row, after_gap: bool) -> bool:
        """The less a row is set apart from the data, the more it must read like a sentence."""
        first = trimmed(row.cells[0])
        if first[:1].isdigit() and is_value(first):
            return False
        filled = _filled(row)
        text = trimmed(filled[0])
        is_short = not self._is_sheet and len(row.cells) < self.width
        if len(filled) > 1:
            is_split = _is_split_sentence(row, self.header)
            if _LABELLED.match(text):
                return is_split or is_short or text.endswith(":")
            if not is_split or any(map(is_value, filled[1:])):
                return False
        if is_value(text) or _start(row) > self._first_named:
            return False
        if _LABELLED.match(text) or _FOOTNOTE_SIGN.match(text):
            return True
        words = " ".join(filled).split()
        if after_gap or self._footnotes or (self._has_numeric_start and len(filled) == 1):
            return len(words) >= 2
        return len(words) >= 4 and (is_short or words[-1].endswith("."))


def _header_index(head: Sequence[Row]) -> int:
    wide = [index for index, row in enumerate(head) if len(_filled(row)) > 1]
    if not wide:
        return 0
    if wide[0] > 0 and _is_lone_header(head[wide[0] - 1], head[wide[0]]):
        return wide[0] - 1
    for order, index in enumerate(wide[1:], 1):
        below = head[index + 1] if index + 1 < len(head) else None
        if _is_names(head[index]) and all(
            _is_title(head[i], head[index], head[index - 1], below) for i in wide[:order]
        ):
            return index
    return wide[0]


def _is_lone_header(row: Row, below: Row) -> bool:
    """Whether one name heads the numbers under it, as in `,total`, or `weight` over a split `1,5`."""
    if _is_names(below):
        return False
    return _start(row) > _start(below) or (len(row.cells) == 1 and all(map(is_value, below.cells)))


def _is_title(row: Row, header: Row, above_header: Row, below_header: Row | None) -> bool:
    """Whether a row of several cells, such as `Year:,2024` or merged headings, is a caption for a later header."""
    if below_header is None or _is_names(below_header):
        return False
    filled = _filled(row)
    if _is_split_sentence(row, header) or trimmed(filled[0]).endswith(":") or filled[0].startswith("# "):
        return True
    is_set_apart = header.line > above_header.line + 1
    is_narrow = len(filled) * 2 <= len(_filled(header))
    spans_columns = len(row.cells) >= len(header.cells) and _start(row) == _start(header)
    return len(filled) < len(_filled(header)) and (is_set_apart or (_is_names(row) and (is_narrow or spans_columns)))


def _is_split_sentence(row: Row, header: Row) -> bool:
    """Commas in prose are followed by spaces, unlike those of the header."""

    def is_spaced(cells: list[str]) -> bool:
        return all(cell.startswith(" ") for cell in cells[1:])

    return is_spaced(_filled(row)) and not is_spaced(_filled(header))


def _is_names(row: Row) -> bool:
    return not any(map(is_value, row.cells))


def _start(row: Row) -> int:
    return row.cells.index(_filled(row)[0])


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell.strip(SPACES)]


def _is_empty(row: Row) -> bool:
    return not any(map(trimmed, row.cells))


def _shown(row: Row) -> str:
    text = ", ".join(map(as_text, _filled(row)))
    return repr(text if len(text) <= 70 else text[:69] + "…")
