"""From the replicates' estimates to a variance."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from wfsql.sql.arrow import Array
from wfsql.variance.student import critical_value


@dataclass(frozen=True)
class VarianceRule:
    """Σ scale × (θ of the replicate − centre)². The centre is the estimate, or the mean of the replicate's group."""

    scales: Array  # as designed, before any correction
    groups: Array  # the strata of a jackknife; else all 0
    center: str
    df: int
    failed: Array

    @classmethod
    def of(cls, scales: Array, center: str, df: int, groups: Array | None = None) -> VarianceRule:
        groups = np.zeros(len(scales), np.int64) if groups is None else np.unique(groups, return_inverse=True)[1]
        return cls(scales, groups, center, df, np.zeros(len(scales), bool))

    def without(self, failed: Array) -> VarianceRule:
        return replace(self, failed=failed)

    def _by_group(self, values: Array) -> Array:
        """Each replicate's row becomes the sum over its group."""
        sums = np.zeros((self.groups.max() + 1, values.shape[1]))
        np.add.at(sums, self.groups, values)
        return np.asarray(sums[self.groups])

    def corrected_scales(self, usable: Array) -> Array:
        """For each column of `usable`: those left in a group stand in for the rest, and groups for an emptied one."""
        left = self._by_group(usable)
        scales = self.scales[:, None] * usable * self._by_group(np.ones((len(usable), 1))) / np.maximum(left, 1)
        represented = (self.scales[:, None] * (left > 0)).sum(axis=0)
        return np.asarray(scales * self.scales.sum() / np.where(represented > 0, represented, 1))

    def variances(self, estimates: Array, replicated: Array) -> Array:
        """`replicated` has a row for each replicate. One in which an estimate is NaN is left out of that variance."""
        usable = np.isfinite(replicated - estimates) & ~self.failed[:, None]
        deviations = np.where(usable, replicated - estimates, 0.0)
        if self.center == "mean":
            left = self._by_group(usable)
            # Alone in its group, a replicate would always be at the mean.
            deviations = deviations - np.where(left > 1, self._by_group(deviations) / np.maximum(left, 1), 0.0)
        variances = (self.corrected_scales(usable) * deviations**2).sum(axis=0)
        return np.where(usable.sum(axis=0) > 1, variances, np.nan)

    def errors(self, values: Array) -> Array:
        """Standard errors, from an array whose first axis is the full sample and then each replicate."""
        flat = values.reshape(len(values), values[0].size)
        return np.asarray(np.sqrt(self.variances(flat[0], flat[1:]))).reshape(values.shape[1:])

    def critical_value(self, level: float) -> float:
        return critical_value(self.df, level)
