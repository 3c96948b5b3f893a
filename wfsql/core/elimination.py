"""Solves symmetric systems inside one statement. A run solves them in numpy; compiled SQL has no numpy."""

from __future__ import annotations

from functools import partial

from wfsql import limits
from wfsql.core.workspace import Workspace
from wfsql.sql import Loop, Query, Sql

# A dialect that cannot iterate takes one CTE for each column.
_MOST_UNROLLED = 40


def elimination(system: Sql, columns: int, *, solves: bool) -> Loop:
    """`system` is a relation as templates/core/elimination.sql describes it, with at most `columns` in a block."""
    start = Query("core/elimination:start", system=system, solves=solves)
    return Loop(start, partial(_sweep, solves=solves), passes=columns)


def _sweep(previous: Sql, *, solves: bool) -> Query:
    return Query("core/elimination:sweep", previous=previous, solves=solves)


def too_wide(workspace: Workspace, columns: int) -> str:
    """Why compiled SQL cannot solve for this many columns, if it cannot."""
    most = limits.LIVE_COLUMNS if workspace.is_live else _MOST_UNROLLED
    return f"its solve has {columns:,} columns, past the limit of {most}" if columns > most else ""
