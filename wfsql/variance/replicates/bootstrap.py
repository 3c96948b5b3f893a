from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument
from wfsql.sql.arrow import Array
from wfsql.variance.replicates.design import COUNT, Design, Resampling, check_count
from wfsql.variance.replicates.factors import DrawnBlocks, Scale
from wfsql.variance.strata import Psus, Setting, Stratum


class Bootstrap(Resampling):
    """The Rao-Wu rescaled bootstrap."""

    method_name = "bootstrap"

    count = Argument(COUNT, "The number of replicates.", 200)
    m = Argument(kinds.optional(kinds.whole(1, 10**9)), "The most PSUs drawn in a stratum. Default: all but one.", None)
    seed = Argument(kinds.SEED, "The same seed gives the same factors on every engine.", 1)

    def design(self, setting: Setting) -> Design:
        psus = Psus.of(self, setting)
        check_count(self.count if any(stratum.varies for stratum in psus.strata) else 0)
        draw = partial(self.draw, psus.strata, psus.count)
        factors = DrawnBlocks(self.count, psus.count, draw, self.scale(psus.strata, psus.count))
        return self.assembled(psus, factors, np.full(self.count, 1 / self.count))

    def most_df(self, count: int) -> int:
        return count - 1

    def _draws(self, stratum: Stratum) -> int:
        return min(self.m or stratum.size, stratum.size - 1)

    def scale(self, strata: Sequence[Stratum], psus: int) -> Scale:
        scale = Scale(np.ones(psus), np.zeros(psus))
        for stratum in strata:
            if stratum.varies:
                size, draws = stratum.size, self._draws(stratum)
                ratio = math.sqrt(draws / (size - 1) * (1 - stratum.fraction))
                scale.undrawn[stratum.psus], scale.per_draw[stratum.psus] = 1 - ratio, ratio * size / draws
        return scale

    def draw(self, strata: Sequence[Stratum], psus: int, first: int, count: int) -> Array:
        """How often each PSU is drawn, as `count` replicates × PSUs. `first` counts from 0, and is a multiple of 4."""
        times = np.zeros((count, psus), np.int16)
        for number, stratum in enumerate(strata):
            if not stratum.varies:
                continue
            size, draws = stratum.size, self._draws(stratum)
            # Philox's raw stream is the same in every numpy, and can start anywhere: a counter gives four numbers.
            stream = np.random.Philox(key=self.seed << 64 | number, counter=first * draws // 4)
            drawn = (stream.random_raw((count, draws)) >> np.uint64(32)).view(np.int64) * size >> 32
            drawn += np.arange(count)[:, None] * size
            is_run = stratum.psus[-1] - stratum.psus[0] == size - 1  # a slice is written far faster
            columns = slice(stratum.psus[0], stratum.psus[-1] + 1) if is_run else stratum.psus
            times[:, columns] = np.bincount(drawn.ravel(), minlength=count * size).reshape(count, size)
        return times
