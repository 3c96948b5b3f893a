"""The forms that the text of a cell can take, as patterns that Python and DuckDB read alike."""

from __future__ import annotations

import re
import unicodedata
from functools import cache, lru_cache
from typing import NamedTuple

# Starts a cell that a spreadsheet stores as a number, whose point is never a thousands mark.
STORED_NUMBER = "\x01"
SPACES = " \t\r\n\x1a\u00a0\u2007\u2009\u200b\u202f\u3000\ufeff"

MISSING = r"(?i:NA|NaN|NULL|#NULL!|\.[a-z_]?)"
NOT_AVAILABLE = r"(?i:#?N/A)"
FLAG = r"(?i:true|false|yes|no)"
CODE = r"-?[0-9]+"
CURRENCY = (
    r"(?:[A-Z]{0,3}[$]|[¢£¤¥֏฿₠-₿＄￡￥円元원]|kr\.?|zł|Kč|Ft|lei|лв\.?|руб\.?|R[sp]\.?|Fr\.|S/\.?"
    r"|EUR|USD|GBP|CHF|JPY|CNY|INR|BRL|MXN|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|ZAR)"
)
DASH = "[-‐‑‒–—―−－]"
WIDE = "０１２３４５６７８９．，－"
# Such as p for provisional. Letters that multiply, as k, m and bn do, are no flags.
FIGURE_FLAG = (
    "[ \u00a0]*(?:b?[cdefprsuvxz][bcdefnprsuvxz]{0,2}|[bnACDEFPR]|[*†‡¹²³ᵃ-ᵿ]+"
    r"|\([a-jln-zA-JLN-Z*]\)|\[[a-jln-z0-9]{1,3}\])"
)

_SIGN = "[-+]?"
_DIGITS = "(?:0|[1-9][0-9]*)"
_LEAD = "[1-9][0-9]{0,2}"
_EXPONENT = "(?:[eE][-+]?[0-9]{1,3})"
GROUP_SPACES = " '’\u00a0\u2009\u202f"
_SPACED = f"{_LEAD}(?:[{GROUP_SPACES}][0-9]{{3}})+"
_BY_COMMAS = f"(?:{_LEAD}(?:,[0-9]{{3}})+|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}})"
_BY_POINTS = rf"{_LEAD}(?:\.[0-9]{{3}})+"


class NumberForm(NamedTuple):
    pattern: str
    decimal: str = ""
    """The decimal mark that this form proves."""
    whole: bool = False
    grouped: bool = False


