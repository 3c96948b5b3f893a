"""Publishes macros as PostgreSQL functions."""

from __future__ import annotations

from collections.abc import Callable

from psycopg import errors

from wfsql.engines.items import Item
from wfsql.engines.postgres_catalog import Catalog
from wfsql.engines.postgres_link import Link
from wfsql.engines.postgres_rights import Rights
from wfsql.errors import EngineError
from wfsql.sql import POSTGRES


class Functions:
    def __init__(self, link: Link, catalog: Catalog, published_name: Callable[[str], str]) -> None:
        self._link = link
        self._catalog = catalog
        self._name = published_name
        self._oids = catalog.functions()

    def _options(self, oid: int) -> tuple[str | None, dict[str, str], str]:
        """Its clause on security, its settings, and its signature."""
        security, settings, signature = self._catalog.ask("function_options", oid=oid)[0]
        return security, dict(setting.split("=", 1) for setting in settings), signature

    def remove(self, name: str) -> None:
        self._link.execute(f"DROP FUNCTION {self._options(self._oids[name])[2]}")

    def create(self, item: Item, comment: str) -> str:
        """Returns its signature."""
        signature = self._options(self._define(item, "CREATE") or 0)[2]
        self._link.execute(f"COMMENT ON FUNCTION {signature} IS {POSTGRES.string(comment)}")
        return signature

    def _define(self, item: Item, verb: str) -> int | None:
        """Returns the function's number, if it is a new one."""
        before = self._catalog.overloads(item.name)
        with self._link.atomic():
            self._link.execute(f"{verb} FUNCTION {self._name(item.name)}{item.content}")
        return next(iter(self._catalog.overloads(item.name) - before), None)

    def replace(self, item: Item) -> None:
        """In place, unless its parameters or its columns change. Then users' views of it stop the run."""
        old = self._oids[item.name]
        rights, (security, settings, _) = Rights.of(self._catalog, old), self._options(old)
        try:
            if new := self._define(item, "CREATE OR REPLACE"):
                self.remove(item.name)
        except EngineError as error:
            if not isinstance(error.__cause__, errors.InvalidFunctionDefinition):
                raise
            self.remove(item.name)
            new = self._define(item, "CREATE")
        _, own_settings, signature = self._options(new or old)
        if new:
            rights.give(self._link, "FUNCTION", signature, Rights.of(self._catalog, new))
        if security:
            self._link.execute(f"ALTER FUNCTION {signature} {security}")
        for name, value in settings.items() - own_settings.items():
            with self._link.setting({name: value}):
                self._link.execute(f"ALTER FUNCTION {signature} SET {name} FROM CURRENT")
