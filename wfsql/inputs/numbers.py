"""Decides, for a whole column, which mark is the decimal one."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal

from wfsql.errors import DataError
from wfsql.inputs.cells import GROUP_SPACES, NUMBER_FORMS, STORED_NUMBER, number_pattern
from wfsql.inputs.layout import Table
from wfsql.inputs.options import Options
from wfsql.inputs.profile import ColumnProfile, without_percent_sign
from wfsql.inputs.quoting import literal

Sureness = Literal["sure", "likely", "doubtful"]

_TWO_WAY_FORMS = {"point_or_thousands": ".", "comma_or_thousands": ","}
_OTHER_MARK = {".": ",", ",": "."}


_LIST_FORMS = {"list", "comma_or_list"}


@dataclass(frozen=True)
class NumberRules:
    """What is known about a file's numbers, apart from the column at hand."""

    delimiter: str | None
    decimal: str | None
    totals: bool
    marks: frozenset[str]  # the decimal marks that its columns prove
    may_have_commas: bool  # a column has such as 37,5, which could also list two answers

    @classmethod
    def of(cls, columns: Sequence[ColumnProfile], delimiter: str | None, options: Options) -> NumberRules:
        numeric = [column for column in columns if holds_numbers(column)]
        marks = frozenset(mark for column in numeric for mark in proven_marks(column, _LIST_FORMS))
        hints = _LIST_FORMS if delimiter == ";" else {"comma_or_list"}
        return cls(delimiter, options.decimal, options.totals, marks, any(each.forms & hints for each in numeric))


@dataclass(frozen=True)
class NumberReading:
    decimal: str
    whole: bool
    grouped: bool
    sureness: Sureness = "sure"
    example: str = ""
    """A value that could have been read the other way."""

    def branches(self, column: ColumnProfile) -> str:
        """WHEN clauses that convert the column's numbers, and only text that is such a number."""
        cell = without_percent_sign(column.cell) if column.with_percent else column.cell
        if column.typeset_minus:
            cell = f"replace({cell}, '−', '-')"
        digits = cell
        if self.grouped:
            digits = f"regexp_replace({digits}, {literal(f'[{_OTHER_MARK[self.decimal]}{GROUP_SPACES}]')}, '', 'g')"
        if self.decimal == "," and not self.whole:
            digits = f"replace({digits}, ',', '.')"
        pattern = literal(number_pattern(self.decimal, whole=self.whole, grouped=self.grouped))
        sql = f"WHEN regexp_full_match({cell}, {pattern}) THEN CAST({digits} AS {'BIGINT' if self.whole else 'DOUBLE'})"
        if "stored" in column.forms:
            sql += f" WHEN prefix({cell}, chr({ord(STORED_NUMBER)})) THEN CAST(substr({cell}, 2) AS DOUBLE)"
        return sql


def holds_numbers(column: ColumnProfile) -> bool:
    return column.forms <= NUMBER_FORMS.keys()


def proven_marks(column: ColumnProfile, ignored: Collection[str] = ()) -> dict[str, str]:
    """Each decimal mark that some value proves, with that value."""
    marks = {}
    for form, example in sorted(column.examples.items()):
        # No percentage runs to thousands.
        mark = _TWO_WAY_FORMS.get(form) if column.with_percent else None
        if form in NUMBER_FORMS and form not in ignored and (mark := mark or NUMBER_FORMS[form].decimal):
            marks[mark] = example
    return marks


def read_numbers(column: ColumnProfile, rules: NumberRules, table: Table) -> NumberReading | None:
    """How to read a column of numbers, or None if it must stay text because it contradicts `decimal`."""
    if column.with_percent and column.without_percent:
        raise DataError(
            f"{table.place_of(column.position, column.without_percent)}: {column.without_percent!r} has no percent "
            f"sign, but {column.with_percent!r} has. Write the whole column one way."
        )
    proven = proven_marks(column)
    two_way = {mark: column.examples[form] for form, mark in _TWO_WAY_FORMS.items() if form in column.examples}
    sureness: Sureness = "sure"
    example = ""
    if rules.decimal:
        decimal = rules.decimal
        if contrary := proven.get(_OTHER_MARK[decimal]):
            if not rules.totals:
                return None
            raise DataError(
                f"{table.place_of(column.position, contrary)}: {contrary!r} is not a number when `decimal` is "
                f"{decimal!r}. Correct the value, or `decimal`."
            )
    elif len(proven) > 1:
        raise DataError(
            f"{table.place_of(column.position, proven[','])}: {proven[',']!r} needs a decimal comma, but "
            f"{proven['.']!r} needs a decimal point. Write the column one way. If it does not hold numbers, "
            "set `decimal` on the source and it will stay text."
        )
    elif proven:
        (decimal,) = proven
        if (
            column.forms <= {"list", "integer"}
            and rules.delimiter != ";"
            and "," not in rules.marks
            and not rules.totals
        ):
            sureness, example = "doubtful", column.examples["list"]
    elif two_way:
        likely, sureness = _likely_decimal(column, two_way, rules)
        example = next(iter(two_way.values()))
        if likely is None:
            raise DataError(
                f"{table.place_of(column.position, example)}: {example!r} could be "
                f"{example.replace(',', '').replace('.', '')} or a number with three decimals, and no other value "
                "in the column settles it. Set `decimal` on the source to '.' or ','."
            )
        decimal = likely
    else:
        decimal = "," if rules.marks == {","} else "."

    forms = [NUMBER_FORMS[form] for form in column.forms - _TWO_WAY_FORMS.keys()]
    return NumberReading(
        decimal,
        whole=bool(column.forms) and decimal not in two_way and all(form.whole for form in forms),
        grouped=_OTHER_MARK[decimal] in two_way or any(form.grouped for form in forms),
        sureness=sureness,
        example=example,
    )


def _likely_decimal(column: ColumnProfile, two_way: dict[str, str], rules: NumberRules) -> tuple[str | None, Sureness]:
    """The mark for a column such as 2.251 and 1.473, or None to refuse it, and how sure that is."""
    if list(two_way) == [column.likely_thousands]:
        return _OTHER_MARK[column.likely_thousands], "sure"
    among_integers = "integer" in column.forms
    if rules.totals:
        is_clear = rules.delimiter == "," and rules.marks != {","} and not (rules.may_have_commas and not rules.marks)
        return "." if is_clear else None, "doubtful" if among_integers and "." in two_way else "sure"
    if rules.delimiter == ",":
        decimal = None if rules.marks == {","} else "."
    elif len(rules.marks) == 1:
        (decimal,) = rules.marks
    elif len(two_way) > 1:
        decimal = None
    else:
        decimal = "," if rules.delimiter == ";" and (among_integers or "," in two_way) else "."
    is_contested = decimal == "." and (among_integers or (rules.may_have_commas and not rules.marks))
    if decimal is None or _OTHER_MARK[decimal] in two_way or is_contested:
        return decimal, "doubtful"
    return decimal, "likely" if rules.delimiter == ";" and len(rules.marks) != 1 else "sure"
