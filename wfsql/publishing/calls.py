"""DuckDB table macros that write their statement when they are called, and that find their tables after ATTACH."""

from __future__ import annotations

import secrets
from collections.abc import Sequence

from wfsql.core.workspace import Workspace
from wfsql.sql import DUCKDB, Chain, Query, Raw, Relation, Sql, Text, render

# No name, text or expression can hold it.
_EDGE = "\0"


def _sql(macro: str, **context: object) -> str:
    return render(Query(f"publishing/calls:{macro}", **context), DUCKDB)


def hole(expression: str) -> str:
    """A part of a statement that this expression over the macro's parameters writes."""
    return f"{_EDGE}{expression}{_EDGE}"


def written(macro: str, **context: object) -> str:
    """A hole that a macro of templates/publishing/calls.sql fills."""
    return hole(_sql(macro, **context))


def _without_fields(text: str) -> str:
    """As DuckDB's `format` would leave it."""
    return text.replace("{", "{{").replace("}", "}}")


def each_by(pattern: str) -> str:
    """The pattern once for each column of `by`: as a quoted `{column}`, as a text `{name}`, and under its `{key}`."""
    pattern = _without_fields(pattern)
    for position, field in enumerate(["column", "name", "key"]):
        pattern = pattern.replace(f"{{{{{field}}}}}", f"{{{position}}}")
    return written("each_by", pattern=Text(pattern))


class Home:
    """Where a run is published. Its table `anchor` has a column `publication`, which holds `token`."""

    def __init__(self, workspace: Workspace, anchor: str) -> None:
        here = workspace.records(Query("publishing/calls:home"))[0]
        self.token = secrets.token_hex(16)
        self._anchor = anchor
        self._database = here["database_name"]
        self._schema = workspace.engine.settings.schema or here["schema_name"]
        self._advice = Text(
            "wfsql cannot tell which attached database this macro belongs to. "
            "Name it in the call, as in database := 'survey_2024'."
        )
        self._mark = f"catalog_{self.token}"
        # In a statement, this becomes the name of the database that it reads, as text.
        self.database = f"database_{self.token}"

    def _qualified(self, name: str) -> str:
        return f".{DUCKDB.quote(self._schema)}.{DUCKDB.quote(name)}"

    def reference(self, name: str) -> str:
        """A published table or macro, as a macro's statement reads it."""
        return self._mark + self._qualified(name)

    @property
    def guard(self) -> Query:
        manifest = self.reference(self._anchor)
        return Query("publishing/calls:guard", manifest=manifest, token=Text(self.token), advice=self._advice)

    def macro(self, parameters: Sequence[str], query: Sql) -> str:
        """A macro's text, from its parameters on. It also takes `database`."""
        pieces = _AtHome(self).statement(query).split(_EDGE)
        # Each hole is written once: an expression is slower to parse than a text.
        holes = list(dict.fromkeys(pieces[1::2]))
        parts = [f"{{{holes.index(piece)}}}" if i % 2 else _without_fields(piece) for i, piece in enumerate(pieces)]
        search = Query(
            "publishing/calls:search",
            table=Text(DUCKDB.quote(self._anchor)),
            qualified=Text(self._qualified(self._anchor)),
            schema_suffix=Text(f".{self._schema}.{self._anchor}"),
            suffix=Text(f".{self._anchor}"),
            advice=self._advice,
        )
        return _sql(
            "definition",
            parameters=[*parameters, '"database" := NULL'],
            statement=Raw(f"format({DUCKDB.string(''.join(parts))}, {', '.join(holes)})"),
            placed=Text(_sql("placed", mark=Text(self._mark), text_mark=Text(self.database))),
            home=Text(self._database),
            search=Text(render(search, DUCKDB)),
        )


class _AtHome(Chain):
    """Every stored relation is the published one of its name."""

    def __init__(self, home: Home) -> None:
        super().__init__(DUCKDB)
        self._home = home

    def reference(self, relation: Relation) -> str:
        return self._home.reference(relation.name) if relation.table else super().reference(relation)
