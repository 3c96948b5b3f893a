"""A view's or a macro's statement for each period, stored so that adding a period writes no other's again.

Periods' statements mostly differ in a few numbers, so each distinct shape is kept once.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from wfsql.publishing.calls import EDGE, Home, hole
from wfsql.sql import Query, Text, render

_TABLE = "table:"
# Holes are the same in every period, whatever numbers they hold.
_TOKEN = re.compile(rf"({EDGE}[^{EDGE}]*{EDGE}|\b\d[\d.]*(?:e[+-]?\d+)?)")


def unplaced_table(name: str) -> str:
    """Leaves open how a published table is named, which depends on where the statement is put."""
    return hole(_TABLE + name)


def _placed(text: str, table: Callable[[str], str]) -> str:
    return re.sub(f"{EDGE}{_TABLE}([^{EDGE}]*){EDGE}", lambda found: table(found[1]), text)


def _skeleton(tokens: Sequence[str]) -> list[str]:
    return ["" if position % 2 and token[0] != EDGE else token for position, token in enumerate(tokens)]


@dataclass
class _Shape:
    tokens: list[str]
    # By period's key: the numbers in which it differs from `tokens`, by their positions.
    changes: dict[int, dict[int, str]] = field(default_factory=dict)

    def text(self, changes: dict[int, str]) -> str:
        return "".join(changes.get(position, token) for position, token in enumerate(self.tokens))


class Statements:
    def __init__(self, stored: Sequence[Any] = (), kept: Sequence[int] = ()) -> None:
        """From what `stored` gave, with only the periods that are `kept`."""
        wanted = set(kept)
        shapes = (
            _Shape(_TOKEN.split(text), {key: dict(changes) for key, changes in periods if key in wanted})
            for text, periods in stored
        )
        self._shapes = [shape for shape in shapes if shape.changes]

    def stored(self) -> list[Any]:
        return [
            [shape.text({}), [[key, list(changes.items())] for key, changes in shape.changes.items()]]
            for shape in self._shapes
        ]

    def add(self, key: int, text: str) -> None:
        tokens = _TOKEN.split(text)
        skeleton = _skeleton(tokens)
        alike = (
            each for each in self._shapes if len(each.tokens) == len(tokens) and _skeleton(each.tokens) == skeleton
        )
        if not (shape := next(alike, None)):
            self._shapes.append(shape := _Shape(tokens))
        shape.changes[key] = {
            i: new for i, (old, new) in enumerate(zip(shape.tokens, tokens, strict=True)) if old != new
        }

    def written_out(self, keys: Sequence[int], table: Callable[[str], str]) -> list[str]:
        texts = {key: shape.text(changes) for shape in self._shapes for key, changes in shape.changes.items()}
        return [_placed(texts[key], table) for key in keys]

    def written_at_call(self, keys: Sequence[int], home: Home) -> str:
        """For a macro: an expression that writes the statements. It grows by a few numbers with each period."""
        holes: dict[str, int] = {}
        patterns, rows = [], dict[int, list[str]]()
        varying = [sorted({i for changes in shape.changes.values() for i in changes}) for shape in self._shapes]
        width = 1 + max(map(len, varying))

        def argument(piece: str) -> int:
            return int(piece) if piece.isdigit() else holes.setdefault(piece, width + len(holes))

        for number, (shape, positions) in enumerate(zip(self._shapes, varying, strict=True), 1):
            marked = shape.text({position: hole(str(slot)) for slot, position in enumerate(positions, 1)})
            patterns.append(home.writer.pattern(_placed(marked, home.reference), argument))
            for key, changes in shape.changes.items():
                row = [str(number), *(changes.get(position, shape.tokens[position]) for position in positions)]
                rows[key] = row + ["0"] * (width - len(row))
        periods = Text(";".join(" ".join(rows[key]) for key in keys))
        context = {"patterns": patterns, "periods": periods, "width": width, "holes": list(holes)}
        return render(Query("publishing/waves:written_at_call", **context), home.writer.dialect)
