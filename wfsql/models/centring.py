"""Moves each number of a model matrix to its own origin and unit, so that years and their squares are not collinear.

The origin is the point of a number's range that is nearest 0. So whole numbers stay exact, and sparse ones sparse.
A term is shifted only where the model's other terms make up for it, so no fitted value changes.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from wfsql.core.rows import Cells
from wfsql.core.workspace import Workspace
from wfsql.models.live import listed
from wfsql.models.model_matrix import CodedFactor, CodedTerm, Coding
from wfsql.sql import Query, Relation
from wfsql.sql.arrow import Array

_Levels = frozenset[tuple[str, int]]
_Combination = dict[int, float]  # of the user's columns


@dataclass(frozen=True)
class Part:
    """What the user's column j adds to the centred column i: `times` × Π −origin of `shifted` / Π unit of `scaled`."""

    i: int
    j: int
    times: float
    shifted: tuple[str, ...]
    scaled: tuple[str, ...]


def _levels(factors: Sequence[CodedFactor]) -> list[_Levels]:
    choices = [[(factor.column, level) for level in range(factor.first, factor.size)] for factor in factors]
    return [frozenset(each) for each in itertools.product(*choices)]


def _subsets(names: Sequence[str]) -> Iterator[tuple[str, ...]]:
    return (subset for size in range(len(names) + 1) for subset in itertools.combinations(names, size))


class _Span:
    """Finds the columns of a term among those of a coding, whatever the data."""

    def __init__(self, coding: Coding) -> None:
        self._sizes = {factor.column: factor.size for term in coding.terms for factor in term.factors}
        self._columns: dict[frozenset[str], dict[_Levels, int]] = defaultdict(dict)
        for term in coding.terms:
            self._columns[frozenset(term.numbers)] |= {
                each: j for j, each in enumerate(_levels(term.factors), term.offset)
            }
        self.find = cache(self._find)

    def _find(self, factors: tuple[CodedFactor, ...], numbers: frozenset[str]) -> list[_Combination] | None:
        wanted, known = _levels(factors), self._columns[numbers]
        if all(each in known for each in wanted):
            return [{known[each]: 1.0} for each in wanted]
        if not known:
            return None
        expanded = [self._in_contrasts(each) for each in (*known, *wanted)]
        places = {key: place for place, key in enumerate(dict.fromkeys(key for each in expanded for key in each))}
        matrix = np.zeros((len(places), len(expanded)))
        for column, signs in enumerate(expanded):
            matrix[[places[key] for key in signs], column] = list(signs.values())
        left, right = np.split(matrix, [len(known)], axis=1)
        solution = np.linalg.lstsq(left, right, rcond=None)[0]
        if not np.allclose(left @ solution, right):
            return None
        solution = np.where(np.isclose(solution, solution.round(), atol=1e-9, rtol=0), solution.round(), solution)
        return [
            {j: times for j, times in zip(known.values(), each, strict=True) if times} for each in solution.T.tolist()
        ]

    def _in_contrasts(self, levels: _Levels) -> dict[_Levels, int]:
        """A first level is 1 less all the others."""
        signs = {frozenset(each for each in levels if each[1]): 1}
        for column in (column for column, level in levels if not level):
            others = range(1, self._sizes[column])
            signs |= {key | {(column, level)}: -sign for key, sign in signs.items() for level in others}
        return signs

    def shiftable(self, term: CodedTerm) -> list[str]:
        chosen: list[str] = []
        for name in term.numbers:
            rests = (frozenset(term.numbers) - {name, *subset} for subset in _subsets(chosen))
            if all(self.find(term.factors, rest) is not None for rest in rests):
                chosen.append(name)
        return chosen


