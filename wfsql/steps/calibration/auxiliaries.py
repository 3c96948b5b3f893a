"""The variables of a linear calibration, and a unit's row of its model matrix, from what a run published."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from wfsql.core.binding import Binder, Value, cell_label, labels_of
from wfsql.core.findings import Target
from wfsql.core.passage import Passage
from wfsql.models.model_matrix import INTERCEPT
from wfsql.recipe.formulas import Formula, Variable, parse_formula


@dataclass(frozen=True)
class BoundTerm:
    name: str  # as in `Target.variable`
    factors: list[Value]
    numbers: dict[str, Value]  # by label


def crossings(
    formula: Formula | None, by: Sequence[str], targets: Sequence[Target], binder: Binder
) -> dict[str, list[Value]]:
    """The categorical variables of each term, after the domain's."""
    domain, terms = binder.columns(by), bound_terms(formula, targets, binder)
    return {labels_of(term.factors or domain): [*domain, *term.factors] for term in terms if domain or term.factors}


def bound_terms(formula: Formula | None, targets: Sequence[Target], binder: Binder) -> list[BoundTerm]:
    categories: dict[str, str] = {target.variable: target.category or "" for target in targets}
    if formula:
        terms = [(), *formula.terms]
    else:
        terms = [() if name == INTERCEPT else _implied_term(name, binder) for name in categories]
    found = []
    for term in terms:
        name = ":".join(variable.label for variable in term) or INTERCEPT
        if name in categories:
            # A target's label names the level of each variable that the step took as categorical.
            factors = [each for each in term if f", {each.expression}=" in f", {categories[name]}"]
            numbers = {each.label: binder.number(each.expression) for each in term if each not in factors}
            found.append(BoundTerm(name, [binder.expression(each.expression) for each in factors], numbers))
    return found


def _implied_term(name: str, binder: Binder) -> tuple[Variable, ...]:
    """Targets imply terms of columns, whose names stand unquoted and may hold any character, and of calls."""
    pieces, term = name.split(":"), []
    while pieces:
        size = next((n for n in range(len(pieces), 0, -1) if _variable(":".join(pieces[:n]), binder, True)), 0)
        size = size or next(n for n in range(1, len(pieces) + 1) if _is_balanced(":".join(pieces[:n])))
        variable = _variable(":".join(pieces[:size]), binder, False)
        assert variable
        term.append(variable)
        pieces = pieces[size:]
    return tuple(term)


def _is_balanced(text: str) -> bool:
    return text.count("(") == text.count(")")


def _variable(label: str, binder: Binder, only_columns: bool) -> Variable | None:
    if binder.table.find(label):
        return Variable(label, label)
    if (call := re.fullmatch(r"factor\((.*)\)", label)) and binder.table.find(call[1]):
        return Variable(call[1], label)
    return None if only_columns else parse_formula(label).variables[0]


def matrix_row(
    passage: Passage, formula: Formula | None, by: Sequence[str], is_integrative: bool
) -> list[tuple[Target, float]]:
    """The targets in which the unit counts, each with its x. In an integrative step, x is the cluster's mean."""
    unit = passage.unit
    domain = unit.binder.columns(by)
    terms = bound_terms(formula, passage.targets, unit.binder)
    columns = [value.text for value in domain]
    for term in terms:
        columns += [*(value.text for value in term.factors), *(value.number for value in term.numbers.values())]
    # The first key of an integrative step is its cluster.
    members = unit.read(columns, passage.keys[0] if is_integrative else "row_no")
    sums: dict[tuple[str, str | None], float] = {}
    for member in members:
        values = iter(member)
        where = cell_label(domain, [next(values) for _ in domain])
        for term in terms:
            levels = cell_label(term.factors, [next(values) for _ in term.factors])
            category = ", ".join(filter(None, [where, levels, ":".join(term.numbers)])) if where or levels else None
            sums[term.name, category] = sums.get((term.name, category), 0) + math.prod(
                [next(values) for _ in term.numbers]
            )
    return [
        (target, sums[target.variable, target.category] / len(members))
        for target in passage.targets
        if (target.variable, target.category) in sums
    ]
