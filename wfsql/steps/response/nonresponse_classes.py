from __future__ import annotations

from wfsql.core.findings import cell_listing
from wfsql.core.passage import Account, Passage
from wfsql.core.rows import Rows
from wfsql.core.sentences import Sentences, say
from wfsql.core.step import Adjustment, Outcome, Plan, Scope, Step
from wfsql.core.weights import FullSample
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument, filled, ignored
from wfsql.sql import Query, Text
from wfsql.sql.arrow import from_rows
from wfsql.steps.response.collapse import Collapse, Tally, merge_cells
from wfsql.steps.response.dispositions import account_of_kept, account_of_nonrespondent, report_partial_clusters
from wfsql.steps.response.redistribution import Redistribution
from wfsql.steps.response.representativity import Representativity
from wfsql.steps.watches import watch


class WeightingClasses(Step):
    """Pass the weight of nonrespondents to the respondents of their class."""

    key = "nonresponse"
    method_name = "weighting_class"
    is_default = True
    drops_rows = True
    disposition = "nonresponse"

    respondent = Argument(kinds.CONDITION, "True for units that responded.")
    by = Argument(kinds.COLUMNS, "The classes.", ())
    cluster = Argument(kinds.COLUMNS, "Count each cluster once. It responds only if all its members do.", ())
    collapse = Argument(kinds.optional(kinds.nested(Collapse)), "When and how to merge weak classes.", None)

    rules = (ignored("collapse", "without by: there is only one class", ~filled("by")),)

    def check(self) -> None:
        if self.collapse:
            self.collapse.check_against(self.by)

    @property
    def pools_rows(self) -> bool:
        return not self.cluster and not self.collapse

    @property
    def counted_clusters(self) -> tuple[str, ...]:
        return self.cluster

    def sentences(self) -> Sentences:
        yield say("response.who")
        yield say("classes.cells" if self.by else "classes.whole")
        if self.cluster:
            yield say("response.cluster")
        if rule := self.collapse:
            weak = "both" if rule.min_respondents and rule.max_factor else "few" if rule.min_respondents else "large"
            order = rule.order or self.by[::-1]
            yield say(f"classes.collapse_{weak}", fewest=rule.min_respondents, largest=rule.max_factor, order=order)
            if rule.levels:
                yield say("classes.levels", levels=rule.levels)

    def account(self, passage: Passage, account: Account) -> None:
        if passage.is_kept:
            account_of_kept(passage, account, self.cluster)
        else:
            account_of_nonrespondent(passage, account, self.respondent, self.cluster)

    def plan(self, scope: Scope) -> Plan:
        return _Plan(self, scope)


class _Plan(Redistribution):
    kept_noun = "respondents"

    def __init__(self, step: WeightingClasses, scope: Scope) -> None:
        self.respondent = scope.sample.expression(step.respondent)
        self.by = scope.sample.columns(step.by)
        self.cluster = scope.sample.columns(step.cluster)
        self.collapse = step.collapse
        self.representativity = Representativity(scope.sample, self.by)
        self.still_weak: list[str] = []

    def prepare(self, rows: Rows) -> Adjustment:
        self.classify(rows, rows.condition("responded", self.respondent))
        if self.collapse:
            self._merge(rows, self.collapse)
        return self.adjustment()

    def _merge(self, rows: Rows, collapse: Collapse) -> None:
        cell, sample = self.cells.column, FullSample.of(rows)
        sums, counts = (
            {row[cell]: row for row in rows.workspace.records(sample.sums(self.request(cell, copies=copies)))}
            for copies in (False, True)
        )
        tallies = [Tally(round(counts[i]["sum_kept"]), sums[i]["sum_all"], sums[i]["sum_kept"]) for i in sorted(sums)]
        for merged in merge_cells(collapse, self.cells, tallies):
            first = min(merged.cells)
            self.class_labels[first] = merged.label
            for each in merged.cells:
                self.class_of[each] = first
            if collapse.is_weak(merged.tally):
                self.still_weak.append(merged.label)
        table = from_rows({"cell": "int", "merged": "int"}, enumerate(self.class_of))
        merges = rows.workspace.fitted("merges", table, "The class that each cell was merged into.")
        self.class_column = rows.name("class")
        rule = [
            (first, [text if text is None else Text(text) for text in texts])
            for first, texts in zip(self.class_of, self.cells.texts, strict=True)
            if self.class_of.count(first) > 1
        ]
        context = {"rows": rows.relation, "cells": self.cells, "rule": rule, "column": self.class_column}
        rows.extend(
            "classes", "steps/response/nonresponse_classes:merged", merges=merges, cell=cell, column=self.class_column
        )
        rows.relation.windowed = Query("steps/response/nonresponse_classes:by_rule", **context)

    def report(self, outcome: Outcome) -> None:
        super().report(outcome)
        report_partial_clusters(outcome, self.disposition, self.cluster)
        self.representativity.report(outcome, self.disposition.kept)
        if rule := self.collapse:
            weak = f"n_kept < {rule.min_respondents or 1}" + (
                f" OR factor > {rule.max_factor + 5e-10}" if rule.max_factor else ""
            )
            message = "classes miss the limits of collapse, with the merges that were chosen at compile time."
            watch(outcome, "collapse_incomplete", self.watched, weak, message, "item")
        if self.still_weak:
            outcome.warn(
                "collapse_incomplete",
                f"After every merge that collapse allows, these classes still miss its limits: "
                f"{cell_listing(self.still_weak)}. Add a column to its order, or relax the limits.",
            )
