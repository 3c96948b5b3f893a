"""The kinds of value that arguments take."""

from __future__ import annotations

import math
from collections.abc import Mapping
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, TypeVar

from wfsql import limits
from wfsql.errors import RecipeError, listing
from wfsql.recipe.declaration import D, Frozen, Kind, T, schema_of
from wfsql.recipe.formulas import Formula, parse_formula

U = TypeVar("U")


def _require(holds: object) -> None:
    if not holds:
        raise ValueError


def _boolean(value: Any) -> bool:
    _require(isinstance(value, bool))
    return bool(value)


def _text(value: Any) -> str:
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(value)
    _require(isinstance(value, str) and value.strip() and "\0" not in value)
    value.encode()  # refuses a lone surrogate
    return str(value)


class Numeral(str):
    """An expression that was written as a whole number, and not as text."""

    def written(self) -> int:
        return int(self)


def _expression(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Integral | Numeral):
        return Numeral(value)
    return _text(value) if isinstance(value, str) else repr(NUMBER.parse(value))


def _formula(value: Any) -> Formula:
    return value if isinstance(value, Formula) else parse_formula(_text(value))


def category_text(value: Any) -> str:
    """A category as SQL spells it: True is 'true', and 3.0 is '3'."""
    if isinstance(value, bool):
        return str(value).lower()
    _require(value is not None and not isinstance(value, Mapping | list | tuple) and "\0" not in str(value))
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def number(above: float = -math.inf, below: float = math.inf, *, least: float = -math.inf) -> Kind[float]:
    def parse(value: Any) -> float:
        _require(isinstance(value, Real | Decimal) and not isinstance(value, bool))
        _require(above < float(value) < below and float(value) >= least)
        return float(value)

    bounds = [
        (key, words, bound)
        for key, words, bound in [
            ("exclusiveMinimum", "above", above),
            ("minimum", "of at least", least),
            ("exclusiveMaximum", "below", below),
        ]
        if math.isfinite(bound)
    ]
    description = "a number " + " and ".join(f"{words} {bound:g}" for _, words, bound in bounds)
    return Kind(description.strip(), parse, {"type": "number"} | {key: bound for key, _, bound in bounds})


def whole(least: int, most: int) -> Kind[int]:
    def parse(value: Any) -> int:
        NUMBER.parse(value)
        _require(value == int(value) and least <= value <= most)
        return int(value)

    schema = {"type": "integer", "minimum": least, "maximum": most}
    return Kind(f"a whole number from {least:,} to {most:,}", parse, schema)


def choice(*options: str) -> Kind[str]:
    def parse(value: Any) -> str:
        _require(isinstance(value, str) and value in options)
        return str(value)

    return Kind(f"one of {listing(options)}", parse, {"enum": list(options)})


def optional(kind: Kind[T]) -> Kind[T | None]:
    schema = {"anyOf": [kind.schema, {"type": "null"}]}
    return Kind(kind.description, lambda value: None if value is None else kind.parse(value), schema)


def either(first: Kind[T], second: Kind[U]) -> Kind[T | U]:
    def parse(value: Any) -> T | U:
        try:
            return first.parse(value)
        except ValueError:
            return second.parse(value)

    return Kind(f"{first.description}, or {second.description}", parse, {"anyOf": [first.schema, second.schema]})


def several(kind: Kind[T]) -> Kind[tuple[T, ...]]:
    """One value, or a list of them."""

    def parse(value: Any) -> tuple[T, ...]:
        return tuple(map(kind.parse, value if isinstance(value, list | tuple) else [value]))

    schema = {"anyOf": [kind.schema, {"type": "array", "items": kind.schema}]}
    return Kind(f"{kind.description} or a list of them", parse, schema)


def pair(kind: Kind[T], description: str) -> Kind[tuple[T, T]]:
    def parse(value: Any) -> tuple[T, T]:
        _require(isinstance(value, list | tuple) and len(value) == 2)
        return kind.parse(value[0]), kind.parse(value[1])

    return Kind(description, parse, {"type": "array", "items": kind.schema, "minItems": 2, "maxItems": 2})


def mapping(kind: Kind[T], keys: str) -> Kind[Frozen[T]]:
    def parse(value: Any) -> Frozen[T]:
        _require(isinstance(value, Mapping) and value)
        parsed = Frozen({category_text(key): kind.parse(item) for key, item in value.items()})
        _require(len(parsed) == len(value))
        return parsed

    schema = {"type": "object", "additionalProperties": kind.schema, "minProperties": 1}
    return Kind(f"a mapping from {keys} to {kind.description}", parse, schema)


def nested(declaration: type[D], label: str = "") -> Kind[D]:
    def parse(value: Any) -> D:
        if isinstance(value, declaration):
            return value
        _require(isinstance(value, Mapping))
        return declaration(value, label)

    return Kind(f"a mapping with {listing(declaration.arguments())}", parse, schema_of(declaration))


def _columns(value: Any) -> tuple[str, ...]:
    names = several(COLUMN).parse(value)
    if len({name.casefold() for name in names}) < len(names):
        raise RecipeError(f"a column is repeated in {listing(names)}. Name each once.")
    return names


BOOLEAN = Kind("true or false", _boolean, {"type": "boolean"})
TEXT = Kind("text", _text, {"type": ["string", "integer"]})
COLUMN = Kind("a column", _text, TEXT.schema)
COLUMNS = Kind("a column or a list of columns", _columns, several(COLUMN).schema)
CATEGORY = Kind("a category", category_text, {"type": ["string", "number", "boolean"]})
EXPRESSION = Kind("an expression", _expression, CATEGORY.schema)
CONDITION = Kind("a condition", _expression, CATEGORY.schema)
FORMULA = Kind("a formula", _formula, TEXT.schema)
NUMBER = number()
POSITIVE = number(above=0)
ITERATIONS = whole(1, limits.ITERATIONS)
SEED = whole(0, 2**63 - 1)
