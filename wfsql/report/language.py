"""One language's number formats and phrases, which are in templates/report/<code>/ and beside each step's SQL."""

from __future__ import annotations

import math
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from markupsafe import Markup, escape

from wfsql.errors import printable
from wfsql.report import check_language
from wfsql.report.summary import decimals_for
from wfsql.sql.templates import FOLDER

MISSING = "–"
_MOST_DECIMALS = 6
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def clipped(text: object, most: int = 120) -> str:
    """A user's label, short enough for a table."""
    shown = printable(str(text))
    return shown if len(shown) <= most else shown[: most - 1] + "…"


def code(text: object) -> Markup:
    return Markup("<code>{}</code>").format(clipped(" ".join(str(text).split()), 2_000))


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str | list[str]]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _read(file: Path) -> dict[str, Any]:
    return tomllib.loads(file.read_text(encoding="utf-8"))


@cache
def phrases(lang: str) -> dict[str, str | list[str]]:
    """By dotted key. A list has the singular and the plural."""
    check_language(lang)
    tables = [_read(file) for file in sorted((FOLDER / "report" / lang).glob("*.toml"))]
    # A step that has no phrases in this language is told in English.
    tables += [each.get(lang) or each.get("en", {}) for each in map(_read, sorted((FOLDER / "steps").rglob("*.toml")))]
    return dict(item for table in tables for item in _flattened(table))


class Language:
    def __init__(self, lang: str) -> None:
        self.code = lang
        self.phrases = phrases(lang)
        self._marks = str.maketrans({",": self("format.thousands"), ".": self("format.decimal"), "-": "−"})

    def __call__(self, key: str, /, count: int | None = None, **values: object) -> Markup:
        """A phrase, with its values escaped."""
        phrase = self.phrases[key]
        if isinstance(phrase, list):
            phrase = phrase[count != 1]
        return Markup(phrase).format(**values, **({} if count is None else {"count": self.number(count)}))

    def get(self, key: str, default: object) -> Markup:
        """For what a new step may bring, and no phrase has been written for."""
        return self(key) if key in self.phrases else escape(default)

    def series(self, items: Iterable[object]) -> Markup:
        """Such as `a, b and c`."""
        *others, last = [escape(item) for item in items] or [Markup()]
        if not others:
            return last
        last_word = "format.and_before_i" if re.match(r"h?[ií](?![aeo])", last.striptags().lower()) else "format.and"
        return Markup("{} {} {}").format(Markup(", ").join(others), self(last_word), last)

    def number(self, value: float | None, decimals: int = 0, *, signed: bool = False) -> str:
        if value is None or not math.isfinite(value):
            return MISSING
        if abs(value) >= 1e18 or (decimals > 12 and value):
            return self._scientific(value, 4)
        sign = "+" if signed and round(value, decimals) else ""
        return f"{value:{sign}z,.{decimals}f}".translate(self._marks)

    def _scientific(self, value: float, digits: int) -> str:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        lead = f"{float(mantissa):g}".translate(self._marks)
        return ("" if lead == "1" else f"{lead}×") + "10" + str(int(exponent)).translate(_SUPERSCRIPTS)

    def figure(self, value: float | None, digits: int = 4) -> str:
        """To this many significant digits, but with every digit before the decimal mark."""
        if value is None or not math.isfinite(value):
            return MISSING
        return self._scientific(value, 2) if 0 < abs(value) < 1e-4 else self.number(value, decimals_for(value, digits))

    def exact(self, value: float) -> str:
        """A number that the recipe gives."""
        if 0 < abs(value) < 1e-4 or abs(value) >= 1e18:
            return self._scientific(value, 12)
        return f"{value:,.15g}".translate(self._marks) if value != int(value) else self.number(value)

    def percent(self, share: float | None, decimals: int = 1, *, signed: bool = False) -> str:
        if share is None or not math.isfinite(share):
            return MISSING
        return self.number(100 * share, decimals, signed=signed) + str(self("format.percent"))

    def gap(self, share: float | None) -> str:
        """A relative gap, which is never rounded to nothing."""
        return self.percent(share, max(1, decimals_for(100 * share, 2)) if share else 0, signed=True)

    @staticmethod
    def decimals(values: Iterable[float | None], digits: int = 3) -> int:
        """For a column of numbers: those that give its smallest this many digits."""
        sizes = [abs(value) for value in values if value and math.isfinite(value)]
        noise = 1e-9 * max(sizes, default=0)
        smallest = min((size for size in sizes if size > noise), default=0)
        return min(decimals_for(smallest, digits), _MOST_DECIMALS)
