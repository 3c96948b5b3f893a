"""A formula's model matrix. It is never built: each term gives a row one column number and one value."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from wfsql import limits
from wfsql.core.binding import Binder, Value
from wfsql.core.rows import Cells, Rows
from wfsql.errors import DataError, Problems
from wfsql.recipe.formulas import Formula, Term, Variable

INTERCEPT = "(Intercept)"


@dataclass(frozen=True)
class MatrixColumn:
    name: str  # as in R
    term: Term
    levels: tuple[str, ...]  # of the term's categorical variables, as the sample spells them


@dataclass(frozen=True)
class CodedFactor:
    column: str  # of the rows, with the level's number
    first: int  # 1 under treatment contrasts, which leave out level 0
    stride: int
    size: int  # its levels, with the first


@dataclass(frozen=True)
class CodedTerm:
    offset: int
    factors: tuple[CodedFactor, ...]
    numbers: tuple[str, ...]


@dataclass(frozen=True)
class Coding:
    terms: tuple[CodedTerm, ...]
    columns: tuple[MatrixColumn, ...]


class ModelMatrix:
    def __init__(self, formula: Formula, binder: Binder) -> None:
        self.formula = formula
        self.values: dict[Variable, Value] = {}
        self.categorical: set[Variable] = set()
        problems = Problems()
        for variable in formula.variables:
            with problems.gather():
                value = self.values[variable] = binder.expression(variable.expression)
                if variable.is_factor or binder.is_categorical(value):
                    self.categorical.add(variable)
        problems.raise_any()
        self.terms: list[Term] = [*([()] if formula.intercept else []), *formula.terms]

    def prepare(self, rows: Rows) -> None:
        """Check the variables on the active rows, and number their levels."""
        categories = {}
        for variable, value in self.values.items():
            if variable in self.categorical:
                categories[variable] = rows.held(value)
                rows.require_present(categories[variable])
        continuous = {variable: value for variable, value in self.values.items() if variable not in self.categorical}
        self.numbers = dict(zip(continuous, rows.numbers("x", list(continuous.values())), strict=True))
        self.levels: dict[Variable, Cells] = {
            variable: rows.cells("level", [value]) for variable, value in categories.items()
        }
        rows.settle()
        self.coding = self._coding(self._contrasts(), limits.MATRIX_COLUMNS)
        # With a column for every level: what is compared with the targets.
        self.full_coding = self._coding({}, limits.CELLS)

    @property
    def covariates(self) -> list[str]:
        """The rows' columns of levels and numbers."""
        return [*(cells.column for cells in self.levels.values()), *self.numbers.values()]

    def factors(self, term: Term) -> list[Variable]:
        return [variable for variable in term if variable in self.categorical]

    def _contrasts(self) -> dict[Term, set[Variable]]:
        """R's rule: a factor loses its first level if the rest of its term is covered by an earlier term."""
        contrasts = {}
        lacks_intercept = not self.formula.intercept
        for position, term in enumerate(self.terms):
            earlier = [set(), *map(set, self.terms[:position])]
            factors = self.factors(term)
            contrasts[term] = {each for each in factors if any(set(term) - {each} <= other for other in earlier)}
            if lacks_intercept and factors:
                contrasts[term].discard(factors[0])
                lacks_intercept = False
        return contrasts

    def _coding(self, contrasts: Mapping[Term, set[Variable]], most: int) -> Coding:
        terms: list[CodedTerm] = []
        columns: list[MatrixColumn] = []
        for term in self.terms:
            factors = self.factors(term)
            firsts = [int(variable in contrasts.get(term, ())) for variable in factors]
            levels = [
                [str(texts[0]) for texts in self.levels[variable].texts[first:]]
                for variable, first in zip(factors, firsts, strict=True)
            ]
            if (size := len(columns) + math.prod(map(len, levels))) > most:
                raise DataError(
                    f"the formula {self.formula.text!r} has {size:,} columns or more, past the limit of {most:,}. "
                    "Use coarser categories or fewer interactions."
                )
            coded = [
                CodedFactor(
                    self.levels[variable].column,
                    firsts[i],
                    math.prod(map(len, levels[i + 1 :])),
                    len(self.levels[variable].texts),
                )
                for i, variable in enumerate(factors)
            ]
            numbers = tuple(self.numbers[variable] for variable in term if variable in self.numbers)
            terms.append(CodedTerm(len(columns), tuple(coded), numbers))
            columns += [MatrixColumn(self._name(term, each), term, each) for each in itertools.product(*levels)]
        return Coding(tuple(terms), tuple(columns))

    def _name(self, term: Term, levels: Sequence[str]) -> str:
        level_of = dict(zip(self.factors(term), levels, strict=True))
        parts = [each.label + (self.values[each].shown(level_of[each]) if each in level_of else "") for each in term]
        return ":".join(parts) or INTERCEPT
