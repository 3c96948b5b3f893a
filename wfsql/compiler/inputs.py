"""How compiled SQL reads each source: where it lies if the target can, and else from rows that are written in."""

from __future__ import annotations

import re
import secrets
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from sqlglot import exp

from wfsql import limits
from wfsql.compiler.layout import flat, pieces_of, split
from wfsql.compiler.literals import WrittenRows
from wfsql.compiler.printing import printed
from wfsql.compiler.program import parsed
from wfsql.core.fingerprints import rows_fingerprint
from wfsql.core.sources import Column, Table, with_row_ids
from wfsql.core.workspace import Workspace
from wfsql.errors import DataError, RecipeError, WfsqlError, counted
from wfsql.inputs import file_fingerprint
from wfsql.inputs.quoting import identifier, path_literal
from wfsql.recipe.expressions import parse_table_name
from wfsql.recipe.sources import StoredSource
from wfsql.running.periods import Periods
from wfsql.running.run import Run
from wfsql.sql import DUCKDB, POSTGRES, Dialect, Guard, Name, Query, Raw, Relation, Sql, Text, macros_of

# Rewrites the tables of a FROM clause, as dbt needs.
Referrer = Callable[[str, Dialect], str]
_template = macros_of("compiler/statement")


@dataclass
class Input:
    """One source."""

    workspace: Workspace
    table: Table
    dialect: Dialect
    # Columns that serve only as numbers, so that new data may have decimals where these had none.
    amounts: Collection[str]
    # The rows that the SQL reads or holds. Unless they are written in, those of every period.
    stored: Relation = field(init=False)

    @property
    def is_live(self) -> bool:
        table = self.table
        return table.file.live and self.dialect is DUCKDB if table.file else isinstance(table.source, StoredSource)

    def written(self, columns: Sequence[str]) -> WrittenRows:
        if (count := self.workspace.count(self.stored)) > limits.WRITTEN_ROWS:
            raise DataError(
                f"{self._why_written()}, and its {count:,} rows are past the {limits.WRITTEN_ROWS:,} that can be "
                "written into SQL. Load it into a table and name that, or for DuckDB save it as Parquet."
            )
        return WrittenRows(self.workspace.fetch(_columns_of(self.stored, columns)))

    def origin(self, columns: Sequence[str], referrer: Referrer | None) -> str:
        """What follows FROM."""
        table, dialect, written_for = self.table, self.dialect, self.workspace.engine.dialect
        if table.file:
            widened = {name: sql for name, sql in table.file.with_decimals.items() if name in self.amounts}
            scan = _narrowed(table.file.scan, columns, widened)
            return f"({with_row_ids(scan) if table.is_numbered else scan}) AS from_file"
        assert isinstance(table.source, StoredSource)
        if table.query:
            origin = f"({_translated(table.query, written_for, dialect)}) AS from_query"
        else:
            parts = parse_table_name(str(table.source.table), written_for.name)
            folded = [part.lower() if dialect is POSTGRES and not quoted else part for part, quoted in parts]
            origin = ".".join(printed(exp.to_identifier(part, quoted=True), dialect) for part in folded)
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
        rows = counted(self.workspace.count(self.stored), "row")
        return f"{self._why_written()}, so the SQL holds its {rows}, with the columns that the recipe reads. {change}"

    def file_check(self) -> Guard | None:
        """Rows that are written in must not outlive their file unnoticed."""
        path = self.table.path
        if self.is_live or not path or self.dialect is not DUCKDB:
            return None
        digest = Text(file_fingerprint(path).removeprefix("sha256:"))
        query = _template("other_file", path=path_literal(path), digest=digest)
        message = f"file is stale: {self.table.title} has changed or gone since its rows were written in."
        return Guard(Relation("other_file", query), f"{message} Compile again.")

    def period_check(self, column: Column | None) -> Guard | None:
        """A row without a period would otherwise just be left out."""
        if not self.is_live or not column:
            return None
        offenders = self.workspace.where(self.stored, Raw("${c} IS NULL", c=Name(column.name)))
        message = f"rows of {self.table.title} have no value (NULL) for {column.name}. Give every row its period."
        return Guard(offenders, message)

    def fingerprint_check(self) -> Guard | None:
        if not self.is_live:
            return None
        # An amount has one fingerprint, whether it is read as a whole number or not.
        columns = [
            replace(each, kind="float") if each.name in self.amounts else each for each in self.table.used.values()
        ]
        found = rows_fingerprint(self.table.relation, columns)
        fingerprint = Text(self.workspace.records(found)[0]["fingerprint"])
        return Guard(
            Relation("other_rows", _template("other_rows", found=found, fingerprint=fingerprint)),
            f"source has changed: {self.table.title} no longer matches the fingerprint of the data that the numbers "
            "in this SQL were fitted on. Compile the recipe again.",
        )


