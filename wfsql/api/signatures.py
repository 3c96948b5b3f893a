"""Gives generated methods the signatures and docstrings of the declarations behind them."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from wfsql.recipe.declaration import REQUIRED, Declaration

F = TypeVar("F", bound=Callable[..., Any])


def documented(family: Sequence[type[Declaration]], *, with_method: bool = False) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        arguments = {name: argument for member in reversed(family) for name, argument in member.arguments().items()}
        defaults = {
            name: inspect.Parameter.empty if each.default is REQUIRED else each.default
            for name, each in arguments.items()
        }
        if with_method and family[0].method_name:
            defaults["method"] = family[0].method_name
        keywords = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=each) for name, each in defaults.items()
        ]
        receiver = inspect.Parameter("self", inspect.Parameter.POSITIONAL_OR_KEYWORD)
        function.__signature__ = inspect.Signature([receiver, *keywords])  # type: ignore[attr-defined]
        function.__doc__ = "\n\n".join(
            (f"method={member.method_name!r}: " if len(family) > 1 else "")
            + "\n".join(
                [
                    (member.__doc__ or "").strip(),
                    *(f"  {name}: {each.doc}" for name, each in member.arguments().items()),
                ]
            )
            for member in family
        )
        return function

    return decorate
