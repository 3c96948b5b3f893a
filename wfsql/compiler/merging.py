"""Makes two SELECTs one, where that keeps their meaning and reads no worse."""

from __future__ import annotations

from collections import Counter

from sqlglot import exp

from wfsql.compiler.program import aggregates, conjuncts, is_star, own, source_of

# An expression of at most this many nodes may be written twice.
_SHORT = 22
_INNER_CLAUSES = {"expressions", "from_", "joins", "where", "group", "windows"}
_OUTER_CLAUSES = {"expressions", "from_", "where", "group", "having", "windows", "distinct", "order", "limit", "with_"}


def _clauses(select: exp.Select) -> set[str]:
    return {name for name, value in select.args.items() if value}


def _has(select: exp.Select, kind: type[exp.Expr]) -> bool:
    return next(own(select, kind), None) is not None


def _may_merge(outer: exp.Select, inner: exp.Select) -> bool:
    outside, inside = _clauses(outer), _clauses(inner)
    if not (inside <= _INNER_CLAUSES and outside <= _OUTER_CLAUSES) or "windows" in outside & inside:
        return False
    if "from_" not in inside or any(query is not source_of(outer) for query in own(outer, exp.Query)):
        return False
    if any(any(star.args.values()) for select in (outer, inner) for star in own(select, exp.Star)):
        return False  # such as * EXCLUDE
    stars = [item for item in inner.selects if is_star(item)]
    if len(stars) > 1 or (stars and "joins" in inside and not isinstance(stars[0], exp.Column)):
        return False
    keeps_rows = not outside & {"where", "group", "having"} and not aggregates(outer)
    if "group" in inside or aggregates(inner):
        # Without GROUP BY, only its aggregates make a SELECT give one row, and the outer one might use none.
        return "group" in inside and keeps_rows and not _has(outer, exp.Window) and "order" not in outside
    return keeps_rows or not _has(inner, exp.Window)


def _may_stand_for(column: exp.Column, value: exp.Expr, uses: int, aliases: set[str]) -> bool:
    if column.find_ancestor(exp.Group, exp.Order, exp.Having):
        # There a name may mean an alias, and a number a position.
        return isinstance(value, exp.Column) and not {column.name, value.name} & aliases
    if column.arg_key == "partition_by" and not value.find(exp.Column):
        return False
    if value.find(exp.Window):
        return uses == 1 and not column.find_ancestor(exp.Window)
    return uses == 1 or sum(1 for _ in value.walk()) <= _SHORT


def merged(outer: exp.Expr | None, inner: exp.Expr | None) -> exp.Select | None:
    """`outer` reads `inner` alone. Neither is changed."""
    if not (isinstance(outer, exp.Select) and isinstance(inner, exp.Select) and _may_merge(outer, inner)):
        return None
    source = source_of(outer)
    assert source
    if source.alias_column_names:
        return None
    outer, inner = outer.copy(), inner.copy()
    star = next((item for item in inner.selects if is_star(item)), None)
    values = {item.alias_or_name: item.unalias() for item in inner.selects if item is not star}
    columns = [column for column in own(outer, exp.Column) if not is_star(column)]
    uses = Counter(column.name for column in columns)
    uses.update(list(values) if any(map(is_star, outer.selects)) else [])
    aliases = {item.alias for item in outer.selects if item.alias and item.unalias().name != item.alias}
    for column in columns:
        if column.table not in ("", source.alias_or_name):
            return None
        if column.name in values:
            if not _may_stand_for(column, values[column.name], uses[column.name], aliases):
                return None
        elif star is None or (column.name in aliases and column.find_ancestor(exp.Group, exp.Order, exp.Having)):
            return None
    for column in columns:
        if column.name in values:
            substitute(column, values[column.name])
        else:
            column.set("table", star.args["table"].copy() if star and inner.args.get("joins") else None)
    outer.set("expressions", [each for item in outer.selects for each in (inner.selects if is_star(item) else [item])])
    for name in _clauses(inner) - {"expressions", "where"}:
        outer.set(name, inner.args[name])
    return outer.where(inner.args["where"].this, copy=False) if inner.args.get("where") else outer


