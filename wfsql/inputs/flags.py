"""Yes and no, as people and programs write them."""

from __future__ import annotations

import re
from collections.abc import Iterable

_LANGUAGES = """
    yes/no true/false y/n t/f j/n s/n o/n v/f sí/no si/no sì/no oui/non ja/nein ja/nee ja/nej ja/nei sim/não sim/nao
    tak/nie ano/ne áno/nie da/ne da/nu igen/nem kyllä/ei jah/ei taip/ne jā/nē evet/hayır ya/tidak có/không
    ndiyo/hapana да/нет да/не так/ні ναι/όχι כן/לא نعم/لا हाँ/नहीं 是/否 はい/いいえ 예/아니오 예/아니요
    wahr/falsch vrai/faux verdadero/falso verdadeiro/falso vero/falso waar/onwaar sant/falskt prawda/fałsz
    истина/ложь checked/unchecked selected/unselected
"""
_PAIRS = [pair.split("/") for pair in _LANGUAGES.split()]
_CODE_IN_FRONT = re.compile(r"^\(?[0-9]+[.):= -]+")
_ENGLISH = {"yes": True, "true": True, "no": False, "false": False}
# These are as often South and North, or two countries.
_ALSO_CATEGORIES = ({"s", "n"}, {"o", "n"}, {"v", "f"}, {"si", "no"})
_WORDS = {word: word == pair[0] for pair in _PAIRS for word in pair if len(word) > 1} | {"y": True, "n": False}


def truth_of(word: str) -> bool | None:
    """For a word that is yes or no by itself, or after its code, as in `1. Yes`."""
    return _WORDS.get(_CODE_IN_FRONT.sub("", word.strip().lower()))


def as_flags(texts: Iterable[str]) -> dict[str, bool] | None:
    """If the texts are the yes and the no of one language, both words with their meanings."""
    found = {text.strip().lower() for text in texts} - {"0", "1"}
    if found and found <= _ENGLISH.keys():
        return _ENGLISH
    pairs = [pair for pair in _PAIRS if found and found <= set(pair)]
    return {word: word == pair[0] for pair in pairs for word in pair} or None


def are_surely_flags(texts: Iterable[str]) -> bool:
    """Whether the texts can be nothing else, so that an NA among them is no category."""
    found = {text.strip().lower() for text in texts}
    if found <= _ENGLISH.keys():
        return bool(found)
    return found in map(set, _PAIRS) and found not in _ALSO_CATEGORIES