class Centring:
    """`coding` is the centred model matrix. Arrays have a row for each problem, and the domain varies fastest."""

    def __init__(
        self,
        workspace: Workspace,
        rows: Relation,
        coding: Coding,
        domains: Cells | None = None,
        *,
        applies: bool = True,
    ) -> None:
        """`rows` holds the covariates of the active rows alone."""
        self.workspace, self.coding, self.width = workspace, coding, len(coding.columns)
        self.domain = domains.column if domains else "0"
        self._domain_count = len(domains.texts) if domains else 1
        self._covariates = list(dict.fromkeys(factor.column for term in coding.terms for factor in term.factors))
        self._numbers = list(dict.fromkeys(name for term in coding.terms for name in term.numbers))
        self._span = _Span(coding)
        self.parts: list[Part] = []
        self.ranges: Relation | None = None
        self._matrices: Array | None = None
        if applies and self._numbers:
            self._centred: dict[str, tuple[str, bool]] = {}
            self.coding = replace(coding, terms=tuple(map(self._centre, coding.terms)))
            query = Query("models/centring:ranges", rows=rows, domain=domains and domains.column, numbers=self._numbers)
            self.ranges = workspace.table("ranges", query, "The origin and the unit of each number.")
            self._matrices = self._evaluate(workspace.arrays(self.ranges))

    def _centre(self, term: CodedTerm) -> CodedTerm:
        shiftable = self._span.shiftable(term)
        for shifted in _subsets(shiftable):
            found = self._span.find(term.factors, frozenset(term.numbers) - set(shifted))
            for i, combination in enumerate(found or (), term.offset):
                self.parts += [Part(i, j, times, shifted, term.numbers) for j, times in combination.items()]
        names = {f"{name}_{'centred' if name in shiftable else 'scaled'}": name for name in term.numbers}
        self._centred |= {new: (name, name in shiftable) for new, name in names.items()}
        return replace(term, numbers=tuple(names))

    def _evaluate(self, found: dict[str, Array]) -> Array:
        matrices = np.tile(np.eye(self.width), (self._domain_count, 1, 1))
        matrices[found["domain"]] = 0
        for part in self.parts:
            shift = math.prod(-found[f"{name}_origin"] for name in part.shifted)
            unit = math.prod(found[f"{name}_unit"] for name in part.scaled)
            matrices[found["domain"], part.i, part.j] += part.times * shift / unit
        return matrices

    def of(self, source: Relation, *carried: str) -> Relation:
        """The rows of `source`, with the `carried` columns and those that `coding` names."""
        if not self.ranges:
            return source
        context = {"kept": list(dict.fromkeys([*carried, *self._covariates])), "centred": self._centred}
        query = Query("models/centring:centred", source=source, ranges=self.ranges, domain=self.domain, **context)
        return self.workspace.view("centred", query, "The numbers, from their origins and in their units.")

    @property
    def intercept(self) -> Array | None:
        """The coefficients, on either scale, that give every row 1."""
        found = self._span.find((), frozenset())
        return np.array([found[0].get(j, 0) for j in range(self.width)]) if found else None

    def totals(self, values: Array, *, absolute: bool = False) -> Array:
        """From the user's columns to the centred ones. With `absolute`, the size of what that adds up."""
        return self._times("dij,bdj...->bdi...", values, absolute)

    def live_totals(self, given: Relation) -> Relation:
        """As `totals`, for rows of i and total."""
        if not self.ranges:
            return given
        query = Query("models/centring:totals", given=given, matrix=self.live_matrix(given))
        return self.workspace.view("centred_totals", query, "The same totals, for the centred columns.")

    def live_matrix(self, columns: Relation) -> Relation:
        """Rows of i, j and value: what the user's column j, an i of `columns`, adds to the centred column i."""
        if not self.ranges:
            return self.workspace.view("centring", Query("models/centring:identity", columns=columns))
        kinds = {kind: k for k, kind in enumerate(dict.fromkeys((part.shifted, part.scaled) for part in self.parts))}
        rows = [(part.i, part.j, part.times, kinds[part.shifted, part.scaled]) for part in self.parts]
        parts = listed(self.workspace, "parts", ("i", "j", "times", "kind"), rows)
        context = {"parts": parts, "kinds": list(kinds), "ranges": self.ranges, "width": self.width}
        query = Query("models/centring:matrix", columns=columns, **context)
        return self.workspace.view("centring", query, "What each column j adds to each centred column i.")

    def coefficients(self, values: Array, *, absolute: bool = False) -> Array:
        """From the centred columns to the user's. Further axes of `values` are kept."""
        return self._times("dij,bdi...->bdj...", values, absolute)

    def _times(self, axes: str, values: Array, absolute: bool) -> Array:
        if self._matrices is None:
            return np.abs(values) if absolute else values
        operands = self._matrices, values.reshape(-1, self._domain_count, *values.shape[1:])
        return np.asarray(np.einsum(axes, *(map(np.abs, operands) if absolute else operands))).reshape(values.shape)

    def moved_by(self, directions: Array) -> Array:
        """Which of the user's coefficients change along any of each problem's directions, which are its columns."""
        change, size = self.coefficients(directions), self.coefficients(directions, absolute=True)
        return np.asarray((np.abs(change) > 1e-6 * size).any(axis=2))
