"""The errors that users see, and the phrases that they are built from."""

from __future__ import annotations

import difflib
import importlib
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from types import ModuleType
from typing import TypeVar

T = TypeVar("T")
U = TypeVar("U")
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
# A path drops one slash of a URL, and a message may cut it short before its @.
_URL_PASSWORD = re.compile(
    r"(\b[a-z][\w+]+:/{1,2}[^\s:/]*:)(?:\S*(?=@)|[^@\n'\"]*(?=@)|(?![0-9]+(?:[/;?,\s'\"]|\.?$))[^\s'\"]+)",
    re.IGNORECASE,
)
_NAMED_PASSWORD = re.compile(
    r"((?:(?<![\w.])(?:ssl)?password|[?&;](?:pwd|\w*token|\w*secret))=)(?:\\?'[^'\n]*'(?=\s+\w+=|['\"]|$)|[^\s&;'\"]+)",
    re.IGNORECASE,
)


def without_passwords(text: str) -> str:
    """The text, with stars for the password of any URL or connection string in it."""
    return _NAMED_PASSWORD.sub(r"\1***", _URL_PASSWORD.sub(r"\1***", text))


class WfsqlError(Exception):
    """A refusal or failure, with one line for each problem found."""

    def __init__(self, *problems: str) -> None:
        self.problems = list(problems)
        super().__init__(*self.problems)
        self.located = False

    @property
    def problems(self) -> list[str]:
        return self._problems

    @problems.setter
    def problems(self, problems: Iterable[str]) -> None:
        self._problems = list(map(without_passwords, problems))

    def __str__(self) -> str:
        # A value from a file must not steer the terminal.
        return _CONTROL.sub(lambda found: repr(found[0])[1:-1], "\n".join(self.problems))


class RecipeError(WfsqlError):
    """The recipe is wrong, whatever the data."""


class DataError(WfsqlError):
    """A source cannot be read, or its data do not fit the recipe."""


class EngineError(WfsqlError):
    """The database refused or failed."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Start each problem with its place in the recipe. The innermost place wins."""
    try:
        yield
    except WfsqlError as error:
        if place and not error.located:
            error.problems = [f"{place}: {problem}" for problem in error.problems]
            error.located = True
        raise


class Problems:
    """Gathers the errors of independent checks, so that users see them all at once."""

    def __init__(self) -> None:
        self.errors: list[WfsqlError] = []

    @contextmanager
    def gather(self, place: str = "") -> Iterator[None]:
        try:
            with located(place):
                yield
        except WfsqlError as error:
            self.errors.append(error)

    def raise_any(self) -> None:
        if not self.errors:
            return
        merged = type(self.errors[0])(*dict.fromkeys(line for error in self.errors for line in error.problems))
        merged.located = all(error.located for error in self.errors)
        raise merged from self.errors[0].__cause__


def each_checked(work: Callable[[T], U], items: Iterable[T], place: Callable[[T], str] = lambda item: "") -> list[U]:
    """The work on each item. If any fails, the error has the problems of all."""
    problems, results = Problems(), []
    for item in items:
        with problems.gather(place(item)):
            results.append(work(item))
    problems.raise_any()
    return results


def printable(text: str) -> str:
    """Users' text cannot move the cursor, break a table or end a comment."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


def wrapped(text: str, width: int, indent: str = "", hanging: str = "") -> list[str]:
    """Broken only at spaces, so that names and numbers stay whole."""
    wrapper = textwrap.TextWrapper(width, indent, indent + hanging, break_long_words=False, break_on_hyphens=False)
    return wrapper.wrap(text)


def listing(items: Iterable[object], most: int = 8) -> str:
    names = [str(item) for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The choice that the word is likely a misspelling of."""
    by_folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[close[0]] if close else None


def suggestion(word: str, choices: Sequence[str], lead: str = "It has") -> str:
    """The nearest of the choices as a question, or else a list of them."""
    close = nearest(word, choices)
    return f"Did you mean {close!r}?" if close else f"{lead}: {listing(choices, 20)}."


def require_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise WfsqlError(
            f'{purpose} needs {module.split(".")[0]}. In the wfsql folder, run: pip install ".[{extra}]"'
        ) from error
