"""Uses of a column that read two ways. Each rule gets the column's distinct values, and says what is in doubt."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from functools import cache
from itertools import pairwise

from wfsql.errors import listing

_PLAIN_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)")
_ZERO_LED = re.compile(r"[-+]?0[0-9]")
_OPEN_END = re.compile(r"\D*[0-9]+(?:\.[0-9]+)?\D*")
_LIKE_A_CODE = re.compile(r"-[0-9]+|9*[6-9]|66+|77+|88+")

Question = Callable[[], str | None]


class Doubts:
    """Questions that are put to the data only when a run asks for its alerts, and each only once."""

    def __init__(self) -> None:
        self._questions: dict[Hashable, Question] = {}

    def add(self, message: str) -> None:
        self.ask(message, lambda: message)

    def ask(self, key: Hashable, question: Question) -> Question:
        return self._questions.setdefault(key, cache(question))

    def messages(self) -> list[str]:
        return list(dict.fromkeys(filter(None, (question() for question in list(self._questions.values())))))


def _alike(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", text).casefold().split()).removesuffix(".")


def two_spellings(name: str, found: Sequence[str]) -> str | None:
    groups: dict[str, list[str]] = defaultdict(list)
    for text in sorted(found):
        groups[_alike(text)].append(text)
    if not (pairs := [" and ".join(map(repr, texts[:2])) for texts in groups.values() if len(texts) > 1]):
        return None
    return (
        f"{name} has {'; '.join(pairs[:3])}, which were kept as different categories. If they are one, "
        f"correct the data, or use a column from `derive`, such as lower(trim({name}))."
    )


def untested_spelling(name: str, tested: Collection[str], found: Sequence[str]) -> str | None:
    present = {_alike(text): text for text in tested if text in found}
    missed = sorted(text for text in found if text not in tested and _alike(text) in present)
    if not missed:
        return None
    return (
        f"A condition tests {name} for {present[_alike(missed[0])]!r}, and rows that have {missed[0]!r} did not pass. "
        f"If they are the same, test lower(trim({name}))."
    )


def numbers_as_categories(name: str, found: Sequence[str]) -> str | None:
    """For text in a formula."""
    numbers = [text for text in found if _PLAIN_NUMBER.fullmatch(text.strip())]
    others = sorted(set(found).difference(numbers))
    is_few = len(others) * 4 <= len(numbers) or (len(others) <= 2 and all(map(_OPEN_END.fullmatch, others)))
    causes = others or sorted(filter(_ZERO_LED.match, numbers))
    if len(numbers) < 2 or not is_few or not causes:
        return None
    return (
        f"{name} holds numbers, but a formula took it for {len(found):,} categories, because of {causes[0]!r}. Write "
        f"factor({name}) if that is meant. For a number, use a column from `derive`, or name `missing_values`."
    )


def codes_among_amounts(name: str, labels: Mapping[str, str], found: Sequence[str]) -> str | None:
    """For a labelled column that serves as a number. The ends of a scale and a top code are amounts."""
    labelled = {float(code): code for code in labels if _PLAIN_NUMBER.fullmatch(code)}
    values = sorted(float(text) for text in found if _PLAIN_NUMBER.fullmatch(text))
    if amounts := [value for value in values if value not in labelled]:
        low = max((code for code in labelled if code < amounts[0]), default=amounts[0])
        high = min((code for code in labelled if code > amounts[-1]), default=amounts[-1])
        low = low if low in (0, 1, -high) else amounts[0]
        is_scale = high in (5, 7, 10, 100) or (high - amounts[-1] <= 1 and high not in (9, 98, 99))
        suspects = [value for value in values if not low <= value <= (high if is_scale else amounts[-1])]
    else:
        runs = [[code] for code in sorted(labelled)[:1]]
        for before, code in pairwise(sorted(labelled)):
            runs += [[]] * (code - before > 1)
            runs[-1] = [*runs[-1], code]
        scale = max(runs, key=lambda run: sum(code >= 0 for code in run), default=[])
        suspects = [v for v in values if len(scale) > 1 and v not in scale and _LIKE_A_CODE.fullmatch(labelled[v])]
    codes = [labelled[value] for value in suspects]
    codes = [code for code in codes if not re.search(rf"(?<![0-9]){re.escape(code)}\b", labels[code].replace(",", ""))]
    if not codes:
        return None
    return (
        f"{name} has the labelled codes {listing((f'{code} ({labels[code]})' for code in codes), 5)}, which were "
        f"counted as amounts. If they mean no answer, set `missing_values: {{{name}: [{', '.join(codes[:20])}]}}`. "
        "An empty list says that they are amounts."
    )
