"""Survey weighting as one auditable recipe, compiled to SQL, with recipe-aware standard errors."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from wfsql.errors import DataError, EngineError, RecipeError, WfsqlError
from wfsql.version import VERSION

if TYPE_CHECKING:
    from wfsql.api.fit import Fit
    from wfsql.api.jobs import load, run, validate
    from wfsql.api.recipe import Recipe
    from wfsql.api.results import show

__version__ = VERSION
__all__ = ["DataError", "EngineError", "Fit", "Recipe", "RecipeError", "WfsqlError", "load", "run", "show", "validate"]

# Imported on first use, so that `wfsql --help` does not wait for DuckDB.
_MODULES = {"Fit": "fit", "Recipe": "recipe", "load": "jobs", "run": "jobs", "show": "results", "validate": "jobs"}


def __getattr__(name: str) -> Any:
    if name == "dbt":
        return importlib.import_module("wfsql.dbt")
    if name not in _MODULES:
        raise AttributeError(f"module 'wfsql' has no attribute {name!r}")
    return getattr(importlib.import_module(f"wfsql.api.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
