"""Writes estimates as a workbook: questions down and groups across, and then every figure with its standard error."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from wfsql.errors import WfsqlError
from wfsql.estimates.estimator import FLAGS, EstimateRow
from wfsql.export.questions import Group, Question
from wfsql.export.workbook import MOST_COLUMNS, MOST_ROWS, Workbook, new_workbook
from wfsql.publishing.files import pending_files
from wfsql.report.summary import decimals_for

_BASES = {"Unweighted base": "unweighted", "Effective base": "effective", "Weighted base": "weighted"}
_NOTE = (
    "Percentages are weighted, and add up down each column. Those who gave no answer are left out. The effective "
    "base is Kish's: it allows for unequal weights, but not for clustering."
)


def write_tables(
    path: Path, title: str, questions: Sequence[Question], listings: Mapping[str, pa.Table], note: str
) -> None:
    """Each of the `listings` is a further sheet."""
    if path.suffix.lower() != ".xlsx":
        raise WfsqlError(f"cannot write the tables to {path}: name a file that ends in .xlsx.")
    found = list(dict.fromkeys(group for question in questions for group in question.bases))
    splits = list(dict.fromkeys(group.by for group in found))
    groups = sorted(found, key=lambda group: splits.index(group.by))
    if len(groups) >= MOST_COLUMNS or any(len(rows) >= MOST_ROWS for rows in listings.values()):
        raise WfsqlError(f"the tables have {len(groups):,} groups, and do not fit in Excel. Use coarser columns.")
    with pending_files() as pending, new_workbook(pending.path_for(path)) as book:
        if questions:
            _Banner(book, groups).write(title, questions, note)
        for name, rows in listings.items():
            sheet = book.sheet(name, [24 if pa.types.is_string(kind) else 12 for kind in rows.schema.types], "A2")
            book.append(sheet, rows.column_names, "heading")
            for row in zip(*(column.to_pylist() for column in rows.columns), strict=True):
                book.append(sheet, row)


class _Banner:
    def __init__(self, book: Workbook, groups: Sequence[Group]) -> None:
        self._book, self._groups = book, groups
        self._sheet = book.sheet("Tables", [48, *[13] * len(groups)], "B3")
        self._flags: set[str] = set()

    def write(self, title: str, questions: Sequence[Question], note: str) -> None:
        groups = self._groups
        headings = [each.heading if i and each.by != groups[i - 1].by else None for i, each in enumerate(groups)]
        self._line([title, *headings], "heading")
        categories = [self._cell(each.category, look="heading", right=True) for each in groups]
        self._sheet.append([self._cell(None, look="heading"), *categories])
        for question in questions:
            self._line([])
            self._question(question)
        self._line([])
        for text in [*(f"{flag}: {meaning}." for flag, meaning in FLAGS.items() if flag in self._flags), _NOTE, note]:
            self._line([text], "soft")

    def _question(self, question: Question) -> None:
        declared = question.declared
        self._line([question.title], "bold")
        if declared.where:
            self._line([f"Base: {declared.where}"], "soft")
        if standard := declared.given.get("standardize"):
            self._line([f"Standardised by {', '.join(standard)}"], "soft")
        for level, rows in question.answers.items():
            label = level if declared.proportion else " ".join(filter(None, [declared.kind.capitalize(), level]))
            form = "0.0%" if declared.proportion else _number_format(list(rows.values()))
            figures = [
                row and self._cell(row.estimate, form=form, look="soft" if row.flag else "")
                for row in map(rows.get, self._groups)
            ]
            self._sheet.append([self._cell(label), *figures])
        for label, part in _BASES.items():
            bases = [
                base and self._cell(getattr(base, part), form="#,##0", look="soft")
                for base in map(question.bases.get, self._groups)
            ]
            self._sheet.append([self._cell(label, look="soft"), *bases])
        flags = [
            dict.fromkeys(row.flag for rows in question.answers.values() if (row := rows.get(group)) and row.flag)
            for group in self._groups
        ]
        if any(flags):
            self._flags.update(*flags)
            cells = [self._cell(", ".join(each) or None, look="soft", right=True) for each in flags]
            self._sheet.append([self._cell("Flag", look="soft"), *cells])

    def _cell(self, value: Any, **style: Any) -> Any:
        return self._book.cell(self._sheet, value, **style)

    def _line(self, values: Sequence[Any], look: str = "") -> None:
        self._book.append(self._sheet, values, look)


def _number_format(rows: Sequence[EstimateRow]) -> str:
    decimals = min(decimals_for(max(abs(row.estimate or 0) for row in rows), 3), 10)
    return "#,##0" + ("." + "0" * decimals if decimals else "")
