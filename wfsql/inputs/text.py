"""Reads CSV and other delimited text."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

import duckdb

from wfsql.errors import DataError
from wfsql.inputs.cells import is_figure
from wfsql.inputs.columns import ColumnTyper
from wfsql.inputs.decoding import UNDECODED, detect_encoding
from wfsql.inputs.grid import Grid, write_grid
from wfsql.inputs.layout import HEAD_ROWS, Table
from wfsql.inputs.opened import OpenedFile
from wfsql.inputs.options import Options
from wfsql.inputs.profile import Profile, profile_grid
from wfsql.inputs.records import ALIGNED, QuoteError, Row, choose_delimiter, split_records
from wfsql.inputs.shapes import cell_at, filled, is_empty

_SMALL_TOTALS_BYTES = 1_000_000


def open_text(path: Path, con: duckdb.DuckDBPyConnection, workdir: Path, options: Options) -> OpenedFile:
    """DuckDB reads the file in place if it is a bare table in UTF-8, and otherwise a tidied copy."""
    reader = _Reader(path, options)
    may_be_plain = reader.delimiter in ("\t", "|") and not options.quote
    try:
        opened = reader.opened(con, workdir)
        if not (may_be_plain and reader.swallowed):
            return opened
    except DataError as error:
        if not (may_be_plain and (reader.swallowed or isinstance(error, QuoteError))):
            raise
        return _without_quotes(path, con, workdir, options)
    doubt = (
        f"{path.name}, line {reader.swallowed}: quotes were read as ordinary characters, since the lines between two "
        "of them are whole rows. Set `quote: none` if that is right, or `quote: '\"'` if they enclose one value."
    )
    opened = _without_quotes(path, con, workdir, options)
    return replace(opened, table_doubts=(*opened.table_doubts, doubt))


def _without_quotes(path: Path, con: duckdb.DuckDBPyConnection, workdir: Path, options: Options) -> OpenedFile:
    opened = _Reader(path, replace(options, quote="none")).opened(con, workdir)
    return replace(opened, notes=(*opened.notes, f"{path.name}: quotes were read as ordinary characters."))


class _Reader:
    def __init__(self, path: Path, options: Options) -> None:
        self._options, self._name = options, path.name
        self._file = detect_encoding(path, options.encoding)
        self._has_quotes = options.quote != "none"
        head = list(islice((line for line in self._lines() if line != "\n"), 2 * HEAD_ROWS))
        self.delimiter = choose_delimiter(head, options.delimiter, path.name, quotes=self._has_quotes)
        self._notes, self._doubts = list(self._file.notes), list[str]()
        # The line of a quote that takes whole rows into one cell.
        self.swallowed = 0
        self._row_names_after = self._packed = 0
        self._bare_na: set[int] = set()
        self._has_bare_na = False
        self._undecoded: set[int] = set()

    def _lines(self) -> Iterator[str]:
        if not self._options.skip and not self._options.header:
            return self._file.lines()
        return ("\n" if self._options.skips(number) else line for number, line in enumerate(self._file.lines(), 1))

    def _rows(self) -> Iterator[Row]:
        for row in split_records(self._lines(), self.delimiter or ",", self._name, quotes=self._has_quotes):
            if row.spans_rows and not self._options.quote:
                self.swallowed = self.swallowed or row.line
            if row.line == self._row_names_after:
                row.cells.insert(0, "")
            elif self._bare_na and "NA" in row.cells:
                for position in self._bare_na.difference(row.quoted):
                    if row.cells[position : position + 1] == ["NA"]:
                        row.cells[position], self._has_bare_na = "", True
            if self._packed and len(row.cells) > 1 and row.cells[0].count(",") == self._packed:
                row.cells[:1] = row.cells[0].partition("\\")[0].split(",")
            if self._file.fault and any(UNDECODED in cell for cell in row.cells):
                self._undecoded.update(position for position, cell in enumerate(row.cells) if UNDECODED in cell)
            yield row

    def _table(self) -> Table:
        table = Table(self._name, self._rows, self._options)
        rows, first = [row for row in table.first_rows if table.shape.is_data(row)], table.header.cells[0]
        if self._has_row_names(table, rows):
            self._row_names_after = table.header.line
        elif self._options.totals and "," in first and self.delimiter != "," and not self._options.expects(first):
            self._packed = first.count(",") if {row.cells[0].count(",") for row in rows} == {first.count(",")} else 0
            self._notes += [f"{self._name}: the first column, {first!r}, was split at its commas."] * bool(self._packed)
        if self._row_names_after or self._packed:
            table = Table(self._name, self._rows, self._options)
        if self._file.fault and any(UNDECODED in name for name in table.names):
            raise DataError(self._file.fault)
        return table

    def _has_row_names(self, table: Table, rows: list[Row]) -> bool:
        """R's write.table starts each row with a name that the header lacks."""
        width = len(table.header.cells)
        if not rows or any(len(row.cells) != width + 1 for row in rows) or not any(row.cells[-1] for row in rows):
            return False
        if len({row.cells[0] for row in rows}) < len(rows) or table.named_width < width:
            return False
        if all(0 in row.quoted for row in rows) and len(table.header.quoted) == width:
            return self.delimiter != "," or all(row.cells[0].isdigit() for row in rows)
        if self.delimiter in (None, ",") or not all(row.cells[0].isdigit() for row in rows):
            return False
        self._doubts.append(
            f"{table.place(table.header)} has one name fewer than the rows have fields, so each row's first field "
            "was taken for R's row name. If it is the last column that lacks a name, add one; else add one in front."
        )
        return True

    def _find_bare_na(self, table: Table) -> bool:
        """R quotes every text, and leaves its NA bare. Returns whether that holds for all the columns."""
        rows = [row for row in table.first_rows if len(row.cells) >= table.named_width and len(filled(row)) > 1]
        quoted, bare = set[int](), set[int]()
        for row in rows if any(row.quoted for row in rows) else ():
            for position, cell in enumerate(row.cells[: table.width]):
                if position in row.quoted:
                    quoted.add(position)
                elif cell and not is_figure(cell) and cell not in ("TRUE", "FALSE", "Inf", "-Inf"):
                    bare.add(position)
        is_whole = bool(quoted) and not bare
        self._bare_na = set(range(table.width)) if is_whole else quoted - bare
        return is_whole

    def opened(self, con: duckdb.DuckDBPyConnection, workdir: Path) -> OpenedFile:
        table, file = self._table(), self._file
        original = Grid(
            file.path, table.width, self.delimiter or ",", file.gzipped, self._has_quotes, self._find_bare_na(table)
        )
        profile = self._profile_in_place(con, table, original)
        is_small_totals = self._options.totals and file.path.stat().st_size < _SMALL_TOTALS_BYTES
        grid = original
        if profile is None or is_small_totals or self._may_need_repairs(table, original, profile):
            grid = write_grid(table, workdir)
            if profile is None or table.repairs() or (self._has_bare_na and not original.has_bare_na):
                profile = profile_grid(con, grid, table.names, percents=self._options.totals)
            else:
                grid.path.unlink()
                grid = original
        opened = ColumnTyper(con, table, grid, profile, self.delimiter).opened(live=grid is original)
        return self._with_findings(opened, table)

    def _profile_in_place(self, con: duckdb.DuckDBPyConnection, table: Table, original: Grid) -> Profile | None:
        header = table.header.cells
        is_changed = self._row_names_after or self._packed or self.delimiter == ALIGNED
        if self._file.is_plain and table.is_bare and not is_changed and not any('"' in c or "\n" in c for c in header):
            # What DuckDB refuses is either repaired, such as mixed line ends, or refused with a better message.
            with suppress(duckdb.InvalidInputException, duckdb.IOException, duckdb.BinderException, UnicodeError):
                con.execute(original.header_check(header)).fetchall()
                return profile_grid(con, original, header, percents=self._options.totals)
        return None

    def _may_need_repairs(self, table: Table, original: Grid, profile: Profile) -> bool:
        """Judged without reading the rows in Python: by the profile and by the last line."""
        if profile.has_odd_rows or self._may_hide_extra_fields():
            return True
        texts = [column for column in profile.columns if column.position in self._bare_na and "text" in column.forms]
        if not original.has_bare_na and any("missing" in column.examples for column in texts):
            return True
        with suppress(QuoteError):
            rows = split_records(self._file.last_lines[-1:], original.delimiter, "", quotes=self._has_quotes)
            # Another width is the end of a quoted value, since DuckDB has read every row.
            if (last := next(rows, None)) and len(last.cells) == table.width and not is_empty(last):
                table.last_row = last._replace(line=-1)
                after_gap = not self._file.last_lines[0].strip()
                return table.width > 1 and table.footers.is_footer(last, after_gap=after_gap, after_footer=False)
        return False

    def _may_hide_extra_fields(self) -> bool:
        """DuckDB 1 accepts a row with one field too many if that field is empty, whatever its options."""
        endings = (self.delimiter or ",", (self.delimiter or ",") + "\n")
        return duckdb.__version__.startswith("1.") and any(line.endswith(endings) for line in self._file.lines())

    def _with_findings(self, opened: OpenedFile, table: Table) -> OpenedFile:
        faults, doubts = dict(opened.faults), dict(opened.doubts)
        faults |= {table.names[position]: self._file.fault for position in self._undecoded if position < table.width}
        if self.delimiter == "," and (shifted := table.shifted_cell()):
            (faults if self._options.totals else doubts)[table.names[table.named_width - 1]] = shifted
        if self._has_bare_na or any(
            cell_at(row, i) == "NA" and i not in row.quoted for row in table.first_rows for i in self._bare_na
        ):
            self._notes.append(
                f"{self._name}: a bare NA among quoted texts was read as a missing value, as R means it."
            )
        if self.swallowed:
            self._doubts.append(
                f"{self._name}, line {self.swallowed}: a quoted value holds lines that look like whole rows, and was "
                "read as one value. If the quotes are stray, set `quote: none`. If not, set `quote: '\"'`."
            )
        notes, table_doubts = (*self._notes, *opened.notes), (*self._doubts, *opened.table_doubts)
        return replace(opened, notes=notes, faults=faults, doubts=doubts, table_doubts=table_doubts)
