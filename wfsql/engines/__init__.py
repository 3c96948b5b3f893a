"""The databases, behind one small interface."""

from __future__ import annotations

import importlib
import os
from typing import Any

from wfsql.engines.base import Engine, Settings
from wfsql.engines.folders import remove_abandoned

# The module of each engine, by the start of its targets and by the package of its connections.
_BY_PREFIX = {"postgresql://": "postgres", "postgres://": "postgres", "spark:": "spark", "sc://": "spark"}
_BY_PACKAGE = {"psycopg": "postgres", "pyspark": "spark"}


def connect(target: Any, settings: Settings | None = None) -> Engine:
    """The engine for a DuckDB file, a URL or an open connection. None is DuckDB in memory."""
    if isinstance(target, os.PathLike):
        target = os.fspath(target)
    if isinstance(target, str):
        name = next((name for prefix, name in _BY_PREFIX.items() if target.startswith(prefix)), "duckdb")
    else:
        packages = (each.__module__.split(".")[0] for each in type(target).__mro__)
        name = next((_BY_PACKAGE[package] for package in packages if package in _BY_PACKAGE), "duckdb")
    remove_abandoned()
    engine: Engine = importlib.import_module(f"wfsql.engines.{name}").connect(target, settings or Settings())
    return engine