# A cell has the first form that fits it.
NUMBER_FORMS = {
    "integer": NumberForm(f"{_SIGN}(?:0|[1-9][0-9]{{0,14}})", whole=True),
    "point_or_thousands": NumberForm(rf"{_SIGN}{_LEAD}\.[0-9]{{3}}"),
    "point": NumberForm(rf"{_SIGN}(?:{_DIGITS}\.[0-9]*|\.[0-9]+){_EXPONENT}?", "."),
    "comma_or_thousands": NumberForm(f"{_SIGN}{_LEAD},[0-9]{{3}}"),
    # These two are as often the answers to a multiple-choice question, which most tools list in order.
    "list": NumberForm(
        "|".join([*(f"{n},[{n + 1}-9]" for n in range(1, 9)), "[1-9],[12][0-9]", "1[0-9],[12][0-9]"]), ","
    ),
    "comma_or_list": NumberForm("[1-9][0-9]?,[1-9][0-9]?", ","),
    "comma": NumberForm(f"{_SIGN}{_DIGITS}?,[0-9]+{_EXPONENT}?", ","),
    "long_integer": NumberForm(f"{_SIGN}{_DIGITS}", whole=True),
    # 12E3, with a capital and no sign, is more often a code.
    "exponent": NumberForm(f"{_SIGN}{_DIGITS}(?:e[-+]?|E[-+])[0-9]{{1,3}}"),
    "infinite": NumberForm(f"{_SIGN}(?i:inf|infinity)"),
    "spaced": NumberForm(f"{_SIGN}{_SPACED}", whole=True, grouped=True),
    "grouped_by_commas": NumberForm(f"{_SIGN}{_BY_COMMAS}", ".", whole=True, grouped=True),
    "grouped_by_points": NumberForm(f"{_SIGN}{_BY_POINTS}", ",", whole=True, grouped=True),
    "grouped_point": NumberForm(rf"{_SIGN}(?:{_BY_COMMAS}|{_SPACED})\.[0-9]+", ".", grouped=True),
    "grouped_comma": NumberForm(f"{_SIGN}(?:{_BY_POINTS}|{_SPACED}),[0-9]+", ",", grouped=True),
    "stored": NumberForm(rf"{STORED_NUMBER}-?[0-9]+(?:\.[0-9]+)?{_EXPONENT}?"),
}
_AMOUNT = f"[0-9][0-9.,{GROUP_SPACES}]*"
_BEFORE = f"(?:[A-Z]{{0,3}}[$]|[£¥€₠-₿＄￡￥]|R[sp]\\.?|{CURRENCY}[ \u00a0])"
DRESSED_FORMS = {
    "money": f"[-−(]?{_BEFORE}[ \u00a0]?[-−]?{_AMOUNT}[)]?|[-−]?{_AMOUNT}{CURRENCY}",
    "wide": f"[-0-9.,{WIDE}]*[０-９][0-9.,{WIDE}]*",
    "flagged": f"[-−]?{_AMOUNT}%?{FIGURE_FLAG}",
    "dash": DASH,
}
OTHER_FORMS = {
    "spss_null": "#NULL!",
    "missing": MISSING,
    "not_available": NOT_AVAILABLE,
    "flag": FLAG,
    "zero_led": "-?0[0-9]+",
    "date_like": r"[0-9]{1,4}[-/. ]*\w{1,9}[-/., ]+[0-9]{1,4}(?:[T ][0-9:.]+)?"
    r"|[0-9]{1,2}[A-Za-z]{3}[0-9]{4}|[A-Za-z]{3,9}\.? [0-9]{1,2},? [0-9]{4}",
    **DRESSED_FORMS,
}

_VALUE = re.compile(f"[-+−]?[0-9.,][0-9.,{GROUP_SPACES}]*{_EXPONENT}?%?|{STORED_NUMBER}.+|{MISSING}|{NOT_AVAILABLE}")


def number_pattern(decimal: str, *, whole: bool, grouped: bool) -> str:
    """All the numbers that a column of one convention may hold."""
    by_marks = _BY_COMMAS if decimal == "." else _BY_POINTS
    digits = f"(?:{_DIGITS}|{by_marks}|{_SPACED})" if grouped else _DIGITS
    if whole:
        return _SIGN + digits
    return f"{_SIGN}(?:(?:{digits}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+){_EXPONENT}?|(?i:inf|infinity))"


def trimmed(cell: str) -> str:
    return cell.strip(SPACES)


def as_text(cell: str) -> str:
    return unicodedata.normalize("NFC", trimmed(cell).removeprefix(STORED_NUMBER))


@lru_cache(4096)
def is_figure(cell: str) -> bool:
    """Whether a cell is a number in any dress, a date, or a mark for one that is missing or withheld."""
    return is_value(cell) or _other_figure().fullmatch(trimmed(cell)) is not None


@cache
def _other_figure() -> re.Pattern[str]:
    dates = r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}(?:[T ][0-9:.]+(?: ?[AP]M|Z)?)?"
    return re.compile("|".join([*DRESSED_FORMS.values(), dates, r"[:…xX]|\.\.+|-?(?i:inf)"]))


def is_value(cell: str) -> bool:
    """Whether a cell looks like a number, or a mark for a missing one."""
    return _VALUE.fullmatch(trimmed(cell)) is not None
