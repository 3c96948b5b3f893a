from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from wfsql.errors import DataError
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument
from wfsql.sql.arrow import Array, from_arrays
from wfsql.variance.replicates.design import COUNT, Design, Resampling, check_count
from wfsql.variance.replicates.factors import Deletions, DrawnBlocks
from wfsql.variance.strata import Psus, Setting, Stratum


class Jackknife(Resampling):
    """Delete one PSU at a time, or with `groups`, one group of PSUs."""

    method_name = "jackknife"

    groups = Argument(
        kinds.optional(COUNT), "The number of groups, and so of replicates. Default: each PSU alone.", None
    )

    def design(self, setting: Setting) -> Design:
        psus = Psus.of(self, setting)
        varying = [stratum for stratum in psus.strata if stratum.varies]
        count = check_count(sum(stratum.size for stratum in varying) if not self.groups or not varying else self.groups)
        return self._by_group(psus, varying, count) if self.groups else self._by_psu(psus, count)

    def _by_psu(self, psus: Psus, count: int) -> Design:
        stratum_of, rest, scales = np.zeros(psus.count, np.int32), np.ones(psus.count), np.zeros(psus.count)
        for number, stratum in enumerate(psus.strata):
            stratum_of[stratum.psus] = number
            if stratum.varies:
                rest[stratum.psus] = stratum.size / (stratum.size - 1)
                scales[stratum.psus] = (1 - stratum.fraction) * (stratum.size - 1) / stratum.size
        is_deleted = scales > 0
        columns: dict[str, Array] = {
            "psu": np.arange(psus.count, dtype=np.int32),
            "stratum": stratum_of,
            "rep": (np.cumsum(is_deleted) * is_deleted).astype(np.int32),
            "rest": rest,
        }
        factors = Deletions(count, psus.workspace.upload("deletions", from_arrays(columns)))
        return self.assembled(psus, factors, scales[is_deleted], stratum_of[is_deleted])

    def _by_group(self, psus: Psus, varying: Sequence[Stratum], groups: int) -> Design:
        if (most := sum(stratum.size for stratum in varying)) < groups:
            raise DataError(f"groups is {groups:,}, but only {most:,} PSUs can be deleted. Lower it, or remove it.")
        factors = DrawnBlocks(groups, psus.count, partial(_group_factors, varying, psus.count, groups))
        scales = np.full(groups, (groups - 1) / groups)
        return self.assembled(psus, factors, scales)

    def most_df(self, count: int) -> int | None:
        return self.groups and count - 1


def _group_factors(strata: Sequence[Stratum], psus: int, groups: int, first: int, count: int) -> Array:
    """Kott's extended delete-a-group jackknife. PSUs are dealt to the groups in turn, stratum after stratum."""
    factors = np.ones((count, psus))
    dealt = 0
    for stratum in strata:
        size = stratum.size
        deleted = (dealt + np.arange(size)) % groups == np.arange(first, first + count)[:, None]
        dealt += size
        gone = deleted.sum(axis=1, keepdims=True)
        change = np.where(deleted, -1.0, gone / (size - gone))
        # A stratum with fewer PSUs than groups would be counted too much.
        shrink = math.sqrt(groups * (size - 1) / ((groups - 1) * size)) if size < groups else 1.0
        factors[:, stratum.psus] += change * shrink * math.sqrt(1 - stratum.fraction)
    return factors
