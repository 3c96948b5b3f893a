"""Applies `missing_values` and `derive` to a source, before anything else reads it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from wfsql.core.binding import MOST_SPELLINGS, Binder
from wfsql.core.doubts import Doubts
from wfsql.core.table import ROW_NUMBER, Column, Recoded, Table
from wfsql.core.values import NUMBER, NUMERIC_KINDS, Value
from wfsql.core.workspace import Workspace
from wfsql.errors import DataError, Problems, listing, located, nearest
from wfsql.inputs.categories import folded
from wfsql.inputs.cells import CODE, MISSING
from wfsql.inputs.flags import are_surely_flags
from wfsql.recipe.declaration import place_in
from wfsql.recipe.recoding import Bands, Recoding
from wfsql.sql import Name, Query, Sql, Text

_WHOLE = re.compile(r"[-+]?(?:0|[1-9][0-9]{0,17})")
_ZERO_LED = re.compile(r"[-+]?0[0-9]")
_DECIMAL_COMMA = re.compile(r"-?(?:0|[1-9][0-9]*),[0-9]+")
# Neither thousands, nor the answers to a multiple-choice question.
_SURE_COMMA = re.compile(r"-?(?:0,[0-9]+|[0-9]+,0[0-9]?|[0-9]+,[0-9]{4,}|[0-9]{3,},[0-9]{1,2})")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}")


@dataclass(frozen=True)
class _Derived:
    name: Name
    sql: Sql  # over the names of `inputs`
    inputs: dict[str, Sql]
    reads: list[str]


def recode(workspace: Workspace, table: Table, recoding: Recoding, *, is_sample: bool = True) -> Table:
    """The table with codes turned to NULL, and then with the derived columns. It is a view of the same rows.

    Unless it is the sample, it is recoded only where it has the columns.
    """
    recoder, problems = _Recoder(workspace, table), Problems()
    for name, codes in recoding.missing_values.items():
        with problems.gather(place_in(recoding.missing_values, name, "missing_values")):
            if is_sample or table.find(name):
                recoder.blank(table.column(name), codes, is_sample)
    problems.raise_any()
    for name, definition in recoding.derive.items():
        with located(place_in(recoding.derive, name, f"derive ({name})")):
            if is_sample or _has_inputs(recoder.table(), definition):
                recoder.derive(name, definition)
    return recoder.table()


def _has_inputs(table: Table, definition: Bands | str) -> bool:
    text = definition.band if isinstance(definition, Bands) else definition
    if table.find(text):
        return True
    from wfsql.recipe.expressions import columns_in  # late, since it loads sqlglot

    return all(map(table.find, columns_in(text)))


class _Recoder:
    def __init__(self, workspace: Workspace, table: Table) -> None:
        self._workspace = workspace
        self._source = table
        # The copy of an earlier run's sample has row numbers, and this run makes its own.
        self._columns = {each.name: each for each in table.columns if each.name.casefold() != ROW_NUMBER}
        self._blanked: dict[str, Sql] = {}
        self._derived: list[_Derived] = []

    def table(self) -> Table:
        source, columns = self._source, list(self._columns.values())
        if columns == source.columns:
            return source
        comment = f"The rows of {source.title}, with missing_values and derive applied."
        relation = self._workspace.view("recoded", self._narrowed(list(self._columns))[0], comment)
        recoded = Recoded(source.relation, self._narrowed)
        return replace(source, relation=relation, columns=columns, used={}, recoded=recoded)

    def _narrowed(self, names: Sequence[str]) -> tuple[Query, list[str]]:
        needed, layers = dict.fromkeys(names), list[_Derived]()
        for each in reversed(self._derived):
            if each.name.name in needed:
                del needed[each.name.name]
                needed |= dict.fromkeys(each.reads)
                layers.insert(0, each)
        query = Query(
            "core/recoding:recoded",
            source=self._source.relation,
            read={Name(name): self._blanked.get(name) for name in needed},
            layers=layers,
            columns=list(map(Name, names)),
        )
        return query, list(needed)

    def blank(self, column: Column, codes: Sequence[str], is_sample: bool) -> None:
        binder = Binder(self._workspace, replace(self._source, used={}, doubts=Doubts()))
        wanted = set(map(_key, codes))
        wanted |= {_key(code) for code, label in column.labels.items() if _key(label) in wanted - _numbers(wanted)}
        sql: Sql = Name(column.name)
        if column.kind in NUMERIC_KINDS:
            words = [code for code in codes if not NUMBER.fullmatch(code)]
            unknown = [word for word in words if folded(word) not in map(folded, column.labels.values())]
            if unknown and column.labels and is_sample:
                raise DataError(
                    f"{column.name} holds numbers, and {unknown[0]!r} is none of its labels: "
                    f"{listing(map(repr, column.labels.values()), 12)}. Name a code or a label."
                )
            numbers = sorted(_numbers(wanted))
            missing: list[int | float | str] = [int(n) if n == n.to_integral() else float(n) for n in numbers]
            tests: list[object] = list(missing)
        else:
            value = binder.bind(column.name)
            found = binder.spellings(replace(value, sql=value.text), most=None)
            # The recipe's own spellings too, for the data that compiled SQL meets later.
            missing = list(dict.fromkeys([*codes, *(text for text in found if _key(text) in wanted)]))
            tests = [Text(str(text)) for text in missing]
            kept = [text for text in found if text not in missing]
            self._doubt_unmatched(column, codes, found, kept)
            if column.kind == "text" and not column.holds and len(kept) < len(found):
                column, marks = self._retyped(column, kept)
                tests += map(Text, marks)
        self._columns[column.name] = replace(
            column, is_declared=True, missing=[*(column.missing or ()), *([m, m] for m in missing)]
        )
        if tests:
            was = self._source.column(column.name).kind
            self._blanked[column.name] = Query(
                "core/recoding:blanked", value=sql, was=was, kind=column.kind, codes=tests
            )

    def _doubt_unmatched(self, column: Column, codes: Sequence[str], found: Sequence[str], kept: list[str]) -> None:
        known = {*map(_key, found), *map(_key, column.labels.values())}
        for code in codes if len(kept) < MOST_SPELLINGS else ():
            if _key(code) not in known and not NUMBER.fullmatch(code) and (close := nearest(code, kept, 0.85)):
                message = f"missing_values names {code!r} for {column.name}, which no row has. Did you mean {close!r}?"
                self._source.doubts.add(message)

    def _retyped(self, column: Column, kept: Sequence[str]) -> tuple[Column, list[str]]:
        """Without its words for a missing answer, a column of text may be one of flags or numbers."""
        marks = [text for text in kept if re.fullmatch(MISSING, text)]
        values = [text for text in kept if text not in marks]
        if not values or column.labels:
            return column, []
        if are_surely_flags(values):
            return replace(column, holds="flag"), marks
        if all(map(_WHOLE.fullmatch, values)):
            return replace(column, kind="int"), marks
        if all(re.fullmatch(CODE, text) for text in values):
            return replace(column, holds="code"), marks
        is_sure = not all(_WHOLE.fullmatch(text) or _GROUPED.fullmatch(text) for text in values)
        if is_sure and all(NUMBER.fullmatch(text) and not _ZERO_LED.match(text) for text in values):
            return replace(column, kind="float"), marks
        with_commas = [text for text in values if not _WHOLE.fullmatch(text)]
        if all(map(_DECIMAL_COMMA.fullmatch, with_commas)) and any(map(_SURE_COMMA.fullmatch, with_commas)):
            return replace(column, kind="float"), marks
        return column, []

    def derive(self, name: str, definition: Bands | str) -> None:
        table = self.table()
        if (clash := table.find(name)) or name.casefold().startswith("wfsql_"):
            owner = f"{table.title} already has a column {clash.name!r}" if clash else "wfsql_ starts wfsql's own names"
            raise DataError(f"the name {name!r} clashes: {owner}. Give the derived column another name.")
        binder = Binder(self._workspace, replace(table, used={}), f"wfsql_{len(self._derived) + 1}")
        sql: Sql
        if isinstance(definition, Bands):
            column, sql = Column(name, "text"), _banded(binder.number(definition.band), definition)
        else:
            value = binder.expression(definition)
            is_copy = isinstance(value.sql, str)
            column = (
                replace(binder.bound[str(value.sql)], name=name) if is_copy else Column(name, value.kind, value.labels)
            )
            sql = value.sql
            binder.doubt_tests()
        self._derived.append(_Derived(Name(name), sql, binder.columns_read(), [c.name for c in binder.bound.values()]))
        self._columns[name] = column


def _banded(value: Value, bands: Bands) -> Query:
    starts = list(zip(bands.starts, map(Text, bands.names()), strict=True))
    return Query("core/recoding:banded", value=value.number, starts=starts[::-1], nan=float("nan"))


def _key(text: str) -> Decimal | str:
    return Decimal(text.strip()) if NUMBER.fullmatch(text) and len(text) < 30 else folded(text)


def _numbers(keys: set[Decimal | str]) -> set[Decimal]:
    return {key for key in keys if isinstance(key, Decimal)}
