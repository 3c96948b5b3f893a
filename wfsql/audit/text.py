"""How the audit's answers are printed."""

from __future__ import annotations

import html
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

from wfsql.report.summary import table

_WIDTH = 108


class Shown(ABC):
    """Its text is what a prompt and a notebook show."""

    @abstractmethod
    def text(self) -> str: ...

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self.text())}</pre>"


def precise(value: float) -> str:
    """Enough digits to check a product by hand."""
    return f"{value + 0.0:,.10g}"


def filled_table(headings: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int) -> str:
    """A table without its empty columns."""
    kept = [i for i in range(len(headings)) if any(row[i] for row in rows)]
    return table(
        [headings[i] for i in kept], [[row[i] for i in kept] for row in rows], sum(i < text_columns for i in kept)
    )


def indented(text: str) -> list[str]:
    return [f"  {line}" for line in text.splitlines()]


def section(heading: str, lines: Iterable[str]) -> str:
    """Sentences are wrapped. Indented lines, which are rows of tables, are not."""
    wrapped = (
        [line]
        if line.startswith(" ") or not line
        else textwrap.wrap(line, _WIDTH, break_on_hyphens=False, break_long_words=False)
        for line in lines
    )
    return "\n".join([heading, *(f"  {line}".rstrip() for each in wrapped for line in each)])
