"""Counts that are written in a recipe, as people copy them or as a data frame gives them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from wfsql.errors import RecipeError
from wfsql.inputs.cells import GROUP_SPACES, NUMBER_FORMS
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Frozen, Kind


def written_number(kind: Kind[float]) -> Kind[float]:
    """The same kind, which also takes text with thousands marks, such as '2,411' and '2 411'."""

    def parse(value: Any) -> float:
        return kind.parse(_number(value.strip()) if isinstance(value, str) else value)

    return Kind(kind.description, parse, {"anyOf": [kind.schema, {"type": "string", "pattern": "^[-+]?[0-9]"}]})


def _number(text: str) -> float:
    name = next((name for name, form in NUMBER_FORMS.items() if re.fullmatch(form.pattern, text)), None)
    if name == "point_or_thousands":
        raise RecipeError(f"{text!r} could be {text.replace('.', '')} or {text}. Write it without quotes or marks.")
    if name is None:
        raise ValueError
    digits = re.sub(f"[{GROUP_SPACES}]", "", text)
    if NUMBER_FORMS[name].decimal == ",":
        return float(digits.replace(".", "").replace(",", "."))
    return float(digits.replace(",", ""))


COUNT = written_number(kinds.number(least=0))
_COUNTS = kinds.mapping(COUNT, "a category")


def _margin(value: Any) -> Frozen[float]:
    if isinstance(value, Mapping):
        # YAML ends a value at a comma between braces, so {F: 2,411} has a second key, 411.
        if rest := next((key for key, count in value.items() if count is None and re.match(r"\d{3}", str(key))), None):
            raise RecipeError(f"a comma has split a count before {rest}. Remove the comma, or put the count in quotes.")
        if any(re.fullmatch(r"0,\d+|\d+,(\d{1,2}|\d{4,})", str(count)) for count in value.values()):
            value = {key: _with_point(count) for key, count in value.items()}
    elif type(value).__module__.startswith(("pandas", "polars")):
        value = _as_mapping(value)
    return _COUNTS.parse(value)


def _with_point(count: Any) -> Any:
    """Where one count has a decimal comma, so has one such as 2,411."""
    return float(count.replace(",", ".")) if isinstance(count, str) and re.fullmatch(r"\d+,\d+", count) else count


def _as_mapping(counts: Any) -> dict[Any, Any]:
    """A Series, or the two columns that polars' `value_counts` gives."""
    if hasattr(counts, "index") and not hasattr(counts, "columns"):
        if counts.index.nlevels > 1:
            raise RecipeError("a margin has one variable, but this Series has several. Give it as totals.")
        pairs = list(zip(counts.index.tolist(), counts.tolist(), strict=True))
    elif len(getattr(counts, "columns", ())) == 2:
        pairs = list(zip(*(counts[name].to_list() for name in counts.columns), strict=True))
    else:
        raise ValueError
    if len(dict(pairs)) < len(pairs):
        raise RecipeError("a category is repeated. Give each one count.")
    return dict(pairs)


MARGIN = Kind(_COUNTS.description, _margin, _COUNTS.schema)
