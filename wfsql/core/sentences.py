"""A declaration in words. The phrases of each language are in the TOML files of templates/."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Sentence:
    """The phrase `method.<key>`. Its placeholders are these values, or else the declaration's arguments."""

    key: str
    values: Mapping[str, object]


Sentences = Iterator[Sentence]


def say(key: str, /, **values: object) -> Sentence:
    return Sentence(key, values)
