"""Finds, in one pass over all rows, which forms the cells of each column take."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import duckdb

from wfsql.inputs.categories import GRAND_TOTAL_WORDS
from wfsql.inputs.cells import NUMBER_FORMS, OTHER_FORMS, SPACES, trimmed
from wfsql.inputs.footers import FOOTNOTE_LABEL
from wfsql.inputs.grid import Grid
from wfsql.inputs.quoting import literal
from wfsql.sql import DUCKDB, Query, Text, render

# Below this size, DuckDB takes longer to compile the patterns than Python takes to apply them.
SMALL_FILE_BYTES = 128_000
_SPACE = "[" + "".join(f"\\x{{{ord(space):x}}}" for space in SPACES) + "]"
_FORMS = {"empty": ""} | {name: form.pattern for name, form in NUMBER_FORMS.items()} | OTHER_FORMS
# Numbers that could be items of a classification, in which 1.10 comes after 1.9.
_OUTLINE_CODE = r"[0-9]{1,3}\.[1-9]0?"
_PERCENT_SIGN = re.compile(f"(?<=[0-9])[{SPACES}]?%\\Z")


class _Finding(NamedTuple):
    """Some different cells of one column that share a form."""

    position: int
    form: str
    is_percent: bool
    example: str
    distinct: int
    padded: bool
    typeset_minus: bool
    largest_long_integer: int | None
    outline_codes: list[str] | None
    last_example: str
    most_delimiters: int | None  # in a cell that has several lines


@dataclass
class ColumnProfile:
    position: int
    examples: dict[str, str] = field(default_factory=dict)
    """A value of each form that occurs, empty cells aside."""
    distinct: dict[str, int] = field(default_factory=dict)
    padded: bool = False
    typeset_minus: bool = False
    with_percent: str = ""
    without_percent: str = ""
    past_double: bool = False
    past_bigint: bool = False
    outline_codes: set[str] = field(default_factory=set)
    words: set[str] = field(default_factory=set)
    """The first and the last of its texts and of its flags."""
    source: str = ""
    """SQL for the cell, if that is not as it is stored."""
    likely_thousands: str = ""

    @property
    def cell(self) -> str:
        """SQL for the cell without outer spaces."""
        cell = self.source or f"c{self.position}"
        return _stripped(cell) if self.padded else cell

    @property
    def forms(self) -> set[str]:
        """The forms other than marks for a missing value."""
        return self.examples.keys() - {"missing", "not_available", "spss_null"}

    @property
    def merged_codes(self) -> tuple[str, str] | None:
        """Two values that are one number, such as 1.1 and 1.10."""
        return min(
            ((code, code + "0") for code in self.outline_codes if code + "0" in self.outline_codes), default=None
        )

    def add(self, found: _Finding) -> None:
        self.padded |= found.padded
        self.outline_codes.update(found.outline_codes or ())
        self.typeset_minus |= found.typeset_minus
        if found.largest_long_integer:
            self.past_double |= found.largest_long_integer > 2**53
            self.past_bigint |= found.largest_long_integer >= 2**63
        if found.form == "empty":
            return
        self.examples[found.form] = min(self.examples.get(found.form, found.example), found.example)
        self.distinct[found.form] = self.distinct.get(found.form, 0) + found.distinct
        if found.form in ("text", "flag"):
            self.words |= {found.example, found.last_example}
        if found.form in NUMBER_FORMS and found.is_percent:
            self.with_percent = min(self.with_percent or found.example, found.example)
        elif found.form in NUMBER_FORMS and (found.example, found.distinct) != ("0", 1):
            self.without_percent = min(self.without_percent or found.example, found.example)


@dataclass
class Profile:
    columns: list[ColumnProfile]
    has_odd_rows: bool = False
    """Whether some row may be empty, a footnote, a row of sums or a repeated header."""


def without_percent_sign(cell: str) -> str:
    return f"regexp_replace({cell}, '([0-9]){_SPACE}?%$', '\\1')"


def profile_grid(con: duckdb.DuckDBPyConnection, grid: Grid, header: Sequence[str], *, percents: bool) -> Profile:
    columns = ", ".join(f"c{position}" for position in range(grid.width))
    cells = (
        f"SELECT unnest(range({grid.width + 1})) AS position, unnest([{columns}, {_odd_row(header)}]) AS cell "
        f"FROM {grid.read()}"
    )
    distinct_cells = f"SELECT DISTINCT position, cell FROM ({cells}) WHERE cell <> ''"
    profile = Profile([ColumnProfile(position) for position in range(grid.width)])
    for found in _findings(con, grid, distinct_cells, percents):
        # Two stray quotes would take whole rows into one cell.
        profile.has_odd_rows |= found.position == grid.width or (found.most_delimiters or 0) >= max(grid.width - 1, 1)
        if found.position < grid.width:
            profile.columns[found.position].add(found)
    return profile


def profile_column(
    con: duckdb.DuckDBPyConnection, grid: Grid, position: int, cell: str, *, percents: bool
) -> ColumnProfile:
    """Of what the SQL `cell` makes of a column."""
    column = ColumnProfile(position, source=cell)
    distinct_cells = (
        f"SELECT DISTINCT {position} AS position, {cell} AS cell FROM {grid.read()} WHERE c{position} <> ''"
    )
    for found in _findings(con, grid, distinct_cells, percents):
        column.add(found)
    return column


def _findings(con: duckdb.DuckDBPyConnection, grid: Grid, distinct_cells: str, percents: bool) -> Iterator[_Finding]:
    is_small = not grid.gzipped and grid.path.stat().st_size < SMALL_FILE_BYTES
    return (_find_in_python if is_small else _find_in_sql)(con, distinct_cells, grid.delimiter, percents)


def _find_in_python(
    con: duckdb.DuckDBPyConnection, distinct_cells: str, delimiter: str, percents: bool
) -> Iterator[_Finding]:
    forms = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _FORMS.items()), re.ASCII)
    for position, cell in con.execute(distinct_cells).fetchall():
        value = trimmed(cell)
        bare = (_PERCENT_SIGN.sub("", value) if percents else value).replace("−", "-")
        form = str(found.lastgroup) if (found := forms.fullmatch(bare)) else "text"
        largest = int(bare.lstrip("+-")[:20]) if form == "long_integer" else None
        codes = [value] if re.fullmatch(_OUTLINE_CODE, value) else None
        marks = (cell != value, value.startswith("−"))
        delimiters = cell.count(delimiter) if "\n" in cell else None
        yield _Finding(position, form, value.endswith("%"), value, 1, *marks, largest, codes, value, delimiters)


def _find_in_sql(
    con: duckdb.DuckDBPyConnection, distinct_cells: str, delimiter: str, percents: bool
) -> Iterator[_Finding]:
    query = Query(
        "inputs/profile:findings",
        cells=distinct_cells,
        value=_stripped("cell"),
        number=without_percent_sign("value") if percents else "value",
        forms=[(Text(name), Text(pattern)) for name, pattern in _FORMS.items()],
        any_form=Text("|".join(_FORMS.values())),
        outline_code=Text(_OUTLINE_CODE),
        delimiter=Text(delimiter),
    )
    return map(_Finding._make, con.execute(render(query, DUCKDB)).fetchall())


def _stripped(cell: str) -> str:
    return f"regexp_replace({cell}, '^{_SPACE}+|{_SPACE}+$', '', 'g')"


def _odd_row(header: Sequence[str]) -> str:
    """A cheap test for the rows that `Table.data_rows` should judge."""
    if len(header) == 1:
        return f"CASE WHEN regexp_full_match(coalesce(c0, ''), '{_SPACE}*') THEN 'odd' END"
    odd_start = literal(f"^ *(?:{FOOTNOTE_LABEL}|(?i:{GRAND_TOTAL_WORDS}):? *$)")
    rest = ", ".join(f"c{position}" for position in range(1, len(header)))
    # After its first cell, an empty row or a footnote has only empty cells and ones that start with a space.
    has_values = f"regexp_matches(concat_ws(chr(10), {rest}), '(?m)^[^{_SPACE[1:]}')"
    return (
        f"CASE WHEN c0 = {literal(header[0])} AND c1 = {literal(header[1])} THEN 'odd' "
        f"WHEN regexp_matches(c0, {odd_start}) THEN 'odd' "
        f"WHEN c1 >= '!' AND c1 < chr(127) THEN NULL WHEN NOT {has_values} THEN 'odd' END"
    )
