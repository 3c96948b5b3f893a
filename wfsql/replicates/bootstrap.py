from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument
from wfsql.replicates.design import COUNT, Design, Setting, check_count
from wfsql.replicates.factors import DrawnBlocks
from wfsql.replicates.strata import Psus, Resampling, Stratum
from wfsql.replicates.variance import VarianceRule
from wfsql.sql.arrow import Array


class Bootstrap(Resampling):
    """The Rao-Wu rescaled bootstrap."""

    method_name = "bootstrap"

    count = Argument(COUNT, "The number of replicates.", 200)
    m = Argument(kinds.optional(kinds.whole(1, 10**9)), "The most PSUs drawn in a stratum. Default: all but one.", None)
    seed = Argument(kinds.SEED, "The same seed gives the same factors on every engine.", 1)

    def design(self, setting: Setting) -> Design:
        psus = Psus.of(self, setting)
        check_count(self.count if any(stratum.varies for stratum in psus.strata) else 0)
        factors = DrawnBlocks(self.count, psus.count, partial(self.draw, psus.strata, psus.count))
        return psus.design(factors, VarianceRule.of(np.full(self.count, 1 / self.count), self.center, psus.df))

    def draw(self, strata: Sequence[Stratum], psus: int, first: int, count: int) -> Array:
        """The factors of `count` replicates × PSUs. `first` counts from 0, and is a multiple of 4."""
        factors = np.ones((count, psus))
        for number, stratum in enumerate(strata):
            if not stratum.varies:
                continue
            size = stratum.size
            draws = min(self.m or size, size - 1)
            # Philox's raw stream is the same in every numpy, and can start anywhere: a counter gives four numbers.
            stream = np.random.Philox(key=self.seed << 64 | number, counter=first * draws // 4)
            drawn = (stream.random_raw((count, draws)) >> np.uint64(32)).view(np.int64) * size >> 32
            drawn += np.arange(count)[:, None] * size
            times = np.bincount(drawn.ravel(), minlength=count * size).reshape(count, size)
            ratio = math.sqrt(draws / (size - 1) * (1 - stratum.fraction))
            is_run = stratum.psus[-1] - stratum.psus[0] == size - 1  # a slice is written far faster
            columns = slice(stratum.psus[0], stratum.psus[-1] + 1) if is_run else stratum.psus
            factors[:, columns] = 1 - ratio + ratio * size / draws * times
        return factors
