"""Parses model formulas, such as `region * sex + ln(income) - 1`, into terms."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

from wfsql import limits
from wfsql.errors import RecipeError

_QUOTED = r"""`[^`]+`|"(?:[^"]|"")+"|'(?:[^']|'')*'"""
_TOKEN = re.compile(rf"\s*({_QUOTED}|[\w.]+|\S)")
_MOST_NESTING = 20


@dataclass(frozen=True)
class Variable:
    expression: str  # a column's name as it stands, or SQL
    label: str  # as R would name its model-matrix column
    is_factor: bool = False


Term = tuple[Variable, ...]


@dataclass(frozen=True)
class Formula:
    text: str
    terms: tuple[Term, ...]  # main effects first, as in R
    intercept: bool = True
    response: Variable | None = None

    @property
    def variables(self) -> list[Variable]:
        return list(dict.fromkeys(variable for term in self.terms for variable in term))

    def written(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return repr(self.text)


def crossed(variables: Iterable[Variable]) -> list[Term]:
    """The terms of `a * b * …`."""
    terms: list[Term] = []
    for variable in variables:
        terms = _limited([*terms, (variable,), *_interactions(terms, [(variable,)])])
    return terms


def from_terms(terms: Iterable[Term], intercept: bool) -> Formula:
    ordered = _ordered(terms)
    parts = [":".join(variable.label for variable in term) for term in ordered]
    return Formula((" + ".join(parts) or "1") + ("" if intercept else " - 1"), ordered, intercept)


def parse_formula(text: str) -> Formula:
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise RecipeError(f"a formula is over the limit of {limits.EXPRESSION_CHARACTERS:,} characters.")
    return _Parser(text).formula()


def _limited(terms: list[Term]) -> list[Term]:
    distinct: dict[frozenset[Variable], Term] = {}
    for term in terms:
        distinct.setdefault(frozenset(term), term)
    _check_size(len(distinct))
    return list(distinct.values())


def _check_size(terms: int) -> None:
    if terms > limits.FORMULA_TERMS:
        raise RecipeError(f"the formula is past the limit of {limits.FORMULA_TERMS:,} terms. Cross fewer variables.")


def _interactions(left: list[Term], right: list[Term]) -> list[Term]:
    _check_size(len(left) * len(right))
    return [tuple(dict.fromkeys(a + b)) for a in left for b in right]


def _ordered(terms: Iterable[Term]) -> tuple[Term, ...]:
    distinct = _limited(list(terms))
    position = {variable: i for i, variable in enumerate(dict.fromkeys(v for term in distinct for v in term))}
    return tuple(tuple(sorted(term, key=position.__getitem__)) for term in sorted(distinct, key=len))


def _unquoted(token: str) -> str:
    quote = token[:1]
    return token[1:-1].replace(quote * 2, quote) if re.fullmatch(_QUOTED, token) else token


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = list(_TOKEN.finditer(text))
        self.position = 0
        self.intercept = True
        self.variables: dict[tuple[str, bool], Variable] = {}

    def peek(self) -> str:
        return self.tokens[self.position][1] if self.position < len(self.tokens) else ""

    def accept(self, token: str) -> bool:
        found = self.peek() == token
        self.position += found
        return found

    def error(self) -> RecipeError:
        found = f"has an unexpected {self.peek()!r}" if self.peek() else "ends too early"
        return RecipeError(
            f"the formula {self.text[:200]!r} {found}. "
            "It may hold +, :, *, - 1, factor(x), quoted names and calls such as ln(x)."
        )

    def formula(self) -> Formula:
        response = None
        if any(token[1] == "~" for token in self.tokens) and not self.accept("~"):
            response = self.variable()
            if not self.accept("~"):
                raise self.error()
        terms = self.sum(0)
        if self.peek():
            raise self.error()
        if not terms and not self.intercept:
            raise RecipeError(f"the formula {self.text!r} has no terms.")
        return Formula(self.text, _ordered(terms), self.intercept, response)

    def sum(self, depth: int) -> list[Term]:
        terms: list[Term] = []
        adding = not self.accept("-")
        while True:
            if depth == 0 and self.peek() in ("0", "1"):
                self.intercept = adding == (self.peek() == "1")
                self.position += 1
            elif adding:
                terms = _limited(terms + self.product(depth))
            else:
                removed = set(map(frozenset, self.product(depth)))
                terms = [term for term in terms if frozenset(term) not in removed]
            adding = self.accept("+")
            if not adding and not self.accept("-"):
                return terms

    def product(self, depth: int) -> list[Term]:
        terms = self.interaction(depth)
        while self.accept("*"):
            right = self.interaction(depth)
            terms = _limited(terms + right + _interactions(terms, right))
        return terms

    def interaction(self, depth: int) -> list[Term]:
        terms = self.atom(depth)
        while self.accept(":"):
            terms = _limited(_interactions(terms, self.atom(depth)))
        return terms

    def atom(self, depth: int) -> list[Term]:
        if depth >= _MOST_NESTING or not self.accept("("):
            return [(self.variable(),)]
        terms = self.sum(depth + 1)
        if not self.accept(")"):
            raise self.error()
        return terms

    def variable(self) -> Variable:
        name = self.peek()
        if not re.fullmatch(rf"{_QUOTED}|[\w.]*[^\W\d][\w.]*", name):
            raise self.error()
        self.position += 1
        if self.peek() != "(":
            variable = Variable(_unquoted(name), _unquoted(name))
        else:
            inner = self.arguments()
            call = f"{name}({inner})"
            if name.lower() == "log":
                raise RecipeError(f"{call} is base 10 in SQL and base e in R. Write ln({inner}) or log10({inner}).")
            is_factor = name.lower() in ("factor", "as.factor")
            variable = Variable(_unquoted(inner) if is_factor or name == "I" else call, call, is_factor)
        # Names match without regard to case; the text of literals does not.
        folded = variable.expression if "'" in variable.expression else variable.expression.casefold()
        return self.variables.setdefault((folded, variable.is_factor), variable)

    def arguments(self) -> str:
        start = self.tokens[self.position].end()
        depth = 0
        while token := self.peek():
            depth += (token == "(") - (token == ")")
            self.position += 1
            if depth == 0:
                return self.text[start : self.tokens[self.position - 1].end() - 1].strip()
        raise self.error()
