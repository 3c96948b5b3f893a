"""Shortens a program for its reader. A run builds its rows a column at a time, which a person would not."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection

from sqlglot import exp

from wfsql.compiler.merging import merged, with_windows
from wfsql.compiler.program import Part, Program, is_star, source_of
from wfsql.sql import Relation


def tidy(program: Program, rows: Collection[Relation]) -> None:
    """`rows` are the sample's rows at each point of the recipe."""
    _use_own_names(program)
    for part in program.parts.values():
        if part.tree and not part.relation.iterative:
            program.rewrite(part, _without_subqueries(part.tree))
    _merge_parts(program, rows)
    for part in program.parts.values():
        _sum_in_windows(program, part)
    program.drop_unread()
    _merge_parts(program, rows)
    _drop_unread_columns(program, rows)
    for part in program.parts.values():
        if part.tree:
            _drop_idle_terms(part.tree)


def read_earliest(program: Program, rows: Collection[Relation]) -> None:
    """Where CTEs are copied, a reader of the rows should stop at the first that have all its columns."""
    chain = [part for part in program.parts.values() if part.relation in rows and part.tree]
    places = {part.name: place for place, part in enumerate(chain)}
    added = {
        each.alias: place for place, part in enumerate(chain) if part.tree for each in part.tree.find_all(exp.Alias)
    }
    for part in program.parts.values():
        for table in part.tables() if part.name not in places else ():
            select = table.parent_select
            if table.name in places and select and not any(map(is_star, select.selects)):
                read = [each for each in select.find_all(exp.Column) if each.table in ("", table.alias_or_name)]
                needed = max((added.get(column.name, 0) for column in read), default=0)
                if needed < places[table.name]:
                    table.set("this", exp.to_identifier(chain[needed].name))
                    program.rewrite(part, part.tree)
    program.drop_unread()


def _without_subqueries(tree: exp.Expr) -> exp.Expr:
    for select in reversed(list(tree.find_all(exp.Select))):
        source = source_of(select)
        if isinstance(source, exp.Subquery) and (one := merged(select, source.this)):
            tree = one if select is tree else tree
            select.replace(one)
    return tree


def _merge_parts(program: Program, rows: Collection[Relation]) -> None:
    for part in list(program.parts.values()):
        while part.name in program.parts and _absorb(program, part, rows):
            program.drop_unread()


def _absorb(program: Program, part: Part, rows: Collection[Relation]) -> bool:
    """Take in a part that this one selects from. Whatever else read the earlier rows can as well read the later."""
    if part.tree is None or part.relation.iterative:
        return False
    readers, tree = program.readers(), part.tree
    for select in tree.find_all(exp.Select):
        source = source_of(select)
        inner = program.parts.get(source.name) if isinstance(source, exp.Table) else None
        if not inner or inner.relation.iterative or inner.relation.stage is not None:
            continue
        extends = part.relation in rows and inner.relation in rows and program.reads(part) == [inner.name]
        if readers[inner.name] > 1 and not (extends and select is part.tree):
            continue
        if one := merged(select, inner.tree):
            select.replace(one)
            program.rewrite(part, one if select is part.tree else part.tree)
            if extends:
                part.comment = f"{part.comment} {inner.comment}".strip()
            elif not part.comment or (not program.reads(inner) and select is tree and not one.args.get("group")):
                part.comment = inner.comment
            _redirect(program, inner, part)
            return True
    return False


def _redirect(program: Program, old: Part, new: Part) -> None:
    for part in program.parts.values():
        if old.name in program.reads(part):
            for table in part.tables():
                if table.name == old.name:
                    table.set("this", exp.to_identifier(new.name))
            program.rewrite(part, part.tree)


def _sum_in_windows(program: Program, part: Part) -> None:
    select = part.tree
    if isinstance(select, exp.Select) and len(joins := select.args.get("joins") or []) == 1:
        joined = program.parts.get(joins[0].this.name) if isinstance(joins[0].this, exp.Table) else None
        if joined and isinstance(joined.tree, exp.Select) and (windowed := with_windows(select, joined.tree)):
            program.rewrite(part, windowed)
            part.comment = f"{part.comment} {joined.comment}".strip()


def _drop_unread_columns(program: Program, rows: Collection[Relation]) -> None:
    trees = [part.tree for part in program.parts.values() if part.tree]
    mentions = Counter(name.name for tree in trees for name in tree.find_all(exp.Identifier))
    for part in list(program.parts.values())[::-1]:
        if part.relation in rows and isinstance(part.tree, exp.Select) and any(map(is_star, part.tree.selects)):
            for item in reversed(part.tree.selects):
                if item.alias and mentions[item.alias] == 1:
                    mentions.subtract(name.name for name in item.pop().find_all(exp.Identifier))


def _drop_idle_terms(tree: exp.Expr) -> None:
    for node in reversed(list(tree.find_all(exp.Case, exp.Mul, exp.Alias, exp.Paren))):
        if isinstance(node, exp.Mul) and node.right == exp.Literal.number(1):
            node.replace(node.left)
        elif _only_wraps(node):
            node.replace(node.this)
        elif (condition := _only_condition(node)) and _holds_at(node, condition):
            value = node.args["ifs"][0].args["true"]
            node.replace(exp.Paren(this=value) if isinstance(value, exp.Binary | exp.Predicate | exp.Not) else value)


def _only_wraps(node: exp.Expr) -> bool:
    if isinstance(node, exp.Alias):
        return isinstance(node.this, exp.Column) and node.this.this == node.args["alias"]
    is_term = isinstance(node.parent, exp.Connector) and isinstance(node.this, exp.Predicate)
    return isinstance(node, exp.Paren) and (is_term or isinstance(node.this, exp.Paren | exp.Column))


def _holds_at(node: exp.Expr, condition: exp.Expr) -> bool:
    if isinstance(condition, exp.NEQ) and isinstance(condition.left, exp.Cast):
        return (condition.left.this, condition.right) == (exp.Literal.number(1), exp.Literal.number(0))
    around = node.find_ancestor(exp.If, exp.Window, exp.AggFunc, exp.Query)
    return isinstance(around, exp.If) and around.this == condition and bool(_only_condition(around.parent))


def _only_condition(case: exp.Expr | None) -> exp.Expr | None:
    if isinstance(case, exp.Case) and len(case.args["ifs"]) == 1 and not case.this and not case.args.get("default"):
        condition: exp.Expr = case.args["ifs"][0].this
        return condition
    return None


def _use_own_names(program: Program) -> None:
    """A column of the user's goes by its own name, unless the statement uses that name for something else."""
    names = [name for part in program.parts.values() if part.tree for name in part.tree.find_all(exp.Identifier)]
    taken = {name.name.casefold() for name in names if not name.quoted}
    renamed: dict[str, str] = {}
    for part in program.parts.values():
        for item in part.tree.selects if isinstance(part.tree, exp.Select) else ():
            read = {column.this for column in item.find_all(exp.Column)}
            if item.alias and len(read) == 1 and isinstance(name := read.pop(), exp.Identifier) and name.quoted:
                is_free = name.name.casefold() not in taken and item.alias not in renamed
                if is_free and not item.args["alias"].quoted and item.alias.endswith(f"_{name.name.lower()}"):
                    renamed[item.alias] = name.name
                    taken.add(name.name.casefold())
    for name in names:
        if not name.quoted and name.name in renamed:
            name.set("quoted", True)
            name.set("this", renamed[name.name])
