"""Column names that the readers of each format accept."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Sequence

WEIGHT = "final_weight"
REPLICATE = "rep_weight_"
HAS_WEIGHT = "has_weight"
STRATUM, PSU, FPC = "design_stratum", "design_psu", "design_fpc"  # a later stage adds its number

_LONGEST = 32
_ADDED = re.compile(f"({WEIGHT}|{HAS_WEIGHT}|({STRATUM}|{PSU}|{FPC})[0-9]*)$|{REPLICATE}", re.IGNORECASE)
_STATA_WORDS = r"byte|double|float|if|in|int|long|str\d*|strL|using|with"
_R_WORDS = r"break|else|for|function|next|repeat|while|FALSE|Inf|NA|NA_(integer|real|complex|character)_|NaN|NULL|TRUE"
_RESERVED = re.compile(f"({_STATA_WORDS}|{_R_WORDS})$")
_SPSS_WORDS = re.compile("(ALL|AND|BY|EQ|GE|GT|LE|LT|NE|NOT|OR|TO|WITH)$", re.IGNORECASE)
_SPSS_BYTES = 64


def portable_names(names: Sequence[str], file_format: str = "") -> list[str]:
    """A name that is fine keeps its spelling, also where another would be changed to the same."""
    stems = list(map(_RULES.get(file_format, _portable), names))
    taken = {name.casefold() for name, stem in zip(names, stems, strict=True) if name == stem}
    result = []
    for name, stem in zip(names, stems, strict=True):
        if name != stem:
            suffixes = itertools.chain([""], (f"_{number}" for number in itertools.count(2)))
            candidates = (stem[: max(len(stem), _LONGEST) - len(suffix)] + suffix for suffix in suffixes)
            name = next(each for each in candidates if each.casefold() not in taken)
            taken.add(name.casefold())
        result.append(name)
    return result


def _portable(name: str) -> str:
    stem = "".join(each if each.isalpha() or each in "0123456789" else "_" for each in name)
    if not stem[:1].isalpha() or _ADDED.match(stem) or _RESERVED.match(stem):
        stem = f"x_{stem}"
    return stem[:_LONGEST]


def _for_spss(name: str) -> str:
    stem = re.sub(r"\.$", "_", "".join(each if each.isalpha() or each in "0123456789.@#$" else "_" for each in name))
    if not (stem[:1].isalpha() or stem[:1] == "@") or _ADDED.match(stem) or _SPSS_WORDS.match(stem):
        stem = f"x_{stem}"
    # With room for a number that tells two apart.
    return name if stem == name and len(name.encode()) <= _SPSS_BYTES else clipped(stem, _SPSS_BYTES - 5).rstrip(".")


def _for_excel(name: str) -> str:
    return f"x_{name}" if _ADDED.match(name) else name


def clipped(text: str, size: int) -> str:
    """To this many bytes of UTF-8, between characters."""
    return text.encode()[:size].decode(errors="ignore")


# A client knows the questions by the source's names, so these formats keep all that they can.
_RULES: dict[str, Callable[[str], str]] = {"sav": _for_spss, "xlsx": _for_excel}
