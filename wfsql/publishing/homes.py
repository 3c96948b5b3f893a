"""How each engine wraps a statement: DuckDB as a table macro, PostgreSQL as a function."""

from __future__ import annotations

import hashlib
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import fields

from wfsql.core.workspace import Workspace
from wfsql.errors import listing
from wfsql.estimates.estimator import EstimateRow
from wfsql.publishing.calls import Home, Parameter, hole
from wfsql.publishing.manifest import internal_name
from wfsql.running.periods import period_column
from wfsql.sql import DUCKDB, POSTGRES, Name, Query, Relation, Sql, Text, macros_of

_ADVICE = Text(
    "wfsql cannot tell which attached database this macro belongs to. Name it in the call, as in "
    "database := 'survey_2024'."
)
_TYPES = {"str": "TEXT", "float": "DOUBLE PRECISION", "int": "BIGINT"}
_COLUMNS = [(Name(each.name), _TYPES[str(each.type).removesuffix(" | None")]) for each in fields(EstimateRow)]
_template = macros_of("publishing/functions")


def home_of(workspace: Workspace, name: str, anchor: str) -> Home:
    return (
        _MacroHome(workspace, anchor) if workspace.engine.dialect is DUCKDB else _FunctionHome(workspace, name, anchor)
    )


def _periods(labels: Sequence[str]) -> dict[str, object]:
    return {"labels": list(map(Text, labels)), "known": Text(f"The run has: {listing(labels, 12)}.")}


def typed(query: Sql) -> Sql:
    """With exactly the types that a function declares."""
    return _template("typed", rows=Relation("wfsql_untyped", query), columns=_COLUMNS)


class _MacroHome(Home):
    """Its macros also take `database`, and find their tables after ATTACH."""

    def __init__(self, workspace: Workspace, anchor: str) -> None:
        super().__init__(DUCKDB)
        here = workspace.records(Query("publishing/calls:home"))[0]
        self.token = secrets.token_hex(16)
        self._anchor = anchor
        self._database = here["database_name"]
        self._schema = workspace.engine.settings.schema or here["schema_name"]
        self._mark = f"catalog_{self.token}"

    def _qualified(self, name: str) -> str:
        return f".{DUCKDB.quote(self._schema)}.{DUCKDB.quote(name)}"

    def reference(self, name: str) -> str:
        return self._mark + self._qualified(name)

    def macro(self, parameters: Sequence[Parameter], query: Sql) -> str:
        sql = self.writer.sql
        context = {"anchor": self.reference(self._anchor), "token": Text(self.token), "advice": _ADVICE}
        guarded = Query("publishing/calls:guarded", rows=Relation("wfsql_unguarded", query), **context)
        search = sql(
            "search",
            table=Text(DUCKDB.quote(self._anchor)),
            qualified=Text(self._qualified(self._anchor)),
            schema_suffix=Text(f".{self._schema}.{self._anchor}"),
            suffix=Text(f".{self._anchor}"),
            advice=_ADVICE,
        )
        declared = [f'"{each.name}"' + (f" := {each.default}" if each.default else "") for each in parameters]
        return sql(
            "definition",
            parameters=[*declared, '"database" := NULL'],
            statement=self.writer.formatted(self.statement(guarded)),
            placed=Text(sql("placed", mark=Text(self._mark))),
            home=Text(self._database),
            search=Text(search),
        )

    def over_periods(self, each: str, combination: str, labels: Sequence[str]) -> str:
        return self.writer.sql("over_periods", each=each, combination=combination, **_periods(labels))

    def macro_of_periods(self, parameters: Sequence[Parameter], statements: str, sample: Relation, column: str) -> str:
        return self.macro(parameters, hole(self.writer.sql("united", statements=statements)))


class _FunctionHome(Home):
    """`token` has a digest of each function. So a function can tell whether the rows that it sees were made for it."""

    def __init__(self, workspace: Workspace, name: str, anchor: str) -> None:
        super().__init__(POSTGRES)
        self.token = ""
        self._workspace = workspace
        self._name = name
        self._helpers: dict[str, str] = {}
        self._anchor = anchor
        here = workspace.engine.settings.schema or workspace.records(_template("home"))[0]["schema_name"]
        # Without one, publishing fails with PostgreSQL's own message.
        self._schema = here or "public"

    def reference(self, name: str) -> str:
        return f"{POSTGRES.quote(self._schema)}.{POSTGRES.quote(name)}"

    def _internal(self, part: str) -> str:
        return self.reference(internal_name(self._name, part))

    def helpers(self) -> Mapping[str, str]:
        sql = self.writer.sql
        checks = sql("checks", sample=Text(self._internal("sample")), anchor=self.reference(self._anchor))
        return {"arguments": sql("arguments", body=Text(checks)), "run": sql("run"), **self._helpers}

    def macro(self, parameters: Sequence[Parameter], query: Sql) -> str:
        return self._function(parameters, f"ARRAY[{self.writer.formatted(self.statement(typed(query)))}]", _COLUMNS)

    def over_periods(self, each: str, combination: str, labels: Sequence[str]) -> str:
        sql = self.writer.sql
        self._helpers["choices"] = sql("choices", body=Text(sql("choosing", **_periods(labels))))
        return sql("over_periods", each=each, combination=combination, choices=self._internal("choices"))

    def macro_of_periods(self, parameters: Sequence[Parameter], statements: str, sample: Relation, column: str) -> str:
        found = self._workspace.records(_template("type_of", source=sample, column=Name(column)))
        return self._function(
            parameters,
            statements,
            [(Name(period_column(column, EstimateRow.__dataclass_fields__)), found[0]["name"]), *_COLUMNS],
        )

    def _function(self, parameters: Sequence[Parameter], statements: str, columns: Sequence[tuple[Name, str]]) -> str:
        digest = hashlib.sha256(statements.encode()).hexdigest()[:16]
        self.token += f"{digest} "
        body = self.writer.sql(
            "body",
            arguments=self._internal("arguments"),
            run=self._internal("run"),
            digest=Text(digest),
            names=[each.name for each in parameters],
            columns=columns,
            statements=statements,
        )
        # A parameter that takes any type needs a default that has one.
        declared = [
            f'"{each.name}" {each.type}'
            + (" = CAST(NULL AS TEXT)" if each.type == "anycompatible" else f" = {each.default}" * bool(each.default))
            for each in parameters
        ]
        return self.writer.sql("definition", parameters=declared, columns=columns, body=Text(body))
