"""Publishing without transactions: build beside the old results, then switch by renaming.

All the old relations go before any new one comes, so a reader may find one missing, but never old beside new.
"""

from __future__ import annotations

import hashlib
import secrets
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import Protocol

from wfsql.engines.items import Existing, Item, place
from wfsql.errors import EngineError
from wfsql.sql import SPARK


class Catalog(Protocol):
    def existing(self) -> list[Existing]: ...
    def published_name(self, name: str) -> str: ...
    def new_name(self, name: str) -> str: ...
    def execute(self, sql: str) -> None: ...
    def put(self, item: Item, comment: str) -> None: ...
    def remove(self, each: Existing) -> None: ...


class Switch:
    def __init__(self, engine: Catalog, comment: str) -> None:
        self.engine = engine
        self.comment = comment
        self._stem = f"wfsql_{hashlib.sha256(comment.encode()).hexdigest()[:8]}_"
        self._aside = f"{self._stem}{secrets.token_hex(4)}_"

    def replace(self, earlier: Sequence[Existing], items: Sequence[Item]) -> None:
        # Two runs cannot be told from a run and a dead one. The later drops the other's work, which makes that fail.
        for each in earlier:
            if each.name.startswith(self._stem):
                self._discard(each)
        old = [each for each in earlier if not each.name.startswith(self._stem)]
        # `load` starts from the manifest, which is the last item: it goes first, and comes last.
        order = {place(item): number for number, item in enumerate(items)}
        old.sort(key=lambda each: -order.get(place(each), -1))
        comments = {place(each): each.comment for each in old if each.comment and each.comment != self.comment}
        retired = [replace(each, name=f"{self._aside}old{number}") for number, each in enumerate(old)]
        with ExitStack() as undo:
            built = self._build(items, undo)
            self._require_no_rival(built)
            for each, aside in zip(old, retired, strict=True):
                self._rename(each, aside.name, undo)
            for item in items:
                if item.name in built:
                    self._rename(built[item.name], item.name, undo)
                else:
                    self.engine.put(item, comments.get(place(item), self.comment))
                    undo.callback(self._discard, Existing(item.name, "view", self.comment))
            undo.pop_all()
        for each in retired:
            self._discard(each)
        for item in items:
            if item.name in built and place(item) in comments:
                with suppress(EngineError):
                    comment = SPARK.string(comments[place(item)])
                    self.engine.execute(f"COMMENT ON TABLE {self.engine.published_name(item.name)} IS {comment}")

    def _build(self, items: Sequence[Item], undo: ExitStack) -> dict[str, Existing]:
        built = {}
        for number, item in enumerate(items):
            if item.kind != "view":
                built[item.name] = table = Existing(f"{self._aside}new{number}", "table", self.comment)
                undo.callback(self._discard, table)
                self.engine.put(replace(item, name=table.name), self.comment)
        return built

    def _require_no_rival(self, built: dict[str, Existing]) -> None:
        found = {each.name for each in self.engine.existing() if each.name.startswith(self._stem)}
        if found != {each.name for each in built.values()}:
            raise EngineError("another run is publishing under this name, so this one has not. Wait, and run again.")

    def _rename(self, each: Existing, name: str, undo: ExitStack) -> None:
        def statement(old: str, new: str) -> str:
            return f"ALTER {each.kind} {self.engine.published_name(old)} RENAME TO {self.engine.new_name(new)}"

        def back() -> None:
            with suppress(EngineError):
                self.engine.execute(statement(name, each.name))

        try:
            self.engine.execute(statement(each.name, name))
        except KeyboardInterrupt:
            back()  # Spark may have done it all the same
            raise
        undo.callback(back)

    def _discard(self, each: Existing) -> None:
        """What cannot be dropped now is dropped by the next run."""
        with suppress(EngineError):
            self.engine.remove(each)
