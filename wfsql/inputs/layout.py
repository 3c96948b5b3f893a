"""The table within the rows of a text file or a sheet: its names, its data rows, and what was left out."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from wfsql.errors import DataError, counted, listing
from wfsql.inputs.categories import is_grand_total
from wfsql.inputs.cells import as_text, is_value, trimmed
from wfsql.inputs.footers import Footers
from wfsql.inputs.headers import column_names
from wfsql.inputs.heading import find_heading
from wfsql.inputs.options import Options
from wfsql.inputs.records import Row
from wfsql.inputs.shapes import Shape, cell_at, extent, filled, is_empty, shown, start

HEAD_ROWS = 100


class Table:
    """The header of a grid of cells, and its data rows."""

    def __init__(
        self, name: str, read_rows: Callable[[], Iterable[Row]], options: Options, *, is_sheet: bool = False
    ) -> None:
        self.name = name
        self.options = options
        self._read_rows = read_rows
        self._is_sheet = is_sheet
        self.unit = "row" if is_sheet else "line"
        head = list(islice((row for row in self._rows() if not is_empty(row)), HEAD_ROWS))
        if not head:
            remedy = " Check `header`, `skip` and `range`." if options.header or options.skip or options.range else ""
            raise DataError(f"{name} is empty: it has no header.{remedy}")
        self._heading = find_heading(head, options, f"{name}, {self.unit}")
        self.header = self._heading.header
        self.first_rows = below = [row for row in head if row.line > self._heading.last_line]
        self.shape = Shape(below, is_sample=not options.totals)
        self.named_width = extent(self.header)
        if all(map(is_value, self.header.cells[: self.named_width])) and not options.header:
            raise DataError(
                f"{self.place(self.header)} holds numbers ({shown(self.header)}) where the names of the columns "
                "should be. Add a header, or set `delimiter` or `header`."
            )

        def is_blank(position: int) -> bool:
            return not any(cell_at(row, position) for row in (self.header, *below))

        # Columns without a name belong to the table as far as the first empty one, and then come notes.
        edge = max(map(extent, [self.header, *below])) if is_sheet else len(self.header.cells)
        self.width = next((i for i in range(self.named_width, edge) if is_blank(i)), edge)
        self._core = next((i for i in range(start(self.header), self.named_width) if is_blank(i)), self.named_width)
        cells = [self.header.cells[i] if i < len(self.header.cells) else "" for i in range(self.width)]
        self.unnamed = frozenset(position for position, cell in enumerate(cells) if not trimmed(cell))
        self.names, self.faults = column_names(cells, name)
        # Some programs end every data row with a delimiter. One longer row among others has shifted cells.
        lengths = [len(row.cells) for row in below if len(filled(row)) > 1 and len(row.cells) >= self.named_width]
        self._most_fields = max(len(self.header.cells), min(lengths, default=0))
        self.footers = Footers(
            self.header, self.named_width, below, self.shape, totals=options.totals, is_sheet=is_sheet
        )
        self.last_row: Row | None = None
        self._start_pass()

    def _start_pass(self) -> None:
        self._footnotes: list[Row] = []
        self._side_notes: list[Row] = []
        self._filled_down: dict[str, None] = {}
        self._empty_rows = self._repeated_headers = 0

    def _rows(self) -> Iterator[Row]:
        rows = (row for row in self._read_rows() if not self.options.skips(row.line))
        from_end = [line for line in self.options.skip if line < 0] if isinstance(self.options.skip, tuple) else []
        if not from_end:
            yield from rows
            return
        last: deque[Row] = deque()
        for row in (row for row in rows if not is_empty(row)):
            last.append(row)
            if len(last) > -min(from_end):
                yield last.popleft()
        yield from (row for position, row in enumerate(last, -len(last)) if position not in from_end)

    @property
    def is_bare(self) -> bool:
        """Whether its first line names all its columns, and the data follow."""
        is_whole = len(self.header.cells) == self.width == self.named_width
        return self._heading.last_line == 1 and is_whole and not self.options.skip

    def place(self, row: Row) -> str:
        return f"{self.name}, {self.unit} {row.line}"

    def place_of(self, position: int, value: str) -> str:
        """Where a column first holds a value. This reads the rows again, so it gives up in a large file."""
        rows = islice((row for row in self._rows() if row.line > self.header.line), 20_000)
        row = next((row for row in rows if as_text(value) == as_text(cell_at(row, position))), None)
        return f"{self.place(row) if row else self.name}, column {self.names[position]!r}"

    def data_rows(self) -> Iterator[Row]:
        """Rows of exactly `width` cells."""
        self._start_pass()
        rows = self._unfilled_rows()
        for self.last_row in self._filled(list(rows)) if self.options.totals else rows:  # noqa: B020
            yield self.last_row
        if self.last_row and not self.options.lists_rows and self.footers.is_row_of_sums(self.last_row):
            raise DataError(
                f"{self.place(self.last_row)} ({shown(self.last_row)}) looks like a row of sums, which would be "
                f"counted as a unit. Remove it, or set `skip: [{self.last_row.line}]` on the source."
            )

    def _unfilled_rows(self) -> Iterator[Row]:
        """What looks like a footnote is data after all if data follow it."""
        after_gap, last_line, has_columns = False, self._heading.last_line, self.named_width > 1
        for row in self._rows():
            if row.line <= last_line:
                continue
            if is_empty(row):
                self._empty_rows += not self._is_sheet and (len(row.cells) > 1 or self.width == 1)
                after_gap = True
            elif has_columns and row.cells == self.header.cells:
                self._repeated_headers += 1
            elif self._is_beside(row):
                self._side_notes.append(row)
                after_gap = True
            elif has_columns and self.footers.is_footer(row, after_gap=after_gap, after_footer=bool(self._footnotes)):
                self._footnotes.append(row)
            else:
                if self._footnotes:
                    yield from map(self._fitted, self._footnotes)
                    self._footnotes = []
                after_gap = False
                yield self._fitted(row)

    def _is_beside(self, row: Row) -> bool:
        """Whether all that a row holds lies to the right of the table."""
        if len(row.cells) <= self._core or any(map(trimmed, row.cells[: self._core])):
            return False
        return start(row) >= self.width or not (self.shape.fit(row).native or any(map(is_value, row.cells)))

    def _filled(self, rows: list[Row]) -> Iterator[Row]:
        """Offices name a category once, and leave it blank while the next column runs through its own."""
        expects = self.options.expects
        stubs = [i for i, name in enumerate(self.names) if expects(name)] or [
            i for i in range(self.named_width) if i not in self.shape.numeric and i not in self.unnamed
        ]
        above: list[str] = []
        for row in rows:
            cells = list(row.cells)
            named = [position for position in stubs if trimmed(cells[position])]
            is_last_sum = row is rows[-1] and named and is_grand_total(cells[named[0]])
            if above and named and not (is_last_sum and sum(r.cells[named[0]] == cells[named[0]] for r in rows) == 1):
                for position in (each for each in stubs if each < named[0] and trimmed(above[each])):
                    cells[position] = above[position]
                    self._filled_down[self.names[position]] = None
            above = cells
            yield row._replace(cells=cells)

    def repairs(self) -> list[str]:
        """What the last pass over the data rows left out or changed."""
        heading = self._heading
        notes = [
            f"{self.name}: {what}: {listing((f'{shown(row)} ({self.unit} {row.line})' for row in rows), 5)}.{remedy}"
            for what, rows, remedy in (
                ("the text above the table was left out", heading.titles, ""),
                ("the header was joined with", heading.joined, " Set `header` if that is wrong."),
                ("labels under the header were left out", heading.labels, " If they are data, set `skip: []`."),
                ("the text beside the table was left out", self._side_notes, ""),
                ("the text below the table was left out", self._footnotes, ""),
            )
            if rows
        ]
        for count, noun in ((self._empty_rows, "empty row"), (self._repeated_headers, "repeated header")):
            if count:
                notes.append(f"{self.name}: {counted(count, noun)} {'was' if count == 1 else 'were'} left out.")
        if self._filled_down:
            notes.append(f"{self.name}: blank cells of {listing(self._filled_down)} repeat the category above them.")
        return notes

    def shifted_cell(self) -> str | None:
        """Digits without a header, after a last column of digits, may be what a bare comma cut off."""
        last = self.named_width - 1
        pairs = [(row, f"{cell_at(row, last)},{cell_at(row, last + 1)}") for row in self.first_rows]
        cut = [(row, text) for row, text in pairs if cell_at(row, last + 1)] if self.width > self.named_width else []
        if not cut or not all(re.fullmatch(r"-?[0-9]+,[0-9]+", text) for _, text in cut):
            return None
        return (
            f"{self.place(cut[0][0])}: {cut[0][1]!r} could be one number, cut in two at its comma, but "
            f"{self.names[last]!r} has only its first part. Put quotes around it, or give the next column a header."
        )

    def _fitted(self, row: Row) -> Row:
        count = len(row.cells)
        if count == self.width == self.named_width:
            return row
        beyond = [cell for cell in row.cells[self.width :] if trimmed(cell)]
        if not self._is_sheet:
            is_shifted = any(map(trimmed, row.cells[self.named_width :])) and self.shape.fit(row).words
            is_adjacent = self.width == self.named_width and cell_at(row, self.width)
            is_stray = is_adjacent or (beyond and count > len(self.header.cells))
            if is_shifted or is_stray or not self.named_width <= count <= self._most_fields:
                is_short = count < self.named_width
                remedy = "Add the missing fields" if is_short else "Put quotes around values that hold the delimiter"
                raise DataError(
                    f"{self.place(row)} has {counted(count, 'field')} ({shown(row)}), but the header on line "
                    f"{self.header.line} names {counted(self.named_width, 'column')}. {remedy}, or set `delimiter`, "
                    "`header` or `skip`."
                )
        if beyond:
            self._side_notes.append(Row(row.line, beyond))
        return row._replace(cells=row.cells[: self.width] + [""] * (self.width - count))
