"""Opens a PostgreSQL connection, and words its failures. No message holds a password."""

from __future__ import annotations

import re
from typing import Any

import psycopg
from psycopg import errors
from psycopg.conninfo import conninfo_to_dict

from wfsql.errors import EngineError

# Without keepalives, a run would wait for hours on a network that has gone silent.
_DEFAULTS: dict[str, Any] = {
    "fallback_application_name": "wfsql",
    "connect_timeout": "30",
    "keepalives_idle": "60",
    "keepalives_interval": "10",
    "keepalives_count": "6",
}
_UNREADABLE = (
    "the PostgreSQL URL cannot be read. Write it as postgresql://user:password@host:port/database, with any "
    "@ / % or space in a part percent-encoded (%40 %2F %25 %20), or give the password in PGPASSWORD."
)
DEPENDENTS_REMEDY = (
    "This run removes it or changes its columns, and wfsql drops only what it made. Drop what depends on it, run "
    "again, and create that anew. Nothing was published."
)
_REMEDIES: dict[type[psycopg.Error], str] = {
    errors.DependentObjectsStillExist: DEPENDENTS_REMEDY,
    errors.TooManyColumns: "Read fewer columns, with a {query: …} source or a narrower file.",
    errors.LockNotAvailable: "Another session holds a lock on a relation that this run needs. End its transaction, "
    "or wait, and run again.",
    errors.DiskFull: "Free some space on the server, and run again.",
    errors.InFailedSqlTransaction: "Roll back your connection first.",
    errors.ReadOnlySqlTransaction: "To publish, connect to a server that can be written to.",
}


def open_connection(url: str) -> psycopg.Connection[Any]:
    # A password with a bare @ or / is taken for a host or a database, which messages name.
    if re.match(r"[^:]+://(?:[^@/]*@)?+[^?]*@", url):
        raise EngineError(_UNREADABLE)
    try:
        given: dict[str, Any] = conninfo_to_dict(url)
    except (psycopg.Error, UnicodeError):
        raise EngineError(_UNREADABLE) from None
    parameters: dict[str, Any] = {**_DEFAULTS, **given, "client_encoding": "UTF8"}
    try:
        return psycopg.connect(**parameters, autocommit=True)
    except (psycopg.Error, UnicodeError) as error:
        message = " ".join(str(error).split("\nMultiple connection attempts")[0].split())
    for secret in filter(None, map(given.get, ("password", "sslpassword"))):
        message = message.replace(secret, "***")
    # Raised out here, so that it does not carry psycopg's error, which holds the connection's parameters.
    raise EngineError(f"cannot connect to PostgreSQL: {message}")


def failure(error: psycopg.Error, connection: psycopg.Connection[Any]) -> EngineError:
    if connection.broken:
        return EngineError(
            "the connection to PostgreSQL was lost. What is published there is whole: the earlier results, or the "
            "new ones if their commit arrived. Run again."
        )
    said = (error.diag.message_primary or str(error), error.diag.message_detail)
    sentences = [" ".join(text.split()).rstrip(".") + "." for text in said if text]
    is_retyping = isinstance(error, errors.FeatureNotSupported) and "depends on column" in sentences[-1]
    remedy = DEPENDENTS_REMEDY if is_retyping else _REMEDIES.get(type(error), "")
    return EngineError(" ".join(["PostgreSQL:", *sentences, remedy]).strip())
