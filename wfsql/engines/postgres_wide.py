"""Rows that do not fit a page of 8 kB. Some columns are packed in arrays, which PostgreSQL can store elsewhere."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import groupby

from wfsql.engines.postgres_catalog import Field, quote

_PAGE_ROOM = 7_800
_PACKED_ROOM = 6_000
# A value of varying size stays in the row up to about this size. A longer one leaves a pointer, which is shorter.
_VARYING_WIDTH = 24
_PACK = 20
# Arrays then leave the row only as far as they must.
STORAGE = " WITH (toast_tuple_target = 8160)"


def _room(width: int) -> int:
    """With the padding that may follow it."""
    return _VARYING_WIDTH if width < 0 else -(-width // 8) * 8


def may_be_too_wide(widths: Iterable[int]) -> bool:
    return sum(map(_room, widths)) > _PAGE_ROOM


class Packing:
    def __init__(self, layout: Sequence[Field]) -> None:
        self._layout = layout
        self._packs: list[list[Field]] = []
        excess = sum(_room(field.width) for field in layout) - _PACKED_ROOM
        loose = [field for field in reversed(layout) if not field.is_array and not field.name.startswith("wfsql_")]
        for _, group in groupby(sorted(loose, key=_sort), key=_sort):
            alike = list(group)
            for pack in (alike[start : start + _PACK] for start in range(0, len(alike), _PACK)):
                saved = sum(_room(field.width) for field in pack) - _VARYING_WIDTH
                if excess > 0 and saved > 0:
                    self._packs.append(pack)
                    excess -= saved
        self._places = {
            field.name: f"wfsql_pack{number}[{position}]"
            for number, pack in enumerate(self._packs)
            for position, field in enumerate(pack, 1)
        }

    def packed(self, sql: str) -> str:
        columns = [quote(field.name) for field in self._layout if field.name not in self._places]
        columns += [
            f"ARRAY[{', '.join(quote(field.name) for field in pack)}] AS wfsql_pack{number}"
            for number, pack in enumerate(self._packs)
        ]
        return f"SELECT {', '.join(columns)} FROM (\n{sql}\n) AS wide"

    def unpacked(self, table: str) -> str:
        columns = (
            f"CAST({self._places[field.name]} AS {field.type}) AS {quote(field.name)}"
            if field.name in self._places
            else quote(field.name)
            for field in self._layout
        )
        return f"SELECT {', '.join(columns)} FROM {table}"


def _sort(field: Field) -> tuple[int, str, str]:
    return -_room(field.width), field.type, field.collation
