"""SQL as values: templates, quoting, dialects and the chain of named CTEs. Touches no database."""

from wfsql.sql.dialects import DIALECTS, DUCKDB, POSTGRES, SPARK, Dialect
from wfsql.sql.fragments import Guard, Loop, Name, OnePass, Query, Raw, Relation, Sql, Text, Watch, macros_of, select
from wfsql.sql.rendering import Chain, render

__all__ = [
    "DIALECTS",
    "DUCKDB",
    "POSTGRES",
    "SPARK",
    "Chain",
    "Dialect",
    "Guard",
    "Loop",
    "Name",
    "OnePass",
    "Query",
    "Raw",
    "Relation",
    "Sql",
    "Text",
    "Watch",
    "macros_of",
    "render",
    "select",
]
