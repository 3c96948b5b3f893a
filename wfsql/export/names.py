"""Column names that R, Stata and Python all accept."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence

WEIGHT = "final_weight"
REPLICATE = "rep_weight_"
HAS_WEIGHT = "has_weight"
STRATUM, PSU, FPC = "design_stratum", "design_psu", "design_fpc"

_LONGEST = 32
_ADDED = re.compile(f"({WEIGHT}|{HAS_WEIGHT}|{STRATUM}|{PSU}|{FPC})$|{REPLICATE}", re.IGNORECASE)
_STATA_WORDS = r"byte|double|float|if|in|int|long|str\d*|strL|using|with"
_R_WORDS = r"break|else|for|function|next|repeat|while|FALSE|Inf|NA|NA_(integer|real|complex|character)_|NaN|NULL|TRUE"
_RESERVED = re.compile(f"({_STATA_WORDS}|{_R_WORDS})$")


def portable_names(names: Sequence[str]) -> list[str]:
    """A name that is fine keeps its spelling, also where another would be changed to the same."""
    stems = [_portable(name) for name in names]
    taken = {name.casefold() for name, stem in zip(names, stems, strict=True) if name == stem}
    result = []
    for name, stem in zip(names, stems, strict=True):
        if name != stem:
            suffixes = itertools.chain([""], (f"_{number}" for number in itertools.count(2)))
            candidates = (stem[: _LONGEST - len(suffix)] + suffix for suffix in suffixes)
            name = next(each for each in candidates if each.casefold() not in taken)
            taken.add(name.casefold())
        result.append(name)
    return result


def _portable(name: str) -> str:
    stem = "".join(each if each.isalpha() or each in "0123456789" else "_" for each in name)
    if not stem[:1].isalpha() or _ADDED.match(stem) or _RESERVED.match(stem):
        stem = f"x_{stem}"
    return stem[:_LONGEST]
