"""How the engines' SQL differs, as data. templates/macros.sql reads it."""

from __future__ import annotations

import math
from dataclasses import dataclass

from wfsql.errors import EngineError


def _standard_quotes(text: str, mark: str) -> str:
    """DuckDB has no other escapes, so a recipe of plain columns need not wait for sqlglot to load."""
    return mark + text.replace(mark, mark * 2) + mark


@dataclass(frozen=True)
class Dialect:
    name: str  # as sqlglot knows it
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

    def quote(self, name: str) -> str:
        if self.name_bytes and (size := len(name.encode(errors="replace"))) > self.name_bytes:
            raise EngineError(
                f"the name {name!r} has {size} bytes, and {self.name} keeps only {self.name_bytes}. Shorten it."
            )
        if self.name == "duckdb":
            return _standard_quotes(name, '"')
        from sqlglot import exp

        return exp.to_identifier(name, quoted=True).sql(self.name)

    def string(self, text: str) -> str:
        if self.name == "duckdb":
            return _standard_quotes(text, "'")
        from sqlglot import exp

        return exp.Literal.string(text).sql(self.name)

    def real(self, value: float) -> str:
        if not math.isfinite(value):
            word = "NaN" if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
            return f"CAST('{word}' AS {self.double})"
        # Without an exponent, a literal is a DECIMAL.
        digits = repr(float(value))
        literal = self.number.format(digits if "e" in digits else digits + "e0")
        return f"({literal})" if value < 0 else literal


DUCKDB = Dialect("duckdb")
POSTGRES = Dialect(
    "postgres",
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
    text="STRING",
    timestamp="TIMESTAMP_NTZ",
    null_safe_equal="{} <=> {}",
    round_even="RINT({})",
    hex_to_integer="CAST(CONV({}, 16, 10) AS BIGINT)",
    fail="RAISE_ERROR({})",
    materialized="",
    iterates=False,
)
DIALECTS = {dialect.name: dialect for dialect in (DUCKDB, POSTGRES, SPARK)}
