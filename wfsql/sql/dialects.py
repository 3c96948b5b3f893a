"""How the engines' SQL differs, as data. templates/macros.sql reads it."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace

from wfsql.errors import EngineError


def _standard_quotes(text: str, mark: str) -> str:
    """DuckDB has no other escapes, so a recipe of plain columns need not wait for sqlglot to load."""
    return mark + text.replace(mark, mark * 2) + mark


@dataclass(frozen=True)
class Dialect:
    name: str
    # As sqlglot knows them: the syntax that templates are rendered in, and the one that compiled SQL is printed in.
    syntax: str
    printed_as: str
    double: str = "DOUBLE"
    text: str = "VARCHAR"
    timestamp: str = "TIMESTAMP"
    number: str = "{}"  # a literal with an exponent, as a double
    null_safe_equal: str = "{} IS NOT DISTINCT FROM {}"
    byte_order: str = "{}"  # text, sorted by its bytes
    round_even: str = "ROUND_EVEN({}, 0)"
    hex_to_integer: str = "CAST('0x' || {} AS BIGINT)"
    fail: str = "ERROR({})"
    materialized: str = "MATERIALIZED "
    fence: str = ""  # ends a subquery whose columns must not be computed again for each use
    iterates: bool = True  # whether a recursive CTE may aggregate
    name_bytes: int | None = None  # past which the engine would cut a name short
    least_skips_null: bool = True
    has_concat_ws: bool = True
    resolves_in_rounds: bool = False  # whether a long chain of CTEs is past its analyser
    has_folds: bool = False  # whether AGGREGATE can loop over an array
    is_fixed_point: bool = False  # whether 1e-9 and 1 / 3 are decimals
    folds_upper: bool = False  # whether a name without quotes is in capitals
    has_is_true: bool = True
    has_lone_having: bool = True  # whether HAVING is documented without GROUP BY
    has_null_order_setting: bool = False  # whether an account may change where NULLs sort
    reserved: frozenset[str] = frozenset()  # words that need quotes, and that sqlglot leaves without

    def quote(self, name: str) -> str:
        if self.name_bytes and (size := len(name.encode(errors="replace"))) > self.name_bytes:
            raise EngineError(
                f"the name {name!r} has {size} bytes, and {self.name} keeps only {self.name_bytes}. Shorten it."
            )
        if self.syntax == "duckdb":
            return _standard_quotes(name, '"')
        from sqlglot import exp

        return exp.to_identifier(name, quoted=True).sql(self.syntax)

    def folds(self, name: str) -> bool:
        """Whether a column of this name is taken to be stored in capitals."""
        return self.folds_upper and re.fullmatch(r"[A-Za-z_][A-Za-z0-9_$]*", name) is not None

    def string(self, text: str) -> str:
        if self.syntax == "duckdb":
            return _standard_quotes(text, "'")
        from sqlglot import exp

        return exp.Literal.string(text).sql(self.syntax)

    def real(self, value: float) -> str:
        if not math.isfinite(value):
            word = "NaN" if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
            return f"CAST('{word}' AS {self.double})"
        # Without an exponent, a literal is a DECIMAL.
        digits = repr(float(value))
        literal = self.number.format(digits if "e" in digits else digits + "e0")
        return f"({literal})" if value < 0 else literal


DUCKDB = Dialect("duckdb", "duckdb", "duckdb")
POSTGRES = Dialect(
    "postgres",
    syntax="postgres",
    printed_as="postgres",
    double="DOUBLE PRECISION",
    text="TEXT",
    number="CAST({} AS DOUBLE PRECISION)",
    null_safe_equal="ARRAY[{}] = ARRAY[{}]",  # unlike IS NOT DISTINCT FROM, this can be hashed
    byte_order='{} COLLATE "C"',
    round_even="ROUND({})",
    hex_to_integer="CAST(CAST('x' || {} AS BIT(32)) AS BIGINT)",
    fail="CAST({} AS INTEGER)",  # plain SQL cannot raise, but a failed cast prints its text
    fence="OFFSET 0",
    name_bytes=63,
)
SPARK = Dialect(
    "spark",
    syntax="spark",
    printed_as="spark",
    text="STRING",
    timestamp="TIMESTAMP_NTZ",
    null_safe_equal="{} <=> {}",
    round_even="RINT({})",
    hex_to_integer="CAST(CONV({}, 16, 10) AS BIGINT)",
    fail="RAISE_ERROR({})",
    materialized="",
    iterates=False,
    resolves_in_rounds=True,
    has_folds=True,
)
DATABRICKS = replace(SPARK, name="databricks")
# These two are only compiled for. Neither rounds a double half to even.
_TRANSLATED = replace(
    DUCKDB,
    round_even="(FLOOR({0} + 5e-1) - CASE WHEN {0} - 2 * FLOOR(({0}) / 2) = 5e-1 THEN 1 ELSE 0 END)",
    materialized="",
    iterates=False,
    least_skips_null=False,
)
BIGQUERY = replace(_TRANSLATED, name="bigquery", printed_as="bigquery", has_concat_ws=False)
SNOWFLAKE = replace(
    _TRANSLATED,
    name="snowflake",
    printed_as="snowflake",
    hex_to_integer="TO_NUMBER({}, 'XXXXXXXX')",
    fail="{}",  # the cast that follows fails, and prints the text
    is_fixed_point=True,
    folds_upper=True,
    has_is_true=False,
    has_lone_having=False,
    has_null_order_setting=True,
    # Those that DuckDB or PostgreSQL takes as names.
    reserved=frozenset(
        {"ALTER", "BETWEEN", "BY", "CONNECT", "CURRENT", "DELETE", "DROP", "EXISTS", "FOLLOWING", "GRANT", "INCREMENT"}
        | {"INSERT", "MINUS", "OF", "QUALIFY", "REGEXP", "REVOKE", "RLIKE", "ROW", "ROWS", "SAMPLE", "SET", "START"}
        | {"TRIGGER", "UPDATE", "VALUES", "WHENEVER"}
    ),
)
DIALECTS = {dialect.name: dialect for dialect in (DUCKDB, POSTGRES, SPARK, DATABRICKS, BIGQUERY, SNOWFLAKE)}
