"""Gives each column of text cells its type, as SQL that raises on a cell of another type."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from functools import partial

import duckdb

from wfsql.errors import DataError, listing
from wfsql.inputs.cells import CODE, DRESSED_FORMS, FLAG, MISSING, NOT_AVAILABLE, NUMBER_FORMS, STORED_NUMBER, as_text
from wfsql.inputs.dates import fitting_spellings
from wfsql.inputs.flags import are_surely_flags
from wfsql.inputs.grid import Grid
from wfsql.inputs.layout import Table
from wfsql.inputs.numbers import NumberReading, NumberRules, holds_numbers, read_numbers
from wfsql.inputs.opened import OpenedFile
from wfsql.inputs.profile import ColumnProfile, Profile
from wfsql.inputs.quoting import identifier, literal
from wfsql.inputs.summary import doubt_last_row
from wfsql.inputs.undress import undressed

_NO_VALUE = literal(f" *(?:{MISSING}|{NOT_AVAILABLE})? *")
# With this many different numbers and so few other values, a column is unlikely to be a set of categories.
_MANY_NUMBERS, _FEW_STRAYS = 20, 3


class ColumnTyper:
    def __init__(
        self, con: duckdb.DuckDBPyConnection, table: Table, grid: Grid, profile: Profile, delimiter: str | None
    ) -> None:
        self._con, self._table, self._grid = con, table, grid
        self._flags: set[str] = set()
        self._codes: set[str] = set()
        self._merged_codes: dict[str, tuple[str, str]] = {}
        self._with_decimals: dict[str, str] = {}
        self._numbers: dict[int, str] = {}
        self._repairs: dict[str, list[str]] = defaultdict(list)
        self._faults, self._doubts = dict(table.faults), dict[str, str]()
        self._columns = [
            undressed(con, grid, column, partial(self._note, column), is_count=self._is_count(column))
            for column in profile.columns
            if column.examples or column.position not in table.unnamed
        ]
        self._rules = NumberRules.of(self._columns, delimiter, table.options)

    def opened(self, *, live: bool) -> OpenedFile:
        table = self._table
        selected = ",\n".join(f"  {self._typed(each)} AS {identifier(self._name(each))}" for each in self._columns)
        source = self._grid.read_checking(table.header.cells) if live else self._grid.read()
        repairs = [
            f"{table.name}, column{'s' * (len(names) > 1)} {listing(map(repr, names))}: {repair}."
            for repair, names in self._repairs.items()
        ]
        return OpenedFile(
            f"SELECT\n{selected}\nFROM {source}",
            live,
            (*table.repairs(), *repairs),
            flags=frozenset(self._flags),
            codes=frozenset(self._codes),
            merged_codes=self._merged_codes,
            with_decimals=self._with_decimals,
            faults=self._faults,
            doubts=self._doubts,
            table_doubts=tuple(filter(None, [doubt_last_row(self._con, table, self._grid, self._numbers)])),
        )

    def _is_count(self, column: ColumnProfile) -> bool:
        """Whether it is a figure of totals, and not a category such as 1b."""
        options = self._table.options
        is_category = options.expects(self._name(column)) and self._name(column).lower() != "total"
        return options.totals and not is_category

    def _name(self, column: ColumnProfile) -> str:
        return self._table.names[column.position]

    def _note(self, column: ColumnProfile, repair: str) -> None:
        self._repairs[repair].append(self._name(column))

    def _typed(self, column: ColumnProfile) -> str:
        forms = column.forms
        if column.position in self._table.unnamed:
            self._note(column, "the header was empty, so the name comes from the position")
        if self._rules.totals and column.examples and not forms:
            return self._text(column)  # A margin whose only category is NA.
        if forms == {"flag"} and "not_available" not in column.examples:
            self._flags.add(self._name(column))
            return self._kept(column, FLAG, "a flag")
        is_pair = forms <= {"text", "flag"} and sum(column.distinct[form] for form in forms) == 2
        if is_pair and "not_available" not in column.examples and are_surely_flags(column.words):
            self._flags.add(self._name(column))
            return self._kept(column, f"(?i:{'|'.join(sorted(column.words))})", "a flag")
        if self._is_code(column):
            self._codes.add(self._name(column))
            return self._kept(column, CODE, "a code of digits")
        if holds_numbers(column):
            return self._number(column)
        if forms == {"date_like"}:
            return self._date(column)
        numbers = sum(column.distinct[form] for form in forms & NUMBER_FORMS.keys())
        strays = sorted(forms & {"text", *DRESSED_FORMS})
        if numbers >= _MANY_NUMBERS and 0 < sum(column.distinct[form] for form in strays) <= _FEW_STRAYS:
            self._note(column, f"most values are numbers, but {column.examples[strays[0]]!r} is not, so all are text")
        return self._text(column)

    def _is_code(self, column: ColumnProfile) -> bool:
        return (
            column.forms <= {"integer", "long_integer", "zero_led"}
            and ("zero_led" in column.forms or column.past_bigint)
            and not (column.typeset_minus or column.with_percent)
        )

    def _kept(self, column: ColumnProfile, pattern: str, kind: str) -> str:
        branch = f"WHEN regexp_full_match({column.cell}, {literal(pattern)}) THEN {column.cell}"
        return self._checked(column, branch, kind)

    def _number(self, column: ColumnProfile) -> str:
        try:
            reading = read_numbers(column, self._rules, self._table)
        except DataError as error:
            self._faults.setdefault(self._name(column), error.problems[0])
            return self._text(column)
        if reading is None:
            self._note(
                column, f"some values are not numbers when `decimal` is {self._rules.decimal!r}, so all are text"
            )
            return self._text(column)
        if column.past_bigint or (column.past_double and not reading.whole):
            self._note(column, "some whole numbers are too long to stay exact as numbers, so all are text")
            return self._text(column)
        if merged := column.merged_codes:
            self._merged_codes[self._name(column)] = merged
        mark = "comma" if reading.decimal == "," else "point"
        value = reading.example.replace("." if mark == "comma" else ",", "").replace(",", ".")
        if reading.sureness == "doubtful":
            self._doubt_mark(column, reading, value)
        elif reading.sureness == "likely":
            self._note(column, f"{reading.example!r} was read as {value}; set `decimal` if that is wrong")
        elif not self._rules.decimal and reading.grouped:
            self._note(column, f"numbers were read with thousands marks and a decimal {mark}")
        elif not self._rules.decimal and mark == "comma" and column.forms and not reading.whole:
            self._note(column, "numbers were read with a decimal comma")
        if column.with_percent:
            self._note(column, "percent signs were dropped, so 12.5% is 12.5")
        # Only between commas is a later 2.251 sure to be a decimal.
        if reading.whole and mark == "point" and self._rules.delimiter == ",":
            widened = self._or_error(column, replace(reading, whole=False).branches(column), "a number")
            self._with_decimals[self._name(column)] = widened
        self._numbers[column.position] = f"CASE {reading.branches(column)} END"
        return self._checked(column, reading.branches(column), "a whole number" if reading.whole else "a number")

    def _doubt_mark(self, column: ColumnProfile, reading: NumberReading, value: str) -> None:
        other = reading.example.replace(",", "").replace(".", "") if "." in value else reading.example.replace(",", ".")
        self._doubts[self._name(column)] = (
            f"{self._table.name}, column {self._name(column)!r}: {reading.example!r} was read as {value}, but it could "
            f"be {'a list of answers' if 'list' in column.forms else other}. Set `decimal: {reading.decimal!r}` on the "
            f"source if that is right, or else `decimal: {'.' if reading.decimal == ',' else ','!r}`."
        )

    def _date(self, column: ColumnProfile) -> str:
        spellings = fitting_spellings(self._con, self._grid, column)
        if len(spellings) > 1:
            self._note(column, f"day and month could swap in {column.examples['date_like']!r}, so the dates are text")
        if len(spellings) != 1:
            return self._text(column)
        (spelling,) = spellings
        if spelling.order:
            self._note(column, f"dates were read {spelling.order}")
        branch = f"WHEN {spelling.matches(column.cell)} THEN {spelling.convert(column.cell)}"
        return self._checked(column, branch, "a date")

    def _text(self, column: ColumnProfile) -> str:
        if column.padded and column.examples:
            self._note(column, "spaces around values were removed")
        cell = column.cell if column.padded else f"trim({column.cell})"
        if "stored" in column.examples:
            cell = f"ltrim({cell}, chr({ord(STORED_NUMBER)}))"
        if "spss_null" in column.examples:
            self._note(column, "'#NULL!' was read as a missing value")
            cell = f"nullif({cell}, '#NULL!')"
        # A no-break space looks like any other, so it must not make another category.
        return f"nullif(nfc_normalize(replace({cell}, chr(160), ' ')), '')"

    def _checked(self, column: ColumnProfile, branches: str, kind: str) -> str:
        if mark := next((text for form, text in sorted(column.examples.items()) if form not in column.forms), None):
            self._note(column, f"marks such as {as_text(mark)!r} were read as missing values")
        return self._or_error(column, branches, kind)

    def _or_error(self, column: ColumnProfile, branches: str, kind: str) -> str:
        before = literal(f"{self._table.name}, column {self._name(column)!r}: '")
        after = literal(f"' is not {kind} like the others. Correct it, or run or compile the recipe again.")
        return (
            f"CASE {branches} WHEN NOT regexp_full_match({column.cell}, {_NO_VALUE}) "
            f"THEN error({before} || {column.cell} || {after}) END"
        )
