"""What an estimate's rows are called."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from wfsql.core.values import Value, cell_label
from wfsql.estimates.cases import ITEM_SPAN, Cases
from wfsql.estimates.declared import Estimate
from wfsql.sql import Query, Sql, Text


class Label(NamedTuple):
    level: str | None
    domain: str | None
    texts: tuple[str | None, ...]  # of the columns that make the domain


class Labels:
    """A row has the values of its domain and then those of its item. The last is its level, if it has categories."""

    def __init__(self, declared: Estimate, cases: Cases, contrast: str) -> None:
        self._cases, self._contrast = cases, contrast
        self._outer = len(cases.domains.values) - bool(declared.difference) - bool(declared.standardize)
        found = [*cases.domains.values[: self._outer], *(cells.values[0] for cells in cases.categories)]
        self._order = list(range(len(found)))
        if cases.study.within == "column":
            self._order[-2:] = self._order[:-3:-1]
        self._values = [found[i] for i in self._order]
        self.by: Sequence[Value] = self._values[: -1 if cases.categories else None]
        self._levels: Sequence[str | None] = (
            cases.levels
            if declared.regression
            else list(map(repr, sorted(declared.p)))
            if declared.quantile
            else [None]
        )

    def of(self, domain: int, item: int) -> Label:
        categories = self._cases.categories
        numbers = divmod(item, ITEM_SPAN)[-len(categories) :] if categories else ()
        found = [
            *self._cases.domains.texts[domain][: self._outer],
            *(
                cells.texts[number][0] if cells.texts else None
                for cells, number in zip(categories, numbers, strict=True)
            ),
        ]
        texts = [found[i] for i in self._order]
        if categories:
            level = None if (last := texts.pop()) is None else self._values[-1].shown(last)
        else:
            level = self._levels[item]
        label = ", ".join(filter(None, [cell_label(self.by, texts), self._contrast]))
        return Label(level, label or None, tuple(texts))

    def every(self) -> Iterator[Label]:
        counts = [range(max(1, len(cells.texts))) for cells in self._cases.categories] or [range(len(self._levels))]
        items = [numbers[-1] + ITEM_SPAN * sum(numbers[:-1]) for numbers in itertools.product(*counts)]
        firsts = {texts[: self._outer]: domain for domain, texts in enumerate(self._cases.domains.texts)}
        return (self.of(domain, item) for domain in firsts.values() for item in items)

    def as_sql(self) -> dict[str, Sql]:
        """The same `level` and `label`, over the domains d and the items i."""
        columns = [f"d.v{i}" for i in range(self._outer)] + [f"i.v{i}" for i in range(len(self._cases.categories))]
        shown = [
            Query("estimates/cases:shown", column=columns[i], kind=value.kind, labels=_pairs(value.labels.items()))
            for i, value in zip(self._order, self._values, strict=True)
        ]
        levels = _pairs((str(i), level) for i, level in enumerate(self._levels) if level is not None)
        level: Sql = Query("estimates/cases:shown", column="i.item", kind="int", labels=levels) if levels else "NULL"
        parts = [(Text(f"{value.label}="), text) for value, text in zip(self.by, shown, strict=False)]
        label = Query("estimates/cases:label", parts=parts, contrast=self._contrast and Text(self._contrast))
        return {"level": shown[-1] if self._cases.categories else level, "label": label}


def _pairs(texts: Iterable[tuple[str, str]]) -> list[tuple[Text, Text]]:
    return [(Text(code), Text(label)) for code, label in texts]
