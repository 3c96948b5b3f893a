"""Matches the categories of a table of totals to those of the sample."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from decimal import Decimal

from wfsql.errors import DataError, listing
from wfsql.inputs.cells import CURRENCY
from wfsql.inputs.flags import truth_of

Key = Callable[[str], Hashable | None]

_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,4})?")
_MONEY = re.compile(f"^{CURRENCY} ?| ?{CURRENCY}$")
# The marks of other scripts make other letters.
_ACCENT = re.compile("(?<=[a-zα-ω])[\u0300-\u036f]+")
# An indent or a code before a name, and the mark of a footnote after it.
_DECORATION = re.compile(r"^(?:[-–.>\s]+|[0-9]+[-.: ]+)(?=[^\W\d])|(?:\(\w\)|\[\w+ ?\d*\]|[*†‡¹²³⁰-⁹]+\)?)$")
_PLAIN = str.maketrans("‐‑‒–—―−’‘øłđı", "-------''oldi")
GRAND_TOTAL_WORDS = (
    r"totals?|all|grand total|sum|overall"
    r"|totales|total general|gran total|suma|tod[oa]s"
    r"|totaux|total général|ensemble|somme|tous|toutes"
    r"|gesamt|insgesamt|summe|gesamtsumme|gesamtergebnis|zusammen|alle"
    r"|totais|total geral|soma"
)


def is_grand_total(text: str) -> bool:
    return re.fullmatch(GRAND_TOTAL_WORDS, " ".join(folded(text).rstrip(":").split())) is not None


def match_categories(
    sample: Sequence[str], given: Sequence[str], labels: Mapping[str, str] | None = None
) -> dict[str, str]:
    """Map each given spelling that has a match to the sample's spelling, one to one.

    Each rung sees only what the stricter ones left. `labels` maps the sample's codes to their value labels.
    """
    label_of = _labels_of(sample, labels or {})
    exact: list[tuple[Key, Key]] = [(str, str), (_composed, _composed)]
    by_label = [(_through(label_of, key), key) for key in (_composed, folded, bare)]
    loose: list[tuple[Key, Key]] = [(key, key) for key in (folded, _number, _truth, _day, bare)]
    loose += [(_through(label_of, _truth), _truth), (bare, _undecorated), (_through(label_of, bare), _undecorated)]
    rungs = by_label if _only_labels_fit(sample, given, label_of) else exact + by_label + loose

    matches: dict[str, str] = {}
    for sample_key, given_key in rungs:
        taken = set(matches.values())
        candidates = _grouped((value for value in sample if value not in taken), sample_key)
        for key, spellings in _grouped((value for value in given if value not in matches), given_key).items():
            found = candidates.get(key)
            if not found:
                continue
            if len(found) > 1 or len(spellings) > 1:
                raise DataError(
                    f"{listing(map(repr, spellings))} in the totals could match {listing(map(repr, found))} "
                    "in the sample, but a match must be one to one. Spell each category one way in both."
                )
            matches[spellings[0]] = found[0]
    return {value: matches[value] for value in given if value in matches}


def _labels_of(sample: Sequence[str], labels: Mapping[str, str]) -> dict[str, str]:
    """The label of each sample value, whose code may be spelled 1.0 for 1."""
    if not labels:
        return {}
    by_code = {_code(code): label for code, label in labels.items()}
    found = {value: labels.get(value, by_code.get(_code(value))) for value in sample}
    return {value: label for value, label in found.items() if label is not None}


def _only_labels_fit(sample: Sequence[str], given: Sequence[str], label_of: Mapping[str, str]) -> bool:
    """Where one category's label is another's code (1 = '0', 2 = '1'), the whole column must settle which is meant."""
    if not label_of:
        return False
    codes = {_code(value) for value in sample}
    labelled = {_code(label): _code(value) for value, label in label_of.items()}
    keys = {value: _code(value) for value in given if not is_grand_total(value)}
    two_way = [value for value, key in keys.items() if key in codes and labelled.get(key, key) != key]
    if not two_way:
        return False
    all_labels = all(key in labelled for key in keys.values())
    if all_labels == codes.issuperset(keys.values()):
        raise DataError(
            f"{listing(map(repr, two_way))} in the totals could be the code of one category in the sample "
            "or the label of another. Recode the column, or give it labels that are not codes."
        )
    return all_labels


def _grouped(values: Iterable[str], key: Key) -> dict[Hashable, list[str]]:
    groups: dict[Hashable, list[str]] = defaultdict(list)
    for value in dict.fromkeys(values):
        if (found := key(value)) is not None:
            groups[found].append(value)
    return groups


def _through(label_of: Mapping[str, str], key: Key) -> Key:
    return lambda value: key(label_of[value]) if value in label_of else None


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def folded(text: str) -> str:
    return _composed(_composed(text).replace("\u00a0", " ").strip().casefold())


def bare(text: str) -> str:
    """Also without accents, spaces, a closing colon or stop, the kind of dash, and the width of letters."""
    letters = unicodedata.normalize("NFKD", text.casefold()).translate(_PLAIN)
    return "".join(_ACCENT.sub("", letters).split()).removesuffix(":").removesuffix(".")


def _undecorated(text: str) -> str:
    return bare(_DECORATION.sub("", text.strip()))


def _number(text: str) -> Decimal | None:
    # A table of totals loses its percent signs when it is read, even in a column of categories.
    digits = text.strip().removesuffix("%").rstrip()
    if (amount := _MONEY.sub("", digits)) != digits:
        digits = amount.replace(",", "") if re.fullmatch(r"[0-9]{1,3}(,[0-9]{3})+", amount) else amount
    return Decimal(digits) if _NUMBER.fullmatch(digits) else None


def _code(text: str) -> Decimal | str:
    number = _number(text)
    return folded(text) if number is None else number


def _truth(text: str) -> bool | None:
    code = _code(text)
    if isinstance(code, str):
        return truth_of(code)
    return bool(code) if code in (0, 1) else None


def _day(text: str) -> str | None:
    # pandas and spreadsheets hold a date as its midnight.
    found = re.fullmatch(r"([0-9]{4}-[0-9]{2}-[0-9]{2})(?:[T ]00:00(?::00(?:\.0+)?)?)?", text.strip())
    return found[1] if found else None
