"""Hadamard matrices by Paley's two constructions and Sylvester's doubling. Only the entries asked for are made."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np

from wfsql.sql.arrow import Array


@dataclass(frozen=True)
class Hadamard:
    order: int
    core: int  # the order before any doubling
    prime: int  # of Paley's construction; 0 if the core is [1]

    @classmethod
    def above(cls, columns: int) -> Hadamard:
        """The smallest that has this many columns beside its constant one."""
        for order in itertools.count(columns // 4 * 4 + 4, 4):
            if order.bit_count() == 1:
                return cls(order, 1, 0)
            core = order
            while core % 4 == 0:
                for prime, remainder in ((core - 1, 3), (core // 2 - 1, 1)):
                    if prime % 4 == remainder and _is_prime(prime):
                        return cls(order, core, prime)
                core //= 2
        raise AssertionError("some power of two is large enough")

    def signs(self, rows: Array, columns: int) -> Array:
        """±1 for these rows and the columns 1 to `columns`, each of which sums to 0 over all the rows."""
        row, column = rows[:, None] % self.order, np.arange(columns + 1)
        # An entry of Sylvester's matrix is the parity of the bits that its row and column share.
        parity = row // self.core & column // self.core
        for shift in (16, 8, 4, 2, 1):
            parity ^= parity >> shift
        signs = 1 - 2 * (parity & 1)
        if self.prime:
            signs *= self._paley(row % self.core, column % self.core)
        return np.asarray(signs[:, 1:] * signs[:, :1])

    def _paley(self, row: Array, column: Array) -> Array:
        if self.prime % 4 == 3:
            return np.where(row == column, 1, self._conference(row, column))
        outer = self._conference(row // 2, column // 2)
        return np.where(outer == 0, 1 - 2 * ((row | column) & 1), outer * (1 - 2 * (row & column & 1)))

    def _conference(self, row: Array, column: Array) -> Array:
        """0 on the diagonal, and orthogonal: whether column − row is a square modulo the prime, within a border."""
        is_square = np.full(self.prime, -1)
        is_square[np.arange(self.prime) ** 2 % self.prime] = 1
        inner = is_square[(column - row) % self.prime]
        return np.where(row == column, 0, np.where(row == 0, 1, np.where(column == 0, is_square[-1], inner)))


def _is_prime(number: int) -> bool:
    return number > 1 and all(number % divisor for divisor in range(2, math.isqrt(number) + 1))
