"""Which relations a run may replace: those in its ledger, a table that it publishes with them."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from typing import Protocol

import pyarrow as pa

from wfsql.engines.items import OWNER_MARK, Existing, Item, place
from wfsql.errors import EngineError, listing
from wfsql.sql.arrow import from_rows

_LEDGER = "__relations"
_LEDGER_TYPES = {"relation": "str", "kind": "str", "column_names": "str"}

# Format 1 had no ledger. These are its names, each with a column that such a table has.
_FORMAT_1 = {
    "_weights": "weight",
    "_stages": "n_eff",
    "_alerts": "severity",
    "_cells": "cell_id",
    "_targets": "target_id",
    "_details": "topic",
    "_representativity": "variable",
    "_estimates": "ci_lower",
    "_replicates": "design_scale",
    "_runs": "recipe_hash",
}
_FORMAT_1_VIEWS = ("_history", "_replicate_factors", "_replicate_weights", "_partitions")
_FORMAT_1_MACROS = ("_mean", "_total", "_proportion", "_ratio", "_quantile")
_FORMAT_1_INTERNAL = r"__(sample|rows|manifest|labels|psus|factors|periods?|publication|alerts|s\d+_[a-z0-9_]+)"


class Catalog(Protocol):
    def existing(self) -> list[Existing]: ...
    def catalog_name(self, name: str) -> str: ...
    def published_name(self, name: str) -> str: ...
    def fetch(self, sql: str) -> pa.Table: ...
    def column_names(self, sql: str) -> list[str]: ...


def is_period_part(name: str, owner: str) -> bool:
    """Whether it is one of the relations that format 1 made for each period."""
    suffixes = "|".join([*_FORMAT_1, *_FORMAT_1_VIEWS, *_FORMAT_1_MACROS, _FORMAT_1_INTERNAL])
    return bool(re.fullmatch(rf"{re.escape(owner)}__p[0-9a-f]{{10}}({suffixes})", name))


def run_names(existing: Sequence[Existing]) -> list[str]:
    """The runs that are published in a schema."""
    anchors = (re.fullmatch(r"(.+)__(?:manifest|periods)", each.name, re.DOTALL) for each in existing)
    names = {found[1] for found in anchors if found}
    spelled = {each.owner.lower(): each.owner for each in existing if each.owner}
    return sorted(spelled.get(name, name) for name in names if not re.search(r"__p[0-9a-f]{10}$", name))


class Ownership:
    def __init__(self, catalog: Catalog, owner: str) -> None:
        self._catalog = catalog
        self._owner = owner
        self._prefix = catalog.catalog_name(owner)
        self._existing = catalog.existing()
        self._listed = self._read_ledger()
        self._is_format_1 = not self._listed and (self._has("__manifest", "manifest") or self._has("__periods", None))

    def _columns(self, name: str) -> set[str]:
        return set(self._catalog.column_names(f"SELECT * FROM {self._catalog.published_name(name)}"))

    def _has(self, suffix: str, column: str | None) -> bool:
        """A table with this column, or a view."""
        name, kind = self._prefix + suffix, "table" if column else "view"
        found = [each for each in self._existing if (each.name, each.kind) == (name, kind)]
        if not found or found[0].owner not in (None, self._owner):
            return False
        return bool(found[0].owner) or column is None or column in self._columns(name)

    def _read_ledger(self) -> dict[tuple[str, str], list[str]]:
        if not self._has(_LEDGER, "column_names"):
            return {}
        rows = self._catalog.fetch(f"SELECT * FROM {self._catalog.published_name(self._owner + _LEDGER)}").to_pylist()
        name = self._catalog.catalog_name
        return {(name(row["relation"]), row["kind"]): json.loads(row["column_names"]) for row in rows}

    def with_ledger(self, items: Sequence[Item]) -> list[Item]:
        def entry(item: Item) -> tuple[str, str, str]:
            if item.kind in ("view", "macro"):
                return item.name, item.kind, "[]"
            content = item.content
            names = self._catalog.column_names(content) if isinstance(content, str) else content.schema.names
            return item.name, "table", json.dumps(names)

        name = self._owner + _LEDGER
        entries = [(name, "table", json.dumps(list(_LEDGER_TYPES))), *map(entry, items)]
        return [Item(name, "table", from_rows(_LEDGER_TYPES, entries)), *items]

    def earlier(self, items: Sequence[Item]) -> list[Existing]:
        """What the run published before. Anything else that is in the way of `items` is an error."""
        wanted = set(map(place, items))
        ours = {each: self._owns(each, place(each) in wanted) for each in self._existing}
        if foreign := [each.name for each, is_ours in ours.items() if not is_ours and place(each) in wanted]:
            raise EngineError(
                f"the database already has {listing(foreign)}, which wfsql did not publish as {self._owner!r} and "
                "will not replace. Rename or drop it, or choose another name or schema."
            )
        return [each for each, is_ours in ours.items() if is_ours]

    def _owns(self, each: Existing, is_wanted: bool) -> bool:
        columns = self._listed.get((each.name, each.kind))
        if each.owner:
            # A table that someone has renamed, to keep it, is theirs. What a dead run left behind is not.
            is_left_over = each.name.startswith((f"{self._prefix}__", "wfsql_"))
            is_known = columns is not None or is_wanted or is_left_over or self._is_of_format_1(each)
            return each.comment == OWNER_MARK + self._owner and is_known
        if columns is not None:
            # Someone may have put a table of their own in its place.
            return not columns or set(columns) <= self._columns(each.name)
        if each.kind != "other" and is_period_part(each.name, self._prefix):
            return bool(self._listed) or self._is_format_1
        return self._is_format_1 and self._is_of_format_1(each)

    def _is_of_format_1(self, each: Existing) -> bool:
        if self._listed or not each.name.startswith(self._prefix):
            return False
        suffix = each.name.removeprefix(self._prefix)
        if each.kind == "macro":
            # Only DuckDB had macros, and no catalogue comments on those.
            return suffix in _FORMAT_1_MACROS and bool(each.owner)
        if each.kind == "table" and suffix in _FORMAT_1:
            return bool(each.owner) or _FORMAT_1[suffix] in self._columns(each.name)
        if each.kind == "view" and suffix in (*_FORMAT_1, *_FORMAT_1_VIEWS):
            return suffix in _FORMAT_1_VIEWS or bool(each.owner) or self._has("__periods", None)
        return each.kind != "other" and bool(re.fullmatch(_FORMAT_1_INTERNAL, suffix))
