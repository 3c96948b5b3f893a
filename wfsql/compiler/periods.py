"""Turns the statement for one period into that for all, with each period still weighted alone.

Every relation that depends on the period gains it as its first column. Joins match on it, and groups and windows
are split by it.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from sqlglot import exp

from wfsql.compiler.program import Program, aggregates, is_star, own, source_of
from wfsql.errors import WfsqlError
from wfsql.sql import Relation

PERIOD = "wfsql_period"


@dataclass(frozen=True)
class Split:
    listed: Relation  # the periods
    cut: Collection[Relation]  # already have the column
    whole: Collection[Relation]  # are written for all periods at once


def split_by_period(program: Program, split: Split) -> None:
    cut, whole = split.cut, [split.listed, *split.whole]
    splitter = _Splitter(next(part.name for part in program.parts.values() if part.relation is split.listed))
    periodic: set[str] = set()
    for part in program.parts.values():
        if part.relation in cut:
            periodic.add(part.name)
        elif part.tree and part.relation not in whole and splitter.split(part.tree, periodic):
            periodic.add(part.name)
            program.rewrite(part, part.tree)


class _Splitter:
    def __init__(self, periods: str) -> None:
        self.periods = periods

    def split(self, query: exp.Expr, periodic: set[str], *, always: bool = False) -> bool:
        """In place. False if the query is the same for every period, and was left as it is."""
        if not always and not any(table.name in periodic for table in query.find_all(exp.Table)):
            return False
        periodic = set(periodic)
        for cte in query.ctes if isinstance(query, exp.Query) else ():
            is_recursive = any(table.name == cte.alias for table in cte.this.find_all(exp.Table))
            if self.split(cte.this, periodic | {cte.alias} if is_recursive else periodic):
                periodic.add(cte.alias)
                _name_period(cte)
        if isinstance(query, exp.Subquery):
            self.split(query.this, periodic, always=True)
            _name_period(query)
        elif isinstance(query, exp.SetOperation) and not query.args.get("limit"):
            for branch in (query.left, query.right):
                self.split(branch, periodic, always=True)
        elif isinstance(query, exp.Select):
            self._split_select(query, periodic)
        else:
            raise _refusal(query)
        return True

    def _is_split(self, source: exp.Expr, periodic: set[str]) -> bool:
        if not isinstance(source, exp.Table):
            return self.split(source, periodic)
        if source.name in periodic and not source.alias:  # later passes may rename it
            source.set("alias", exp.TableAlias(this=source.this.copy()))
        return source.name in periodic

    def _split_select(self, select: exp.Select, periodic: set[str]) -> None:
        joins, first = select.args.get("joins") or [], source_of(select)
        nested = [each for each in own(select, exp.Query) if not isinstance(each.parent, exp.From | exp.Join)]
        if first is None:
            select.from_(exp.select(PERIOD).from_(self.periods).subquery("periods"), copy=False)
        elif not self._is_split(first, periodic):
            each = exp.select(f"periods.{PERIOD}", "shared.*").from_(f"{self.periods} AS periods")
            each = each.join(exp.select("*").from_(first.copy()).subquery("shared"), join_type="cross")
            first.replace(each.subquery(first.alias_or_name or "shared"))
        first = source_of(select)
        assert first
        period: exp.Expr = exp.column(PERIOD, first.alias_or_name)
        carriers = {first.alias_or_name}  # the sources whose column is the period in every row
        joined = [join for join in joins if self._is_split(join.this, periodic)]
        for join in joined:
            theirs = exp.column(PERIOD, join.this.alias_or_name)
            if join.args.get("using"):
                raise _refusal(select)
            join.on(period.copy().eq(theirs), copy=False).set("kind", None)
            if join.side in ("FULL", "RIGHT"):
                period, carriers = exp.func("COALESCE", period, theirs), set()
            elif not join.side:
                carriers.add(theirs.table)
        for query in nested:
            self._correlate(query, periodic, period)
        for window in own(select, exp.Window):
            if not window.args.get("alias"):
                window.set("partition_by", [period.copy(), *(window.args.get("partition_by") or ())])
        split = {first.alias_or_name, *(join.this.alias_or_name for join in joined)}
        stars = [
            name
            for item in filter(is_star, select.selects)
            for name in split
            if not isinstance(item, exp.Column) or item.table == name
        ]
        if len(stars) > 1 or not carriers.issuperset(stars):
            raise _refusal(select)
        self._regroup(select, period, is_selected=bool(stars))

    def _correlate(self, query: exp.Query, periodic: set[str], period: exp.Expr) -> None:
        """A subquery within an expression reads only the period of the row."""
        inner = query.unnest()
        if isinstance(inner, exp.Select) and not is_star(inner.selects[0]) and not inner.selects[0].alias:
            inner.selects[0].replace(exp.alias_(inner.selects[0].copy(), "found"))
        assert isinstance(inner, exp.Query)
        name = inner.selects[0].alias_or_name
        if self.split(inner, periodic):
            same = exp.column(PERIOD, "by_period").eq(period.copy())
            inner.replace(exp.select(name).from_(inner.subquery("by_period")).where(same))

    def _regroup(self, select: exp.Select, period: exp.Expr, is_selected: bool) -> None:
        group, order = select.args.get("group"), select.args.get("order")
        if not group and aggregates(select):
            self._total_each(select, period)
            return
        if select.args.get("limit"):
            place = exp.Window(this=exp.RowNumber(), partition_by=[period.copy()], order=order and order.pop())
            select.qualify(exp.LTE(this=place, expression=select.args["limit"].pop().expression), copy=False)
        if not is_selected:
            select.set("expressions", [exp.alias_(period.copy(), PERIOD), *select.selects])
            for key in [
                *(group.expressions if group else ()),
                *(each.this for each in (order.expressions if order else ())),
            ]:
                if key.is_int:
                    key.replace(exp.Literal.number(int(key.name) + 1))
        if group:
            select.group_by(period.copy(), copy=False)

    def _total_each(self, select: exp.Select, period: exp.Expr) -> None:
        """Without GROUP BY, a total has a row even for a period that has no rows to add up."""
        totals = exp.select(exp.alias_(period.copy(), PERIOD)).group_by(period.copy())
        if any(item.find(exp.Query) for item in select.selects):
            raise _refusal(select)
        for number, total in enumerate(aggregates(select)):
            totals.select(exp.alias_(total.copy(), f"total{number}"), copy=False)
            column = exp.column(f"total{number}", "totals")
            total.replace(exp.func("COALESCE", column, "0") if total.find(exp.Count) else column)
        for name in ("from_", "joins", "where"):
            totals.set(name, select.args.pop(name, None))
        if having := select.args.pop("having", None):
            select.where(having.this, copy=False)
        select.set("expressions", [exp.column(PERIOD, "periods"), *select.selects])
        select.from_(f"{self.periods} AS periods", copy=False)
        select.join(totals.subquery("totals"), on=f"totals.{PERIOD} = periods.{PERIOD}", join_type="left", copy=False)


def _name_period(named: exp.Expr) -> None:
    if named.alias_column_names:
        named.args["alias"].set("columns", [exp.to_identifier(PERIOD), *named.args["alias"].columns])


def _refusal(query: exp.Expr) -> WfsqlError:
    return WfsqlError(
        f"a query of this recipe cannot be split by period: {query.sql()[:200]}. Compile one period, with partition."
    )
