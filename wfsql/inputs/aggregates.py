"""Finds the rows of a table of totals that only add up other rows, by their figures and not by their names."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import combinations

from wfsql.inputs.categories import is_grand_total

Cell = tuple[tuple[str, ...], float]  # its categories, where an empty one is '', and its total

# How likely figures may be to add up by accident: for a sum to be sure, and to be taken for one at all.
_SURE, _POSSIBLE = 0.02, 0.5
_MOST_TO_COMBINE = 14
_MOST_COMPARISONS = 1_000_000
# So near to the sum of all the others, a row is a total that is wrong, and no category.
_NEAR = 0.02


@dataclass(frozen=True)
class Rounding:
    unit: float
    most: float  # as a share of the sum, since round figures need not be rounded ones

    @classmethod
    def of(cls, totals: Sequence[float]) -> Rounding:
        figures = [Decimal(f"{total:.15g}") for total in totals]
        places = max((-int(each.as_tuple().exponent) for each in figures), default=0)
        unit = math.gcd(*(int(each.scaleb(places)) for each in figures)) / 10.0**places
        return cls(unit, 0.005 if unit > 1 else 0.02)

    def slack(self, total: float, parts: int) -> float:
        return max(1e-9 * abs(total), min(self.unit * (parts + 1) / 2, self.most * abs(total)))


@dataclass
class Aggregates:
    rounding: Rounding
    # For each variable, the labels of its sums, each with the categories that it adds up, or None for all.
    sums: list[dict[str, list[str] | None]]
    doubtful: list[str] = field(default_factory=list)


def find_aggregates(cells: Sequence[Cell], strangers: Sequence[Collection[str]]) -> Aggregates:
    """`strangers` has, for each variable, the labels that no row of the sample has."""
    if not any(strangers):
        return Aggregates(Rounding(0, 0), [{} for _ in strangers])
    sums: list[dict[str, list[str] | None]] = [dict.fromkeys(filter(is_grand_total, each)) for each in strangers]
    found = Aggregates(Rounding.of([total for _, total in cells]), sums)
    for position, labels in enumerate(strangers):
        _Variable(cells, position, labels, found).search()
    _add_corner(cells, strangers, found)
    return found


def _add_corner(cells: Sequence[Cell], strangers: Sequence[Collection[str]], found: Aggregates) -> None:
    """One row for all the variables at once, such as `Whole country, Both sexes`."""
    plain = [cell for cell in cells if not any(text in sums for text, sums in zip(cell[0], found.sums, strict=True))]
    if len(plain) < 3 or len(strangers) < 2:
        return
    texts, total = max(plain, key=lambda cell: cell[1])
    rest = math.fsum(each for _, each in plain) - total
    is_strange = all(text in labels for text, labels in zip(texts, strangers, strict=True))
    if is_strange and abs(total - rest) <= _NEAR * rest:
        for text, sums in zip(texts, found.sums, strict=True):
            if text:
                sums[text] = None


class _Variable:
    """A label is a sum if it is one in each group, which is a combination of the other variables."""

    def __init__(self, cells: Sequence[Cell], position: int, strangers: Collection[str], found: Aggregates) -> None:
        self._found, self._sums = found, found.sums[position]
        self._totals: dict[str, dict[tuple[str, ...], float]] = defaultdict(lambda: defaultdict(float))
        for texts, total in cells:
            self._totals[texts[position]][texts[:position] + texts[position + 1 :]] += total
        self._labels = list(self._totals)
        self._sizes = {label: math.fsum(totals.values()) for label, totals in self._totals.items()}
        candidates = [label for label in strangers if label not in self._sums and self._sizes.get(label)]
        # A sum comes after its parts, and a stranger that is no sum may be a part.
        most = _MOST_COMPARISONS // max(len(cells), 1) + 1
        self._pending = dict.fromkeys(sorted(candidates, key=lambda each: abs(self._sizes[each]))[-most:])
        self._tried = len(self._pending)

    def search(self) -> None:
        for label in list(self._pending):
            self._judge(label)
            del self._pending[label]

    def _is_part(self, label: str) -> bool:
        return label not in self._sums and label not in self._pending

    def _judge(self, label: str) -> None:
        parts = list(filter(self._is_part, self._labels))
        size, whole = self._sizes[label], math.fsum(self._sizes[part] for part in parts)
        if self._adds_up(label, parts) or (len(parts) > 1 and abs(size - whole) <= _NEAR * abs(whole)):
            self._sums[label] = None
            return
        if not 0 < size < whole or not label:
            return
        rounding, groups = self._found.rounding, len(self._totals[label])
        for members, density in self._groupings(label, parts, whole):
            if self._adds_up(label, members):
                gap = abs(size - math.fsum(self._sizes[member] for member in members))
                chance = self._tried * min(1, (2 * gap + rounding.unit * groups) * density) ** groups
                if chance < _POSSIBLE:
                    self._sums[label] = members
                    self._found.doubtful += [label] * (chance > _SURE)
                return

    def _groupings(self, label: str, parts: list[str], whole: float) -> Iterator[tuple[list[str], float]]:
        """What it could add up, each with how densely such sums lie: the rows below or above it, or else any."""
        size, at = self._sizes[label], self._labels.index(label)
        for side in (self._labels[at + 1 :], self._labels[:at][::-1]):
            run, total = list[str](), 0.0
            for each, following in zip(side, [*side[1:], None], strict=False):
                if each in self._pending or total > size * (1 + _NEAR):
                    break
                if self._is_part(each):
                    run, total = [*run, each], total + self._sizes[each]
                    if abs(total - size) <= _NEAR * size:
                        is_section = following is None or not self._is_part(following)
                        yield run, 2 / size * (1 if is_section else len(run))
        if len(parts) <= _MOST_TO_COMBINE and self._tried <= _MOST_TO_COMBINE:
            for count in range(2, len(parts)):
                for members in combinations(parts, count):
                    if abs(sum(map(self._sizes.__getitem__, members)) - size) <= _NEAR * size:
                        yield list(members), 2 ** (len(parts) + 1) / whole

    def _adds_up(self, label: str, members: Sequence[str]) -> bool:
        groups = 0
        for group, total in self._totals[label].items():
            if figures := [self._totals[member][group] for member in members if group in self._totals[member]]:
                if abs(math.fsum(figures) - total) > self._found.rounding.slack(total, len(figures)):
                    return False
                groups += sum(map(bool, figures)) > 1
        return groups > 0
