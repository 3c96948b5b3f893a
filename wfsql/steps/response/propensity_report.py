"""How well a propensity model separates, fits and balances the full sample."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

from wfsql.core.binding import cell_label
from wfsql.core.findings import LARGE_FACTOR, cell_listing
from wfsql.core.step import Outcome
from wfsql.errors import counted
from wfsql.models.base import Training
from wfsql.models.live import named
from wfsql.models.model_matrix import ModelMatrix
from wfsql.sql import Query

FLOOR = 1e-6
SMALL_PROPENSITY = 0.05


@dataclass(frozen=True)
class PropensityReport:
    outcome: Outcome
    matrix: ModelMatrix
    training: Training
    propensity: str  # the rows' column
    is_inverse: bool

    def _query(self, macro: str, **context: Any) -> Query:
        columns = {"p": self.propensity, "y": self.training.y, "share": self.training.share}
        return Query(f"steps/response/propensity_report:{macro}", **self.outcome.columns, **columns, **context)

    def _records(self, macro: str, **context: Any) -> list[dict[str, Any]]:
        return self.outcome.workspace.records(self._query(macro, **context))

    def write(self) -> None:
        self._fit()
        self._extremes()
        self._balance()
        self._watch()

    def _watch(self) -> None:
        """The same alerts, for compiled SQL."""
        watch, coding = partial(self.outcome.workspace.watch, self.outcome.stage), self.matrix.full_coding
        below = partial(self._query, "below", cluster=self.training.cluster)
        nouns = "clusters" if self.training.cluster else "units"
        message = f"{nouns} have a propensity under {SMALL_PROPENSITY}. Use a smoother model."
        watch("small_propensity", below(least=SMALL_PROPENSITY, only_kept=False), message)
        if self.is_inverse:
            message = f"responding {nouns} have 1/p over {LARGE_FACTOR}. Use num_classes, or trim."
            watch("large_factor", below(least=1 / LARGE_FACTOR, only_kept=True), message)
        message = "categories of the formula have no respondents. Merge categories."
        watch("empty_cell", named(self._query("unanswered", coding=coding), coding), message)

    def _fit(self) -> None:
        deciles = sorted(self._records("deciles"), key=lambda row: row["decile"])
        for row in deciles:
            rates = {name: row[name] / row["weight"] if row["weight"] else None for name in ("fitted", "observed")}
            self.outcome.detail("decile", str(row["decile"]), n=round(row["n"]), weight=row["weight"], **rates)
        weight, responding, concordant = (sum(row[k] for row in deciles) for k in ("weight", "observed", "concordant"))
        pairs = responding * (weight - responding)
        auc = concordant / pairs if pairs > 1e-12 * weight**2 else None
        self.outcome.detail("propensity", auc=auc, response_rate=responding / weight if weight else None)

    def _extremes(self) -> None:
        found = self._records("extremes", small=SMALL_PROPENSITY, floor=FLOOR, large=1 / LARGE_FACTOR)[0]
        self.outcome.detail("propensity", smallest=found["smallest"], largest=found["largest"])
        noun = "cluster" if self.training.cluster else "unit"
        largest_factor = 1 / found["smallest_kept"]
        if small := round(found["small"]):
            floored = f", and {round(found['floored']):,} at the floor of {FLOOR:g}" if found["floored"] else ""
            effect = f" The largest factor is {largest_factor:,.1f}." if self.is_inverse else ""
            self.outcome.warn(
                "small_propensity",
                f"The propensity is under {SMALL_PROPENSITY} for {counted(small, noun)}, down to "
                f"{found['smallest']:.2g}{floored}. Few respondents, or none, stand for them.{effect} "
                f"Use a smoother model{', or num_classes' if self.is_inverse else ''}.",
            )
        if self.is_inverse and (large := round(found["large"])):
            self.outcome.warn(
                "large_factor",
                f"1/p is over {LARGE_FACTOR} for {counted(large, f'responding {noun}')}, and up to "
                f"{largest_factor:,.2f}. Use num_classes, or trim.",
            )

    def _balance(self) -> None:
        """Each column's mean among respondents, against its mean in all units, in standard deviations."""
        coding, unanswered = self.matrix.full_coding, []
        found = self._records("origins", coding=coding)[0]
        origins = {term: found[f"t{k}"] for k, term in enumerate(self.matrix.terms)}
        sums = {row["i"]: row for row in self._records("balance", coding=coding, origins=list(origins.values()))}
        totals = self._records("balance_totals")[0]
        for i, row in sorted(sums.items()):
            column = coding.columns[i]
            if not column.term:
                continue
            means = {name: row[name] / totals[name] if totals[name] else math.nan for name in totals}
            spread = math.sqrt(max(row["squares"] / (totals["everyone"] or math.nan) - means["everyone"] ** 2, 0))
            is_constant = not spread > 1e-7 * abs(means["everyone"])
            gaps = {k: 0.0 if is_constant else (means[k] - means["everyone"]) / spread for k in ("kept", "adjusted")}
            self.outcome.detail(
                "balance",
                column.name,
                target=origins[column.term] + means["everyone"],
                before=origins[column.term] + means["kept"],
                after=origins[column.term] + means["adjusted"],
                smd_before=gaps["kept"],
                smd_after=gaps["adjusted"],
            )
            factors = self.matrix.factors(column.term)
            if len(factors) == len(column.term) and not row["kept"]:
                unanswered.append(cell_label([self.matrix.values[each] for each in factors], column.levels))
        if unanswered:
            self.outcome.warn(
                "empty_cell",
                f"No respondents in {counted(len(unanswered), 'category', 'categories')} of the formula, so nobody "
                f"like them carries their weight: {cell_listing(unanswered)}. Merge categories.",
            )
