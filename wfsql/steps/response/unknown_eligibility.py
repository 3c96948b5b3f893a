from __future__ import annotations

from wfsql.core.passage import Account, Passage
from wfsql.core.rows import Rows
from wfsql.core.sentences import Sentences, say
from wfsql.core.step import Adjustment, Plan, Scope, Step
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument
from wfsql.steps.response.dispositions import account_of_dropped, account_of_kept
from wfsql.steps.response.redistribution import Redistribution


class UnknownEligibility(Step):
    """Pass the weight of units of unknown eligibility to the resolved units of their cell."""

    key = "unknown_eligibility"
    drops_rows = True
    disposition = "unknown"

    unknown = Argument(kinds.CONDITION, "True for units whose eligibility is not known.")
    by = Argument(kinds.COLUMNS, "The cells.", ())
    cluster = Argument(kinds.COLUMNS, "Count each cluster once. It is unknown if any of its members is.", ())

    @property
    def pools_rows(self) -> bool:
        return not self.cluster

    @property
    def counted_clusters(self) -> tuple[str, ...]:
        return self.cluster

    def sentences(self) -> Sentences:
        yield say("unknown.who")
        yield say("unknown.cells" if self.by else "unknown.whole")
        if self.cluster:
            yield say("unknown.cluster")

    def account(self, passage: Passage, account: Account) -> None:
        if passage.is_kept:
            account_of_kept(passage, account, self.cluster, "resolved")
            return
        cluster = () if passage.unit.holds(self.unknown) else self.cluster
        account_of_dropped(passage, account, "Its eligibility is unknown", f"{self.unknown} is true", cluster)
        if passage.cell and passage.cell.sum_kept == 0:
            account.say(f"No unit is resolved in {passage.where}, so its weight is lost.")
        else:
            account.say(f"The resolved units of {passage.where} take over its weight.")

    def plan(self, scope: Scope) -> Plan:
        return _Plan(self, scope)


class _Plan(Redistribution):
    kept_noun = "resolved units"

    def __init__(self, step: UnknownEligibility, scope: Scope) -> None:
        self.unknown = scope.sample.expression(step.unknown)
        self.by = scope.sample.columns(step.by)
        self.cluster = scope.sample.columns(step.cluster)

    def prepare(self, rows: Rows) -> Adjustment:
        unknown = rows.condition("unknown", self.unknown)
        self.classify(rows, rows.add("resolved", f"1 - {unknown}"))
        return self.adjustment()
