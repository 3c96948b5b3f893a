"""Splits lines of text into fields, and finds what separates them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import dropwhile
from typing import NamedTuple

from wfsql.errors import DataError
from wfsql.inputs.cells import is_value

DELIMITERS = ",;\t|"
# Any number of spaces, as R's write.table and aligned listings have.
ALIGNED = "spaces"
_WORD = re.compile(r'"((?:[^"\\]|\\.|"")*+)"(?!\S)|\S+')
_LONGEST_FIELD = 1_000_000
_DECLARATION = re.compile(r'"?sep=([^"\n])"?[,;\t ]*\n?', re.IGNORECASE)
_QUOTED_TEXT = r'[^"]*+(?:""[^"]*+)*+'
_STILL_QUOTED = re.compile(_QUOTED_TEXT)


class QuoteError(DataError):
    """A quote that does not close."""


class Row(NamedTuple):
    line: int
    cells: list[str]
    quoted: Collection[int] = ()  # the positions of the cells that were in quotes
    spans_rows: bool = False  # its lines would be whole rows, if its quotes were ordinary characters


def split_records(lines: Iterable[str], delimiter: str, file_name: str, *, quotes: bool = True) -> Iterator[Row]:
    """Unlike the csv module, this allows spaces around quotes and still refuses a quote that is never closed."""
    if delimiter == ALIGNED:
        yield from (_split_words(number, text, quotes) for number, text in enumerate(lines, 1))
        return
    mark = re.escape(delimiter)
    spaces = "" if delimiter == " " else " *+"
    end = rf"({mark}|\n?\Z)"
    field = re.compile(rf'(?:{spaces}"({_QUOTED_TEXT})"{spaces}|(?!{spaces}")([^{mark}\n]*+)){end}')
    unclosed = re.compile(rf'{spaces}"{_QUOTED_TEXT}')
    # Quotes within a value that were not doubled: `"Best" shop`, or `"a \"b\" c"`.
    loose = re.compile(rf'{spaces}"((?:(?!"[{DELIMITERS}]).)*)"{end}')
    opening = re.compile(rf'({spaces}"[^"\n]*+"[^"{DELIMITERS}\n]++){end}')
    numbered = enumerate(lines, 1)
    for number, text in numbered:
        if number == 1 and declared_delimiter(text):
            continue
        if not quotes or '"' not in text:
            yield Row(number, text.removesuffix("\n").split(delimiter))
            continue
        cells, quoted, position, has_lines = list[str](), set[int](), 0, False
        while True:
            if found := field.match(text, position):
                inner, bare, last = found.groups()
                if inner is not None:
                    quoted.add(len(cells))
                cells.append(bare if inner is None else inner.replace('""', '"'))
            elif unclosed.fullmatch(text, position) and (rest := _through_closing_quote(numbered)):
                text, has_lines = text + rest, True
                continue
            elif found := opening.match(text, position) or loose.match(text, position):
                cell, last = found.groups()
                cells.append(cell.replace('\\"', '"'))
            else:
                raise QuoteError(
                    f"{file_name}, line {number}: the quote that opens {text[position:][:40].strip()!r} does not "
                    'close at the end of a field. Write a quote inside a field as "", or set `quote: none`.'
                )
            position = found.end()
            if last != delimiter:
                break
        yield Row(number, cells, quoted, has_lines and _are_rows(text, delimiter, len(cells)))


def _are_rows(text: str, delimiter: str, width: int) -> bool:
    counts = [line.count(delimiter) for line in text.splitlines() if line.strip()]
    is_regular = min(counts) == max(counts) or min(counts) >= width - 1
    return is_regular and min(counts) >= (1 if delimiter == "\t" else 2)


def _split_words(number: int, text: str, quotes: bool) -> Row:
    if not quotes or '"' not in text:
        return Row(number, text.split() or [""])
    words = list(_WORD.finditer(text))
    cells = [word[0] if word[1] is None else re.sub(r'["\\]"', '"', word[1]) for word in words]
    return Row(number, cells, {position for position, word in enumerate(words) if word[1] is not None})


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


def choose_delimiter(head: Sequence[str], stated: str | None, file_name: str, *, quotes: bool = True) -> str | None:
    """The delimiter that makes the most regular table of the first lines, or None for a single column."""
    declared = declared_delimiter(head[0]) if head else None
    if stated is not None:
        stated = {"tab": "\t", "\\t": "\t"}.get(stated, stated)
        if stated == ALIGNED:
            return stated
        if len(stated) != 1 or stated in '"\r\n\x00' or stated.isalnum():
            raise DataError(
                f"{file_name}: `delimiter` is {stated!r}, but must be one character such as ';', tab or spaces."
            )
        if declared not in (None, stated):
            raise DataError(f"{file_name} starts with sep={declared}, but `delimiter` is {stated!r}. Remove it.")
    if known := stated or declared:
        return known

    text = "".join(head)
    fits = {mark: fit for mark in DELIMITERS if mark in text and (fit := _regularity(head, mark, quotes))}
    if "\t" in text and (plain := _regularity(head, "\t", False)):
        fits["\t"] = max(plain, fits.get("\t", plain))
    if _is_aligned(head, fits, quotes):
        return ALIGNED
    best = [mark for mark, fit in fits.items() if fit == max(fits.values())]
    # Commas may be as regular within a first column that packs several.
    if "\t" in fits and fits["\t"][0] == max(fits.values())[0]:
        return "\t"
    if len(best) > 1:
        raise DataError(
            f"{file_name} makes a table whether its fields are separated by {best[0]!r} or {best[1]!r}. "
            "Set `delimiter` on the source."
        )
    return best[0] if best else None


def _is_aligned(head: Sequence[str], others: Collection[str], quotes: bool) -> bool:
    """Whether spaces alone part a header of words, and rows of one width that have a column of numbers or quotes."""
    rows = [_split_words(0, line, quotes) for line in head if line.strip()]
    if len(rows) < 2 or any(mark in head[0] for mark in others) or len(rows[0].cells) < 2:
        return False
    header, *body = rows
    widths = {len(row.cells) for row in body}
    if widths not in ({len(header.cells)}, {len(header.cells) + 1}):
        return False
    if len(header.quoted) == len(header.cells):
        return True
    return not others and any(all(is_value(row.cells[i]) for row in body) for i in range(widths.pop()))


def _regularity(head: Sequence[str], delimiter: str, quotes: bool) -> tuple[int, int] | None:
    """Rows of the usual width less the rows that break their run, then that width."""
    widths: list[int] = []
    # The wrong delimiter misplaces quotes, and the last line may end inside a field.
    with suppress(DataError):
        for row in split_records(head, delimiter, "", quotes=quotes):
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
