"""How the audit's answers are printed."""

from __future__ import annotations

import html
from abc import ABC, abstractmethod
from collections.abc import Iterable

from wfsql.errors import wrapped

_WIDTH = 108


class Shown(ABC):
    """Its text is what a prompt and a notebook show."""

    @abstractmethod
    def text(self) -> str: ...

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self.text())}</pre>"


def indented(text: str) -> list[str]:
    return [f"  {line}" for line in text.splitlines()]


def section(heading: str, lines: Iterable[str]) -> str:
    """Sentences are wrapped. Indented lines, which are rows of tables, are not."""
    parts = ([line] if line.startswith(" ") or not line else wrapped(line, _WIDTH) for line in lines)
    return "\n".join([heading, *(f"  {line}".rstrip() for each in parts for line in each)])
