"""Asks DuckDB, in one pass over all rows, which forms the cells of each column take."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import duckdb

from wfsql.inputs.cells import NUMBER_FORMS, OTHER_FORMS, SPACES
from wfsql.inputs.grid import Grid
from wfsql.inputs.layout import FOOTNOTE_LABEL
from wfsql.inputs.quoting import literal

_SPACE = "[" + "".join(f"\\x{{{ord(space):x}}}" for space in SPACES) + "]"
_FORM = " ".join(
    f"WHEN regexp_full_match(bare, {literal(pattern)}) THEN '{name}'"
    for name, pattern in ({name: form.pattern for name, form in NUMBER_FORMS.items()} | OTHER_FORMS).items()
)


@dataclass
class ColumnProfile:
    position: int
    examples: dict[str, str] = field(default_factory=dict)
    """A value of each form that occurs. Empty cells have no form."""
    distinct: dict[str, int] = field(default_factory=dict)
    padded: bool = False
    typeset_minus: bool = False
    with_percent: str = ""
    without_percent: str = ""
    past_double: bool = False
    past_bigint: bool = False

    @property
    def cell(self) -> str:
        """SQL for the cell without outer spaces."""
        return stripped(f"c{self.position}") if self.padded else f"c{self.position}"

    @property
    def forms(self) -> set[str]:
        """The forms other than marks for a missing value."""
        return self.examples.keys() - {"missing", "not_available"}


@dataclass
class Profile:
    columns: list[ColumnProfile]
    has_odd_rows: bool = False
    """Whether some row may be empty, a footnote or a repeated header."""


def stripped(cell: str) -> str:
    return f"regexp_replace({cell}, '^{_SPACE}+|{_SPACE}+$', '', 'g')"


def without_percent_sign(cell: str) -> str:
    return f"regexp_replace({cell}, '([0-9]){_SPACE}?%$', '\\1')"


def profile_grid(con: duckdb.DuckDBPyConnection, grid: Grid, header: Sequence[str], *, percents: bool) -> Profile:
    cells = ", ".join(f"c{position}" for position in range(grid.width))
    number = without_percent_sign("value") if percents else "value"
    rows = con.execute(f"""
        WITH cells AS (
            SELECT DISTINCT unnest(range({grid.width + 1})) AS position, unnest([{cells}, {_odd_row(header)}]) AS cell
            FROM {grid.read()}
        ), trimmed AS (
            SELECT position, cell, {stripped("cell")} AS value FROM cells WHERE cell <> ''
        ), undressed AS (
            SELECT *, replace({number}, '−', '-') AS bare FROM trimmed
        ), formed AS (
            SELECT *, CASE WHEN bare = '' THEN '' {_FORM} ELSE 'text' END AS form FROM undressed
        )
        SELECT position, form, suffix(value, '%') AS is_percent,
            min(value), count(*), bool_or(cell <> value), bool_or(prefix(value, '−')),
            max(CASE WHEN form = 'long_integer' THEN coalesce(TRY_CAST(ltrim(bare, '+-') AS UBIGINT), {2**63}) END)
        FROM formed GROUP BY 1, 2, 3 ORDER BY 1, 2, 3
    """).fetchall()

    profile = Profile([ColumnProfile(position) for position in range(grid.width)])
    for position, form, is_percent, example, count, padded, typeset_minus, largest in rows:
        if position == grid.width:
            profile.has_odd_rows = True
            continue
        column = profile.columns[position]
        column.padded |= padded
        column.typeset_minus |= typeset_minus
        if largest:
            column.past_double, column.past_bigint = largest > 2**53, largest >= 2**63
        if form:
            column.examples[form] = example
            column.distinct[form] = column.distinct.get(form, 0) + count
        if form in NUMBER_FORMS and is_percent:
            column.with_percent = example
        elif form in NUMBER_FORMS and (example, count) != ("0", 1):
            column.without_percent = example
    return profile


def _odd_row(header: Sequence[str]) -> str:
    """A cheap test that lets through every row that `Table.data_rows` could leave out."""
    if len(header) == 1:
        return f"CASE WHEN regexp_full_match(coalesce(c0, ''), '{_SPACE}*') THEN 'odd' END"
    rest = [f"c{position}" for position in range(1, len(header))]
    starts_blank = f"regexp_matches(c1, '^(?:{_SPACE}|$)')"
    no_values = f"NOT regexp_matches(concat_ws(chr(10), {', '.join(rest)}), '(?m)^[^{_SPACE[1:]}')"
    return (
        f"CASE WHEN c0 = {literal(header[0])} AND c1 = {literal(header[1])} THEN 'odd' "
        f"WHEN regexp_matches(c0, {literal(FOOTNOTE_LABEL)}) THEN 'odd' "
        f"WHEN {starts_blank} THEN CASE WHEN {no_values} THEN 'odd' END END"
    )
