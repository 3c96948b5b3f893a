"""Quantiles, with Woodruff's interval: that of the share of the population at or below the estimate, mapped back."""

from __future__ import annotations

import numpy as np

from wfsql.estimates.estimator import quotient
from wfsql.estimates.statistics import Series, Stage, Statistic, shares_of
from wfsql.sql import Query
from wfsql.sql.arrow import Array, from_arrays
from wfsql.variance.replicates.rule import VarianceRule

# A share that only rounding keeps from p reaches it.
SLACK = 1e-12


class Quantile(Statistic):
    def _ask(self, stage: Stage) -> None:
        cases, workspace = self.cases, stage.workspace
        p, domains = sorted(self.declared.p), len(cases.domains.texts)
        self.levels = list(map(repr, p))
        self._n = stage.moments(cases)["n"]
        query = Query("estimates/quantiles:distribution", weighted=stage.weighted(cases.table))
        self._distribution = workspace.table("distribution", query)
        self._quantiles = self._reaching(np.tile(p, (domains, 1)))
        domain, position = np.nonzero(np.isfinite(self._quantiles))
        cuts = workspace.upload("cuts", from_arrays({"domain": domain, "y": self._quantiles[domain, position]}))
        query = Query("estimates/quantiles:between_cuts", cases=cases.table, cuts=cuts, count=len(p))
        self._sizes = stage.tally(workspace.table("parts", query), domains * (len(p) + 1), self.declared).add("1")

    def _reaching(self, shares: Array) -> Array:
        """The quantiles at these shares, which have a row for each domain. NaN outside 0 to 1."""
        workspace, quantiles = self.cases.workspace, np.full(shares.shape, np.nan)
        slots = np.flatnonzero((shares >= -SLACK) & (shares <= 1 + SLACK))
        columns = {"slot": slots, "domain": slots // shares.shape[1], "p": np.minimum(shares.ravel()[slots], 1)}
        with workspace.temporary():
            wanted = workspace.upload("wanted", from_arrays(columns))
            query = Query("estimates/quantiles:reaching", distribution=self._distribution, wanted=wanted, slack=SLACK)
            found = workspace.arrays(query)
        quantiles.flat[found["slot"]] = found["y"]
        return quantiles

    def series(self, rule: VarianceRule | None) -> Series:
        below = shares_of(self._sizes, len(self.levels) + 1).cumsum(axis=-1)[..., :-1]
        share = below[0]
        srs_variances = quotient(np.where(share < 1 - SLACK, share * (1 - share), 0), self._n - 1)
        if not rule:
            return Series(self._quantiles[None], self._n, srs_variances)
        margin = rule.critical_value(self.declared.level) * rule.errors(below)
        lower, upper = np.hsplit(self._reaching(np.hstack([share - margin, share + margin])), 2)
        # One over the density: it turns a replicate's deviation in the share into one in the quantile.
        stretch = np.where(upper == lower, 0.0, quotient(upper - lower, 2 * margin))
        values = self._quantiles + (share - below) * stretch
        values[0] = self._quantiles
        return Series(values, self._n, srs_variances * stretch**2, (lower, upper), np.isnan(below))
