"""The methods whose keywords are those of a declaration. `make docs` writes methods.pyi from them, for editors."""

from __future__ import annotations

import inspect
import keyword
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self, TypeVar

import pyarrow as pa

from wfsql.estimates.declared import STATISTICS, Estimate
from wfsql.recipe.declaration import REQUIRED, Declaration
from wfsql.running.spec import RecipeSpec
from wfsql.steps import STEPS
from wfsql.variance.replicates import METHODS
from wfsql.variance.sample_design import SampleDesign

F = TypeVar("F", bound=Callable[..., Any])


def takes(*family: type[Declaration], but: Sequence[str] = (), by_method: bool = False) -> Callable[[F], F]:
    """Spell out a method's `**arguments`, in its signature and its docstring. With `by_method`, `method` is one."""

    def decorate(function: F) -> F:
        signature = inspect.signature(function)
        parameters = {name: each for name, each in signature.parameters.items() if each.kind != each.VAR_KEYWORD}
        members = [{k: v for k, v in each.arguments().items() if k not in (*but, *parameters)} for each in family]

        def add(name: str, default: object, types: Sequence[str]) -> None:
            default = inspect.Parameter.empty if default is REQUIRED else default
            hint = " | ".join(
                sorted({*types, *(["None"] if default in (None, ()) else [])}, key=lambda x: (x == "None", x))
            )
            hint = "Any" if "Any" in types else hint
            parameters[name] = inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=hint)

        if by_method and (names := [each.method_name for each in family if each.method_name]):
            add("method", names[0] if getattr(family[0], "is_default", False) else REQUIRED, [f"Literal{names}"])
        for name in dict.fromkeys(name for member in members for name in member):
            arguments = [member[name] for member in members if name in member]
            is_optional = arguments[0].default is REQUIRED and len(arguments) < len(members)
            add(name, None if is_optional else arguments[0].default, [x for each in arguments for x in each.kind.types])
        parts = [function.__doc__] if function.__doc__ else []
        for each, member in zip(family, members, strict=True):
            about = "" if function.__doc__ and len(family) == 1 else (each.__doc__ or "").partition("\n")[0]
            heading = f"method={each.method_name!r}: {about}" if len(family) > 1 else about
            parts.append("\n".join(filter(None, [heading, *(f"- {k}: {v.doc}" for k, v in member.items())])))
        function.__doc__ = "\n\n".join(parts)
        vars(function)["__signature__"] = signature.replace(parameters=list(parameters.values()))
        return function

    return decorate


class RecipeMethods(RecipeSpec):
    @takes(RecipeSpec)
    def __init__(self, **keys: Any) -> None:
        """It takes the keys of a recipe file."""
        super().__init__(keys)


def _step_method(key: str) -> Callable[..., Any]:
    @takes(*STEPS[key], by_method=True)
    def add_step(self, **arguments: Any) -> Self:
        return self.replace(steps=[*self.steps, {key: arguments}])

    add_step.__name__ = f"{key}_" if keyword.iskeyword(key) else key
    return add_step


for _method in map(_step_method, STEPS):
    setattr(RecipeMethods, _method.__name__, _method)


_statistic = takes(Estimate, but=[*STATISTICS, "p", "family"])


class Estimators:
    _estimate: Callable[[Sequence[Mapping[str, Any]], Mapping[str, Any]], pa.Table]

    @takes(Estimate)
    def estimate(self, *entries: Mapping[str, Any], **arguments: Any) -> pa.Table:
        """It takes the arguments of an entry in a recipe's `estimates`, or several entries, which share their work."""
        return self._estimate(entries, arguments)

    @_statistic
    def mean(self, value: str, **arguments: Any) -> pa.Table:
        """The mean of an expression."""
        return self.estimate(mean=value, **arguments)

    @_statistic
    def total(self, value: str, **arguments: Any) -> pa.Table:
        """The total of an expression."""
        return self.estimate(total=value, **arguments)

    @_statistic
    def proportion(self, value: str, **arguments: Any) -> pa.Table:
        """The share of each category of an expression."""
        return self.estimate(proportion=value, **arguments)

    @_statistic
    def ratio(self, numerator: str | Sequence[str], denominator: str | None = None, **arguments: Any) -> pa.Table:
        """The ratio of the totals of two expressions, which may also be given as one list."""
        return self.estimate(ratio=numerator if denominator is None else [numerator, denominator], **arguments)

    @_statistic
    def quantile(self, value: str, p: float | Sequence[float] = 0.5, **arguments: Any) -> pa.Table:
        """Quantiles of an expression, with Woodruff's interval."""
        return self.estimate(quantile=value, p=p, **arguments)

    @_statistic
    def regression(self, formula: str, family: str = "gaussian", **arguments: Any) -> pa.Table:
        """The coefficients of a formula such as `y ~ age + sex`: linear, or logistic with `family="binomial"`."""
        return self.estimate(regression=formula, family=family, **arguments)

    @_statistic
    def crosstab(self, rows: str | Sequence[str], columns: str | None = None, **arguments: Any) -> pa.Table:
        """A two-way table: each cell's total, and its share of the table, row and column. `tests` gives its test."""
        return self.estimate(crosstab=rows if columns is None else [rows, columns], **arguments)

    @takes(Estimate, but=["difference"])
    def difference(self, column: str, first: Any, second: Any, **arguments: Any) -> pa.Table:
        """An estimate in one domain minus that in another, as in `difference("sex", "F", "M", mean="income")`."""
        return self.estimate(difference={column: [first, second]}, **arguments)


class VarianceMethods:
    _replicate: Callable[[Mapping[str, Any]], Self]
    _design: Callable[[Mapping[str, Any]], Self]

    @takes(SampleDesign)
    def design(self, **arguments: Any) -> Self:
        """Linearise the whole recipe, for standard errors without replicates."""
        return self._design(arguments)

    @takes(*METHODS, by_method=True)
    def replicate(self, **arguments: Any) -> Self:
        """Run the recipe again on replicates. It takes the arguments of a recipe's `replicates`."""
        return self._replicate(arguments)


def _replication_method(name: str) -> Callable[..., Any]:
    @takes(*(member for member in METHODS if member.method_name == name))
    def with_replicates(self, **arguments: Any) -> Self:
        return self.replicate(method=name, **arguments)

    with_replicates.__name__ = name
    return with_replicates


for _method in map(_replication_method, ("bootstrap", "jackknife", "brr")):
    setattr(VarianceMethods, _method.__name__, _method)
