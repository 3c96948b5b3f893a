"""Estimates arranged as a client reads them: a block for each question, and a column for each group."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from wfsql.core.table import ROW_NUMBER
from wfsql.core.values import Value, cell_label
from wfsql.estimates.cases import labelled
from wfsql.estimates.declared import Estimate
from wfsql.estimates.estimator import EstimateRow
from wfsql.running.estimation import estimate
from wfsql.running.run import Run
from wfsql.sql import Query

_STATISTICS = ("proportion", "mean", "total", "ratio", "quantile")


@dataclass(frozen=True)
class Group:
    by: tuple[str, ...]  # none for the whole sample
    heading: str
    category: str


@dataclass(frozen=True)
class Base:
    unweighted: int
    weighted: float
    effective: float  # Kish's


@dataclass
class Question:
    declared: Estimate  # without by
    title: str
    splits: dict[tuple[str, ...], None] = field(default_factory=lambda: {(): None})
    bases: dict[Group, Base] = field(default_factory=dict)
    # By the category or p, and then by the group.
    answers: dict[str | None, dict[Group, EstimateRow]] = field(default_factory=dict)


def with_banner(declared: Sequence[Estimate], banner: Sequence[str]) -> list[Estimate]:
    """Each estimate as it is, and within the groups of each of these columns that it does not already split by."""
    found: dict[object, Estimate] = {}
    for each in declared:
        used = {name.casefold() for name in (*each.by, *(each.difference or ()), *each.given.get("crosstab", ()))}
        others = repr(sorted((key, value) for key, value in each.given.items() if key != "by"))
        found[others, each.by] = each
        for by in ((*each.by, name) for name in banner if name.casefold() not in used):
            found.setdefault((others, by), Estimate({**each.given, "by": by}))
    return list(found.values())


def questions(run: Run, declared: Sequence[Estimate]) -> list[Question]:
    """Estimates that differ only in `by` are one question, which also gets a column for the whole sample."""
    found: dict[str, Question] = {}
    for each in declared:
        keys, by = {key: value for key, value in each.given.items() if key not in ("by", "name")}, list(each.by)
        if "crosstab" in keys:
            keys["proportion"], across = keys.pop("crosstab")
            by.append(across)
            if not run.sample.table.find(across):  # an expression cannot make groups
                continue
        if keys.keys() & _STATISTICS and not each.difference:
            whole = Estimate(keys)
            question = found.setdefault(repr(sorted(keys.items())), Question(whole, _title(run, whole, each.name)))
            question.splits[tuple(dict.fromkeys(run.sample.table.column(name).name for name in by))] = None
    parts = [(question, by) for question in found.values() for by in question.splits]
    asked = [Estimate({**question.declared.given, "name": str(i), "by": by}) for i, (question, by) in enumerate(parts)]
    groups = [_add_bases(run, question, by) for question, by in parts]
    for row in (each.row for each in estimate(run, asked).measured):
        number = int(row.name)
        parts[number][0].answers.setdefault(row.level, {})[groups[number][row.domain]] = row
    return list(found.values())


def _heading(run: Run, text: str) -> str:
    column = run.sample.table.find(text)
    return (column and column.title) or text


def _title(run: Run, declared: Estimate, name: str | None) -> str:
    column = run.sample.table.find(declared.title)
    if column and column.title:
        return f"{column.name}. {column.title}"
    return declared.title if column or not name else name


def _add_bases(run: Run, question: Question, columns: tuple[str, ...]) -> dict[str | None, Group]:
    """Returns the groups, by the label of their domain."""
    declared, binder = question.declared, run.sample.binder("y")
    by = list(map(labelled, binder.columns(columns)))
    needed: list[Any] = [value.sql for value in binder.columns(declared.given.get("standardize") or ())]
    if declared.proportion:
        is_column = run.sample.table.find(declared.proportion)
        needed.append((binder.column if is_column else binder.expression)(declared.proportion).sql)
    else:
        needed += [binder.number(text).number for text in declared.ratio or [declared.given[declared.kind]]]
    where: Value | None = binder.expression(declared.where) if declared.where else None
    context = {"weight": f"w{run.last_stage}", "inputs": binder.inputs(row_no=ROW_NUMBER), "where": where}
    groups = {}
    for row in run.workspace.records(Query("export/bases:bases", rows=run.rows, by=by, needed=needed, **context)):
        texts = [row[f"t{i}"] for i in range(len(by))]
        heading = " × ".join(_heading(run, name) for name in columns)
        group = Group(columns, heading, ", ".join(map(Value.shown, by, texts)) or "Total")
        size = row["size"] or 0.0
        question.bases[group] = Base(row["n"], size, size**2 / row["squares"] if row["squares"] else 0.0)
        groups[cell_label(by, texts) or None] = group
    return groups