class Inputs:
    """Every source, with only the columns that the run has read. With `periods`, the SQL weights all of those."""

    def __init__(
        self, run: Run, dialect: Dialect, referrer: Referrer | None, periods: Periods | None, listed: Relation | None
    ) -> None:
        assert run.sources
        self.dialect, self.periods = dialect, periods
        self._partition_by, self._referrer = run.recipe.partition_by, referrer
        self.each = [
            Input(run.workspace, table, dialect, _amounts(run, table)) for table in run.sources.opened.values()
        ]
        self.definitions: dict[Relation, Sql] = {}
        self.cut: list[Relation] = []  # those that have the period's column
        self.listed = listed
        self._marker = f"origin_{secrets.token_hex(8)}_"
        self._origins: list[str] = []
        for each in self.each:
            self._define(each)

    def _period_column(self, each: Input) -> Column | None:
        return each.table.whole.find(self._partition_by) if each.table.whole and self._partition_by else None

    def _define(self, each: Input) -> None:
        table, used, column = each.table, list(each.table.used), self._period_column(each)
        each.stored = table.relation
        if column and table.whole and (each.is_live or self.periods):
            each.stored = table.whole.relation
            self.definitions[table.relation] = self._cut(table, column, used)
            used = list(dict.fromkeys([*used, column.name]))
        stored = each.stored
        if each.is_live and (recoded := (table.whole or table).recoded):
            self.definitions[each.stored], used = recoded.narrowed(used)
            stored = recoded.source
        stored.comment = f"The rows of {table.title}{'' if each.is_live else ', written in'}."
        if each.is_live:
            # The user's own SQL is put in last, so that no pass rewrites it.
            self.definitions[stored] = _columns_of(f"{self._marker}{len(self._origins)}", used)
            self._origins.append(each.origin(used, self._referrer))
        else:
            self.definitions[each.stored] = each.written(used)

    def _cut(self, table: Table, column: Column, used: Sequence[str]) -> Query:
        one, columns = table.relation.query, list(map(Name, used or [column.name]))
        assert isinstance(one, Query) and table.whole
        if not self.periods:
            return Query(one.macro_path, **{**one.context, "columns": columns})
        spelt = {label: self.periods.spelling(table.whole, column, label) for label in self.periods.labels}
        spellings = [(Text(theirs), Text(ours)) for ours, theirs in spelt.items() if theirs != ours]
        self.cut.append(table.relation)
        table.relation.comment = ""
        context = {"source": table.whole.relation, "column": Name(column.name), "kind": column.kind}
        return _template("with_period", columns=columns, listed=self.listed, spellings=spellings, **context)

    def with_origins(self, sql: str) -> str:
        return re.sub(rf"{self._marker}(\d+)", lambda found: self._origins[int(found[1])], sql)

    def guards(self, is_fixed: bool) -> list[Guard]:
        """Checks of the sources as wholes."""
        found = [each.file_check() for each in self.each]
        found += [each.period_check(self._period_column(each)) for each in self.each]
        found += [each.fingerprint_check() for each in self.each if is_fixed]
        if self.periods:
            empty = Relation("empty", Query("core/rows:if_empty", rows=self.periods.sample.relation))
            found.append(Guard(empty, f"source, {self.periods.sample.title}, is empty."))
        return list(filter(None, found))


def listed_periods(periods: Periods) -> Relation:
    context = {"column": Name(periods.column.name), "kind": periods.column.kind}
    query = _template("periods_of", source=periods.sample.relation, **context)
    return Relation("wfsql_periods", query, comment="Each period is weighted alone.")


def _amounts(run: Run, table: Table) -> list[str]:
    assert run.sources
    sample, base = run.sample.table, run.recipe.base_weight.casefold()
    if table.is_totals:
        names = [name for name in table.used if not sample.find(name)]
    else:
        categories = {name.casefold() for each in run.sources.opened.values() if each.is_totals for name in each.used}
        # Any other mention of the base weight's column might need it whole, as a category or in //.
        is_alone = base not in categories and base not in run.recipe.replace(base_weight="1").record().casefold()
        names = [name for name in table.used if table.used is sample.used and is_alone and name.casefold() == base]
    return [name for name in names if table.used[name].kind == "int"]


def _columns_of(source: Sql, names: Sequence[str]) -> Query:
    return _template("columns_of", source=source, columns=list(map(Name, names)))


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
        return printed(parsed(query, written_for), dialect)
    except WfsqlError as error:
        raise RecipeError(f"{error}, in {query[:200]!r}. Make it a table or a view, and name that.") from error
