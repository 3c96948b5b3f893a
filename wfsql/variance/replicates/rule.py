"""How the replicates' deviations make a variance. templates/variance/replicates/rule.sql applies it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from wfsql.sql.arrow import Array


@dataclass(frozen=True)
class VarianceRule:
    """Σ scale × (θ of the replicate − centre)². The centre is the estimate, or the mean of the replicate's group."""

    scales: Array  # as designed, before any correction
    groups: Array  # the strata of a jackknife; else all 0
    center: str
    df: int  # of an estimate for the whole population
    failed: Array

    @classmethod
    def of(cls, scales: Array, center: str, df: int, groups: Array | None = None) -> VarianceRule:
        groups = np.zeros(len(scales), np.int64) if groups is None else np.unique(groups, return_inverse=True)[1]
        return cls(scales, groups, center, df, np.zeros(len(scales), bool))

    def without(self, failed: Array) -> VarianceRule:
        return replace(self, failed=failed)

    @property
    def corrected_scales(self) -> Array:
        """Those left in a group stand in for its failed ones, and the other groups for one that is emptied."""
        members, left = (np.bincount(self.groups, counts)[self.groups] for counts in (None, ~self.failed))
        scales = self.scales * ~self.failed * members / np.maximum(left, 1)
        return np.asarray(scales * self.scales.sum() / (self.scales[left > 0].sum() or 1))
