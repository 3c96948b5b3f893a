"""How compiled SQL reads each source: where it lies if the target can, and else from rows that are written in."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import sqlglot
from sqlglot import ErrorLevel
from sqlglot.errors import SqlglotError

from wfsql import limits
from wfsql.compiler.layout import flat, pieces_of, split
from wfsql.compiler.literals import WrittenRows
from wfsql.core.fingerprints import rows_fingerprint
from wfsql.core.sources import Table, with_row_ids
from wfsql.core.workspace import Workspace
from wfsql.errors import DataError, RecipeError, counted
from wfsql.inputs import file_fingerprint
from wfsql.inputs.quoting import identifier, path_literal
from wfsql.recipe.expressions import parse_query, parse_table_name
from wfsql.recipe.sources import StoredSource
from wfsql.running.run import Run
from wfsql.sql import DUCKDB, POSTGRES, Dialect, Name, Query, Raw, Relation, Sql, Text

# Rewrites the tables of a FROM clause, as dbt needs.
Referrer = Callable[[str, Dialect], str]


@dataclass
class Input:
    """One source. The methods that give SQL give a query that finds a problem, if there is one."""

    workspace: Workspace
    table: Table
    dialect: Dialect
    # Columns that serve only as numbers, so that new data may have decimals where these had none.
    amounts: Collection[str] = ()
    definitions: dict[Relation, Sql | WrittenRows] = field(default_factory=dict)

    @property
    def is_live(self) -> bool:
        table = self.table
        return table.file.live and self.dialect is DUCKDB if table.file else isinstance(table.source, StoredSource)

    def define(self, referrer: Referrer | None) -> None:
        """Only the columns that the weights depend on."""
        table, used = self.table, list(self.table.used)
        if not self.is_live:
            if (count := self.workspace.count(table.relation)) > limits.WRITTEN_ROWS:
                raise DataError(
                    f"{self._why_written()}, and its {count:,} rows are past the {limits.WRITTEN_ROWS:,} that can be "
                    "written into SQL. Load it into a table and name that, or for DuckDB save it as Parquet."
                )
            self.definitions[table.relation] = WrittenRows(self.workspace.fetch(_columns_of(table.relation, used)))
            table.relation.comment = f"The rows of {table.title}, written in."
            return
        whole, period = table.whole or table, table.relation.query
        if whole.relation is not table.relation:
            assert isinstance(period, Query)
            columns = list(map(Name, used or [period.context["column"].name]))
            self.definitions[table.relation] = Query(period.macro_path, **{**period.context, "columns": columns})
            used = list(dict.fromkeys([*used, period.context["column"].name]))
        stored = whole.relation
        if whole.recoded:
            self.definitions[whole.relation], used = whole.recoded.narrowed(used)
            stored = whole.recoded.source
        stored.comment = f"The rows of {table.title}."
        self.definitions[stored] = _columns_of(Raw(self._origin(used, referrer)), used)

    def _origin(self, used: Sequence[str], referrer: Referrer | None) -> str:
        """What follows FROM."""
        table, dialect, written_for = self.table, self.dialect, self.workspace.engine.dialect
        if table.file:
            widened = {name: sql for name, sql in table.file.with_decimals.items() if name in self.amounts}
            scan = _narrowed(table.file.scan, used, widened)
            return f"({with_row_ids(scan) if table.is_numbered else scan}) AS from_file"
        assert isinstance(table.source, StoredSource)
        if table.source.query:
            query = parse_query(table.source.query, written_for.name)
            origin = f"({_translated(query, written_for, dialect)}) AS from_query"
        else:
            parts = parse_table_name(str(table.source.table), written_for.name)
            folds = dialect is POSTGRES
            origin = ".".join(dialect.quote(part.lower() if folds and not quoted else part) for part, quoted in parts)
        return referrer(origin, dialect) if referrer else origin

    def _why_written(self) -> str:
        if not self.table.file:
            return "SQL cannot read a data frame"
        how = "DuckDB alone" if self.dialect is DUCKDB else f"SQL for {self.dialect.name}"
        return f"{how} cannot read {self.table.title} as it is"

    def notice(self) -> str | None:
        if self.is_live:
            return None
        change = "The SQL fails if the file changes." if self.file_check() else "Compile again when the data change."
        rows = counted(self.workspace.count(self.table.relation), "row")
        return f"{self._why_written()}, so the SQL holds its {rows}, with the columns that the recipe reads. {change}"

    def file_check(self) -> Sql | None:
        """Rows that are written in must not outlive their file unnoticed."""
        path = self.table.path
        if self.is_live or not path or self.dialect is not DUCKDB:
            return None
        message = f"wfsql: {self.table.title} has changed or gone since its rows were written in. Compile again."
        digest = Text(file_fingerprint(path).removeprefix("sha256:"))
        return Query("compiler/statement:other_file", path=path_literal(path), digest=digest, message=Text(message))

    def period_check(self) -> Sql | None:
        """A row without a period would otherwise just be left out."""
        whole, period = self.table.whole, self.table.relation.query
        if not self.is_live or not whole or not isinstance(period, Query):
            return None
        column = period.context["column"]
        offenders = Query("core/relations:where", source=whole.relation, condition=Raw("${c} IS NULL", c=column))
        message = Text(f" rows of {whole.title} have no value (NULL) for {column.name}. Give every row its period.")
        return Query("compiler/statement:counted", offenders=offenders, message=message)

    def fingerprint_check(self) -> Sql | None:
        if not self.is_live:
            return None
        # An amount has one fingerprint, whether it is read as a whole number or not.
        columns = [
            replace(each, kind="float") if each.name in self.amounts else each for each in self.table.used.values()
        ]
        found = rows_fingerprint(self.table.relation, columns)
        fingerprint = Text(self.workspace.records(found)[0]["fingerprint"])
        message = Text(
            f"wfsql: {self.table.title} no longer matches the fingerprint of the data that the numbers in this SQL "
            "were fitted on. Compile the recipe again."
        )
        return Query("compiler/statement:other_rows", found=found, fingerprint=fingerprint, message=message)


def inputs_of(run: Run, dialect: Dialect, referrer: Referrer | None) -> list[Input]:
    assert run.sources
    tables, sample = list(run.sources.opened.values()), run.sample.table
    categories = {name.casefold() for table in tables if table.is_totals for name in table.used}
    base = run.recipe.base_weight.casefold()
    # Any other mention of the base weight's column might need it whole, as a category or in //.
    is_alone = base not in categories and base not in run.recipe.replace(base_weight="1").record().casefold()
    inputs = []
    for table in tables:
        if table.is_totals:
            amounts = [name for name in table.used if not sample.find(name)]
        else:
            amounts = [
                name for name in table.used if table.used is sample.used and is_alone and name.casefold() == base
            ]
        inputs.append(
            Input(run.workspace, table, dialect, [name for name in amounts if table.used[name].kind == "int"])
        )
        inputs[-1].define(referrer)
    return inputs


def _columns_of(source: Sql, names: Sequence[str]) -> Query:
    return Query("compiler/statement:columns_of", source=source, columns=list(map(Name, names)))


def _narrowed(scan: str, names: Sequence[str], replacements: Mapping[str, str]) -> str:
    """A file's scan, without the long conversions of the columns that nothing reads."""
    pieces = pieces_of(scan, DUCKDB.name)
    if not pieces:
        return scan
    end = next(position for position, piece in enumerate(pieces) if piece.word == "FROM")
    items = [
        [piece for piece in item if piece.text != ","]
        for item in split(pieces[1:end], lambda before, piece: before.text == ",")
    ]
    replaced = {identifier(name): f"{sql} AS {identifier(name)}" for name, sql in replacements.items()}
    wanted = {"*", *map(identifier, names)}
    kept = [replaced.get(item[-1].text, flat(item)) for item in items if item[-1].text in wanted]
    return f"SELECT {', '.join(kept)} {flat(pieces[end:])}" if kept else scan


def _translated(query: str, written_for: Dialect, dialect: Dialect) -> str:
    if dialect is written_for:
        return query
    try:
        return sqlglot.transpile(query, written_for.name, dialect.name, unsupported_level=ErrorLevel.RAISE)[0]
    except SqlglotError as error:
        raise RecipeError(
            f"{dialect.name} cannot express the query {query[:200]!r}: {error}. Compile with that database as --db."
        ) from error
