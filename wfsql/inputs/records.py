"""Splits lines of text into fields, and finds what separates them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import dropwhile
from typing import NamedTuple

from wfsql.errors import DataError

DELIMITERS = ",;\t|"
_LONGEST_FIELD = 1_000_000
_DECLARATION = re.compile(r'"?sep=([^"\n])"?[,;\t ]*\n?', re.IGNORECASE)
_QUOTED_TEXT = r'[^"]*+(?:""[^"]*+)*+'
_STILL_QUOTED = re.compile(_QUOTED_TEXT)


class Row(NamedTuple):
    line: int
    cells: list[str]


def split_records(lines: Iterable[str], delimiter: str, file_name: str) -> Iterator[Row]:
    """Unlike the csv module, this allows spaces around quotes and still refuses a quote that is never closed."""
    mark = re.escape(delimiter)
    spaces = "" if delimiter == " " else " *+"
    field = re.compile(rf'(?:{spaces}"({_QUOTED_TEXT})"{spaces}|(?!{spaces}")([^{mark}\n]*+))({mark}|\n?\Z)')
    unclosed = re.compile(rf'{spaces}"{_QUOTED_TEXT}')
    numbered = enumerate(lines, 1)
    for number, text in numbered:
        if number == 1 and declared_delimiter(text):
            continue
        if '"' not in text:
            yield Row(number, text.removesuffix("\n").split(delimiter))
            continue
        cells: list[str] = []
        position = 0
        while True:
            if found := field.match(text, position):
                quoted, bare, end = found.groups()
                cells.append(bare if quoted is None else quoted.replace('""', '"'))
                position = found.end()
                if end != delimiter:
                    break
            elif unclosed.fullmatch(text, position) and (rest := _through_closing_quote(numbered)):
                text += rest
            else:
                raise DataError(
                    f"{file_name}, line {number}: the quote that opens {text[position:][:40].strip()!r} does not "
                    'close at the end of a field. Write a quote inside a field as "", or set `delimiter`.'
                )
        yield Row(number, cells)


def _through_closing_quote(numbered: Iterator[tuple[int, str]]) -> str:
    parts: list[str] = []
    size = 0
    for _, line in numbered:
        parts.append(line)
        size += len(line)
        if size > _LONGEST_FIELD:
            break
        if not _STILL_QUOTED.fullmatch(line):
            return "".join(parts)
    return ""


def declared_delimiter(first_line: str) -> str | None:
    found = _DECLARATION.fullmatch(first_line)
    return found[1] if found else None


def choose_delimiter(head: Sequence[str], stated: str | None, file_name: str) -> str | None:
    """The delimiter that makes the most regular table of the first lines, or None for a single column."""
    declared = declared_delimiter(head[0]) if head else None
    if stated is not None:
        stated = {"tab": "\t", "\\t": "\t"}.get(stated, stated)
        if len(stated) != 1 or stated in '"\r\n\x00' or stated.isalnum():
            raise DataError(f"{file_name}: `delimiter` is {stated!r}, but must be one character such as ';', or 'tab'.")
        if declared not in (None, stated):
            raise DataError(f"{file_name} starts with sep={declared}, but `delimiter` is {stated!r}. Remove it.")
    if known := stated or declared:
        return known

    text = "".join(head)
    fits = {mark: fit for mark in DELIMITERS if mark in text and (fit := _regularity(head, mark))}
    best = [mark for mark, fit in fits.items() if fit == max(fits.values())]
    if "\t" in best:
        return "\t"
    if len(best) > 1:
        raise DataError(
            f"{file_name} makes a table whether its fields are separated by {best[0]!r} or {best[1]!r}. "
            "Set `delimiter` on the source."
        )
    return best[0] if best else None


def _regularity(head: Sequence[str], delimiter: str) -> tuple[int, int] | None:
    """Rows of the usual width less the rows that break their run, then that width."""
    widths: list[int] = []
    # The wrong delimiter misplaces quotes, and the last line may end inside a field.
    with suppress(DataError):
        for row in split_records(head, delimiter, ""):
            if len(row.cells) > 1 or row.cells[0].strip():
                widths.append(len(row.cells))
    counts = Counter(width for width in widths if width > 1)
    if not counts:
        return None
    usual, count = max(counts.items(), key=lambda item: (item[1], item[0]))
    if count == 1 and widths[0] == 1 and widths[-1] == 1:
        return None
    run = list(dropwhile(lambda width: width != usual, widths))
    breaks = sum(width != usual for width in dropwhile(lambda width: width != usual, reversed(run)))
    return count - breaks, usual