def substitute(column: exp.Column, value: exp.Expr) -> None:
    value = value.copy()
    if isinstance(column.parent, exp.Select):
        is_same = isinstance(value, exp.Column) and value.name == column.name
        column.replace(value if is_same else exp.Alias(this=value, alias=column.this.copy()))
        return
    needs_brackets = isinstance(value, exp.Binary | exp.Predicate | exp.Not | exp.Neg)
    is_operand = isinstance(column.parent, exp.Binary | exp.Predicate | exp.Not | exp.Neg | exp.Bracket)
    column.replace(exp.Paren(this=value) if needs_brackets and is_operand else value)


def with_windows(select: exp.Select, sums: exp.Select) -> exp.Select | None:
    """`select` joins rows to `sums`, which groups the same rows. The result reads them once, and sums in windows."""
    source, summed, (join,) = source_of(select), source_of(sums), select.args["joins"]
    if not (isinstance(source, exp.Table) and isinstance(summed, exp.Table) and source.name == summed.name):
        return None
    if _clauses(sums) != {"expressions", "from_", "where", "group"} or join.side != "LEFT" or _has(sums, exp.Window):
        return None
    if not _clauses(select) <= {"expressions", "from_", "joins"} or _has(select, exp.Window) or aggregates(select):
        return None
    alias, keys = join.this.alias_or_name, sums.args["group"].expressions
    values = {item.alias_or_name: item.unalias() for item in sums.selects}
    matched = [_matched_key(each, alias, values) for each in conjuncts(join.args.get("on") or exp.true())]
    if not all(isinstance(key, exp.Column) for key in keys) or set(matched) != {key.name for key in keys}:
        return None
    select, where = select.copy(), sums.args["where"].this
    select.set("joins", None)
    # A NULL key would find no row to join, so no row may count towards its sums. `rep` is 0 throughout.
    partition = [exp.column(key.this.copy()) for key in keys if key.name != "rep"]
    for column in list(own(select, exp.Column)):
        if column.table == alias or (not column.table and column.name in values):
            value = values.get(column.name)
            if not column.table or value is None or not _is_null_without_rows(value):
                return None
            substitute(column, _summed_in_windows(value, where, partition))
    return select


def _matched_key(condition: exp.Expr, alias: str, values: dict[str, exp.Expr]) -> str | None:
    if isinstance(condition, exp.EQ):
        for ours, theirs in ((condition.left, condition.right), (condition.right, condition.left)):
            if isinstance(ours, exp.Column) and isinstance(theirs, exp.Column) and theirs.table == alias != ours.table:
                key = values.get(theirs.name)
                return ours.name if isinstance(key, exp.Column) and key.name == ours.name else None
    return None


def _is_null_without_rows(value: exp.Expr) -> bool:
    outside = list(value.walk(prune=lambda node: isinstance(node, exp.Sum)))
    allowed = exp.Sum | exp.Div | exp.Mul | exp.Add | exp.Sub | exp.Paren | exp.Nullif | exp.Literal
    casts = exp.Cast | exp.DataType
    return any(isinstance(node, exp.Sum) for node in outside) and all(isinstance(n, allowed | casts) for n in outside)


def _summed_in_windows(value: exp.Expr, where: exp.Expr, partition: list[exp.Column]) -> exp.Expr:
    def windowed(node: exp.Expr) -> exp.Expr:
        if not isinstance(node, exp.Sum):
            return node
        total = exp.Sum(this=exp.case().when(where.copy(), node.this.copy()))
        for column in total.find_all(exp.Column):
            column.set("table", None)
        return exp.Window(this=total, partition_by=[key.copy() for key in partition], over="OVER")

    return value.transform(windowed)
