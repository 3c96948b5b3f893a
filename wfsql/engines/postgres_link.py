"""Runs statements on a PostgreSQL connection that is wfsql's own or the caller's, direct or behind a pooler."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import psycopg
from psycopg.pq import TransactionStatus

from wfsql.engines.postgres_catalog import catalog_sql
from wfsql.engines.postgres_connection import failure
from wfsql.errors import EngineError
from wfsql.sql import POSTGRES

_OLDEST = 13
_LOOKALIKES = "Redshift|CockroachDB|Materialize|RisingWave|CrateDB|QuestDB|Spanner"


class Link:
    """`options` hold for wfsql's statements, and never for another client's or the caller's."""

    def __init__(self, connection: psycopg.Connection[Any], *, is_own: bool) -> None:
        self.connection = connection
        self.is_own = is_own
        self.options: dict[str, str] = {}
        self.is_pooled = False
        self._is_set_up = is_own
        self._is_held = False
        self._backend: int | None = None
        self._check_server()

    def _check_server(self) -> None:
        info, version, is_able = self.connection.info, "", False
        if info.server_version >= _OLDEST * 10_000:
            try:
                version, backend, is_able = self.rows(catalog_sql("server"))[0]
            except EngineError as error:
                if self.connection.broken or not error.__cause__:
                    raise
            else:
                # A pooler makes up the process number that it tells its clients.
                self.is_pooled = backend != info.backend_pid
        named = re.search(_LOOKALIKES, version)
        if named or not is_able:
            found = named[0] if named else f"version {info.server_version // 10_000}"
            raise EngineError(
                f"this server ({found}) speaks PostgreSQL's protocol, but wfsql needs PostgreSQL {_OLDEST} or later "
                "itself, which Redshift and the like are not. Nothing was changed. Weight an extract in DuckDB, and "
                "load the files of --out."
            )

    @property
    def is_in_transaction(self) -> bool:
        """Of the caller's."""
        return not self._is_held and self.connection.info.transaction_status != TransactionStatus.IDLE

    def start(self, options: Mapping[str, str]) -> None:
        self.options = dict(options)
        if self.is_own and self.is_pooled:
            self.hold()
        elif self.is_own:
            self.set(options)

    def hold(self) -> None:
        """Keep one server of the pool until `close`. It is ours while a transaction is open, so commits are chained."""
        if not self.is_pooled or self._is_held or self.is_in_transaction:
            return
        self._is_held, self._is_set_up = True, False
        try:
            self._chain("BEGIN" if self.connection.autocommit else "SELECT")
        except psycopg.Error as error:
            raise EngineError(
                "the connection pooler allows no transactions, and nothing was changed. Connect to a pool in "
                "transaction or session mode, or to the server itself."
            ) from error

    def _chain(self, statement: str) -> None:
        options = {**self.options, "idle_in_transaction_session_timeout": "0"}
        self.connection.execute(f"{statement}; {self._setting(options)}", prepare=False)

    def close(self) -> None:
        if self._is_held:
            self._is_held = False
            with suppress(psycopg.Error):
                self.connection.commit()
        if self.is_own:
            self.connection.close()

    def _setting(self, options: Mapping[str, str], *, is_local: bool = True) -> str:
        text = POSTGRES.string
        calls = (
            f"current_setting({text(name)}), set_config({text(name)}, {text(value)}, {is_local})"
            for name, value in options.items()
        )
        return f"SELECT {', '.join(calls)}"

    def set(self, options: Mapping[str, str], *, is_local: bool = False) -> dict[str, str]:
        """Returns their earlier values. They outlast a transaction only if the server process ends with us."""
        if not options:
            return {}
        sql = self._setting(options, is_local=is_local or self.is_pooled or not self.is_own)
        return dict(zip(options, self.rows(sql)[0][::2], strict=True))

    @contextmanager
    def setting(self, options: Mapping[str, str]) -> Iterator[None]:
        """Within a transaction, whose rollback puts them back after a failure."""
        before = self.set(options, is_local=True)
        yield
        self.set(before, is_local=True)

    @contextmanager
    def cursor(self) -> Iterator[psycopg.Cursor[tuple[Any, ...]]]:
        try:
            with self._working(), psycopg.Cursor(self.connection, row_factory=psycopg.rows.tuple_row) as cursor:
                yield cursor
        except psycopg.Error as error:
            raise failure(error, self.connection) from error

    @contextmanager
    def atomic(self) -> Iterator[None]:
        with self.cursor(), self.connection.transaction():
            yield

    def rows(self, sql: str) -> list[tuple[Any, ...]]:
        with self.cursor() as cursor:
            return cursor.execute(sql, prepare=False).fetchall()

    def execute(self, sql: str) -> None:
        with self.cursor() as cursor:
            cursor.execute(sql, prepare=False)

    @contextmanager
    def _working(self) -> Iterator[None]:
        if self._is_set_up:
            yield
            return
        self._is_set_up = True
        try:
            with self._in_chain() if self._is_held else self._borrowed():
                yield
        finally:
            self._is_set_up = False

    @contextmanager
    def _in_chain(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            with suppress(psycopg.Error):
                self._chain("ROLLBACK AND CHAIN")
            raise
        self._chain("COMMIT AND CHAIN")

    @contextmanager
    def _borrowed(self) -> Iterator[None]:
        """A caller's connection is used within a transaction or savepoint, which leaves it as it was found."""
        if self.connection.info.transaction_status == TransactionStatus.INERROR:
            raise EngineError("your PostgreSQL connection is in a failed transaction. Roll it back first.")
        with self.connection.transaction(), self.setting(self.options):
            if self._backend and self.rows("SELECT pg_backend_pid()")[0][0] != self._backend:
                raise EngineError(
                    "the pooler has moved your connection to another server process, which lacks this fit's scratch "
                    "tables. Pass a URL instead, or keep a transaction open while you use the fit."
                )
            yield

    def stay_on_this_server(self) -> None:
        """From now on the session holds something, so a pooler must not move it."""
        if self.is_pooled and not self._is_held and not self._backend:
            self._backend = self.rows("SELECT pg_backend_pid()")[0][0]

    @property
    def may_move(self) -> bool:
        return self.is_pooled and not self._is_held and not self.is_in_transaction
