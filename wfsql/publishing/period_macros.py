"""The macros of a run with periods. A call gives each period's estimates, or a change, an average or another sum.

For a sum, each period's statement gives its values, deviations and PSUs as one relation, and one more combines them.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields, replace

from wfsql.errors import WfsqlError
from wfsql.estimates.basis import Replicates
from wfsql.estimates.estimator import EstimateRow
from wfsql.estimates.periods import Combination, Stacked
from wfsql.publishing.calls import Home, Parameter, hole
from wfsql.publishing.macros import Call
from wfsql.publishing.statements import Statements
from wfsql.running.combining import part_of
from wfsql.sql import Relation, Sql, Text, macros_of

PARAMETERS = [
    *(Parameter(name, "TEXT[]", "NULL") for name in ("change", "average", "periods")),
    Parameter("coefficients", "DOUBLE PRECISION[]", "NULL"),
]

_template = macros_of("publishing/period_macros")


def combining(asked: Call) -> tuple[Sql, Sql]:
    """A period's part in a combination, and the combination of any periods that are like it.

    Its holes `parts`, `terms` and `form` depend on which periods there are, so `statements_at_call` fills them.
    """
    workspace, basis, call, subject = asked.workspace, asked.basis, asked.call, asked.statistic.subject
    labels = {"level": "i.label", "label": "d.label"}
    try:
        part = part_of(
            asked.run, basis, lambda on: asked.statistic.series(on, call.level), subject.domains, subject.items, labels
        )
    except WfsqlError as error:
        return "SELECT 1", _template(
            "refusal", message=Text(str(error)), columns=[each.name for each in fields(EstimateRow)]
        )
    own = Stacked.of(workspace, [part], [1.0])
    paired = basis.replicates[0] if own.deviations and not own.units else None
    tagged = _template("tagged", stacked=own, replicates=paired and paired.table)

    rows, terms = (
        Relation("wfsql_parts", hole("parts")),
        Relation("wfsql_terms", _template("terms", rows=hole("terms"))),
    )

    def of_kind(kind: str, present: object) -> Relation | None:
        return workspace.view(kind, _template(kind, rows=rows, terms=terms)) if present else None

    stacked = replace(
        own,
        errors=workspace.view("errors", _template("errors", rows=rows, terms=terms, is_paired=bool(paired))),
        deviations=of_kind("deviations", own.deviations),
        units=of_kind("units", own.units),
        psus=of_kind("psus", own.psus),
        count=_template("count", terms=terms),
    )
    if paired and (table := of_kind("replicates", paired)):
        stacked = replace(stacked, covariances=Replicates(table, paired.center).of(rows).covariances)
    statistic = f"'{asked.kind}_' || {hole('form')}"
    return tagged, Combination(workspace, stacked).published(
        _template("described", terms=terms),
        call.level,
        call.min_n,
        name=asked.name,
        statistic=statistic,
        filter=call.filter_text,
    )


def statements_at_call(statements: Mapping[str, Statements], periods: Mapping[str, int], home: Home) -> str:
    """An expression for the list of statements that a call runs. `periods` has the key of each label, in order."""
    keys, written = list(periods.values()), home.writer.written
    combination = statements["combination"].written_out(keys[-1:], home.reference)[0]
    for name, filling in [
        ("parts", written("late_parts", parts=statements["part"].written_at_call(keys, home))),
        ("terms", written("late_terms", labels=list(map(Text, periods)))),
        ("key", written("late_key", keys=keys)),
        ("form", written("late_form")),
    ]:
        combination = combination.replace(hole(name), filling)
    each = statements["macro"].written_at_call(keys, home)
    return home.over_periods(each, home.writer.formatted(combination), list(periods))
