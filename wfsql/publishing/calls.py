"""Macros and functions that write their statement when they are called, so that it can name any column."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from wfsql.sql import DUCKDB, Chain, Dialect, Query, Relation, Sql, Text, render

# No name, text or expression can hold it.
EDGE = "\0"


@dataclass(frozen=True)
class Parameter:
    name: str
    type: str  # in PostgreSQL
    default: str | None = None


def hole(expression: str) -> str:
    """A part of a statement that this expression over the parameters writes."""
    return f"{EDGE}{expression}{EDGE}"


class Writer:
    """Makes an engine's holes, and the patterns of its function `format`."""

    def __init__(self, dialect: Dialect) -> None:
        self.dialect = dialect
        self._template = "calls" if dialect is DUCKDB else "functions"

    def sql(self, macro: str, **context: object) -> str:
        return render(Query(f"publishing/{self._template}:{macro}", **context), self.dialect)

    def written(self, macro: str, **context: object) -> str:
        return hole(self.sql(macro, **context))

    def pattern(self, text: str, argument: Callable[[str], int]) -> Text:
        """Each hole becomes a field. `argument` gives its number, from 0."""
        special, field, first = ("[{}]", "{{{}}}", 0) if self.dialect is DUCKDB else ("%", "%{}$s", 1)
        pieces = (
            field.format(argument(piece) + first) if position % 2 else re.sub(special, r"\g<0>\g<0>", piece)
            for position, piece in enumerate(text.split(EDGE))
        )
        return Text("".join(pieces))

    def formatted(self, text: str) -> str:
        """An expression for the text. Each hole is in it once: an expression is slower to parse than a text."""
        holes: dict[str, int] = {}
        pattern = self.pattern(text, lambda piece: holes.setdefault(piece, len(holes)))
        return f"format({self.dialect.string(pattern.text)}, {', '.join(holes)})"

    def each_by(self, text: str) -> str:
        """The text once for each column of `by`: as a quoted `{column}`, as a text `{name}`, and under its `{key}`."""
        fields = ["column", "name", "key"]
        marked = re.sub(rf"\{{({'|'.join(fields)})\}}", lambda found: hole(found[1]), text)
        return self.written("each_by", pattern=self.pattern(marked, fields.index))


class Home(ABC):
    """Where a run is published. Its anchor table has a column `publication`, which must be given `token`."""

    token: str

    def __init__(self, dialect: Dialect) -> None:
        self.writer = Writer(dialect)

    @abstractmethod
    def reference(self, name: str) -> str:
        """A published table, as a statement reads it."""

    @abstractmethod
    def macro(self, parameters: Sequence[Parameter], query: Sql) -> str:
        """A macro's text, from its parameters on."""

    def statement(self, query: Sql) -> str:
        return Placed(self.writer.dialect, self.reference).statement(query)

    def helpers(self) -> Mapping[str, str]:
        """The text of the internal macros that the others call, by the end of their names."""
        return {}

    @abstractmethod
    def over_periods(self, each: str, combination: str, labels: Sequence[str]) -> str:
        """An expression for a call's statements, from that for `each` of some periods and for their `combination`."""

    @abstractmethod
    def macro_of_periods(self, parameters: Sequence[Parameter], statements: str, sample: Relation, column: str) -> str:
        """`statements` is an expression for a list of texts. Their rows start with the sample's period `column`."""


class Placed(Chain):
    """Every stored relation is the published one of its name."""

    def __init__(self, dialect: Dialect, table: Callable[[str], str]) -> None:
        super().__init__(dialect)
        self._table = table

    def statement(self, query: Sql) -> str:
        """DuckDB before 1.4 copies a CTE into each of its readers, which doubles the plan with every shared one."""
        text = super().statement(query)
        for cte in self.ctes.values() if self.dialect is DUCKDB else ():
            if cte.uses > 1 and not cte.name.startswith("wfsql_of_period"):
                text = text.replace(f"{cte.name} AS (\n{cte.sql}\n)", f"{cte.name} AS MATERIALIZED (\n{cte.sql}\n)", 1)
        return text

    def reference(self, relation: Relation) -> str:
        return self._table(relation.name) if relation.table else super().reference(relation)
