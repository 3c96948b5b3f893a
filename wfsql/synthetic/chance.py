"""Random numbers that are the same in every numpy: its distributions may change, but Philox's raw stream does not."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from wfsql.sql.arrow import Array


class Chance:
    def __init__(self, seed: int, stream: int) -> None:
        self._bits = np.random.Philox(key=seed << 64 | stream)

    def uniform(self, count: int) -> Array:
        return np.asarray(((self._bits.random_raw(count) >> np.uint64(12)) + 0.5) / 2**52)

    def normal(self, count: int) -> Array:
        return np.asarray(np.sqrt(-2 * np.log(self.uniform(count))) * np.cos(2 * np.pi * self.uniform(count)))

    def happens(self, probabilities: Array) -> Array:
        return np.asarray(self.uniform(len(probabilities)) < probabilities)

    def category(self, shares: Sequence[float], count: int) -> Array:
        return np.searchsorted(np.cumsum(shares)[:-1], self.uniform(count))

    def choose(self, groups: Array, most: Array | int) -> Array:
        """Flags a simple random sample in each group. `groups` is sorted, and `most` is each member's sample size."""
        order = np.lexsort((self.uniform(len(groups)), groups))
        return np.asarray(position_in(groups)[np.argsort(order)] < most)


def position_in(groups: Array) -> Array:
    """0, 1, 2, … within each run of sorted `groups`."""
    return np.asarray(np.arange(len(groups)) - np.searchsorted(groups, groups))
