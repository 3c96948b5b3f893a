"""Finds the one spelling of dates that fits a whole column."""

from __future__ import annotations

from dataclasses import dataclass

import duckdb

from wfsql.inputs.grid import Grid
from wfsql.inputs.profile import ColumnProfile
from wfsql.inputs.quoting import literal

_YEAR = "[1-9][0-9]{3}"
_PART = "[0-9]{1,2}"
_MIDNIGHT = r"(?:[T ]00?:00(?::00(?:\.0+)?)?)?"


@dataclass(frozen=True)
class DateSpelling:
    pattern: str
    formats: tuple[str, ...] = ()
    """For strptime, once every separator has become a hyphen. Without any, the text is ISO."""
    sql_type: str = "DATE"
    order: str = ""
    """Set where the order of day and month is a finding that the user should hear of."""

    def matches(self, cell: str) -> str:
        return f"regexp_full_match({cell}, {literal(self.pattern)})"

    def convert(self, cell: str, *, lenient: bool = False) -> str:
        attempt = "TRY_" if lenient else ""
        if self.formats:
            day = f"regexp_replace(regexp_replace({cell}, '[T ]00?:.*', ''), '[-/., ]+', '-', 'g')"
            cell = f"{attempt.lower()}strptime({day}, [{', '.join(map(literal, self.formats))}])"
        return f"{attempt}CAST({cell} AS {self.sql_type})"


_ISO = f"{_YEAR}-[0-9]{{2}}-[0-9]{{2}}"
_YEAR_LAST = f"{_PART}[-/.] ?{_PART}[-/.] ?{_YEAR}{_MIDNIGHT}"
_SPELLINGS = (
    DateSpelling(_ISO),
    DateSpelling(f"{_YEAR}[-/.]{_PART}[-/.]{_PART}{_MIDNIGHT}", ("%Y-%m-%d",)),
    DateSpelling(_ISO + r"(?:[T ][0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]{1,6})?)?)?", sql_type="TIMESTAMP"),
    DateSpelling(
        rf"(?:{_PART}[-/. ]*[A-Za-z]{{3,9}}|[A-Za-z]{{3,9}}\.? {_PART}[, ])[-/., ]*{_YEAR}",
        ("%d-%b-%Y", "%d-%B-%Y", "%d%b%Y", "%b-%d-%Y", "%B-%d-%Y"),
    ),
    DateSpelling(_YEAR_LAST, ("%d-%m-%Y",), order="day first"),
    DateSpelling(_YEAR_LAST, ("%m-%d-%Y",), order="month first"),
)


def fitting_spellings(con: duckdb.DuckDBPyConnection, grid: Grid, column: ColumnProfile) -> list[DateSpelling]:
    """No spelling if the column is not dates, and two if day and month could swap."""
    fits = ", ".join(
        f"bool_and({spelling.matches('value')} AND {spelling.convert('value', lenient=True)} IS NOT NULL)"
        for spelling in _SPELLINGS
    )
    values = f"SELECT DISTINCT {column.cell} AS value FROM {grid.read()}"
    (found,) = con.execute(f"SELECT {fits} FROM ({values}) WHERE regexp_matches(value, '[0-9]')").fetchall()
    spellings = [spelling for spelling, fit in zip(_SPELLINGS, found, strict=True) if fit]
    return spellings if all(spelling.order for spelling in spellings) else spellings[:1]
