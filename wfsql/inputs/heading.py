"""Finds the header among the first rows of a file, with the titles above it and the labels below."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from wfsql.errors import DataError
from wfsql.inputs.cells import DASH, as_text, is_value, trimmed
from wfsql.inputs.options import Options
from wfsql.inputs.records import Row
from wfsql.inputs.shapes import Shape, cell_at, extent, filled, is_pair, is_split_sentence, is_year, start

_MOST_LABEL_ROWS = 6
_AMOUNT = re.compile(r"-?(?:[0-9]{1,3}|[0-9]{5,}|[0-9]+[.,][0-9]+)")


@dataclass
class Heading:
    titles: list[Row]
    header: Row  # its cells may come from several rows
    joined: list[Row] = field(default_factory=list)  # the other rows that gave it names
    labels: list[Row] = field(default_factory=list)  # question texts, units and the like

    @property
    def last_line(self) -> int:
        return max(row.line for row in (self.header, *self.joined, *self.labels))

    def join(self, lower: Row, options: Options) -> None:
        self.header = self.header._replace(cells=_joined(self.header, lower, options))
        self.joined.append(lower)


def find_heading(head: Sequence[Row], options: Options, place: str) -> Heading:
    """`head` has the first rows that are not empty."""
    if options.header:
        if missing := [line for line in options.header if line not in [row.line for row in head]]:
            raise DataError(f"{place} {missing[0]} is empty, skipped or past the end, but `header` names it.")
        first, *others = (row for row in head if row.line in options.header)
        heading = Heading([], first)
        for row in others:
            heading.join(row, options)
    else:
        index = _header_index(head, options)
        heading = Heading(list(head[:index]), head[index])
        if options.totals and index and _names_stub(head[index - 1], head[index], options):
            heading = Heading(list(head[: index - 1]), head[index - 1])
            heading.join(head[index], options)
    if not options.lists_rows:
        _add_lower_rows(heading, [row for row in head if row.line > heading.last_line], options)
    return heading


def _header_index(head: Sequence[Row], options: Options) -> int:
    if len(filled(head[0])) > 2 and all(_is_plain_row(row, head[0]) for row in head[1:]):
        return 0
    index, shape = _first_header(head), Shape(head)
    scores = [sum(map(options.wants, row.cells)) for row in head]
    could_head = [len(filled(row)) > 1 and not shape.is_data(row) for row in head]
    for later, row in enumerate(head):
        could_head[later] |= shape.is_years(row) and not is_pair(row) and any(map(options.expects, row.cells))
    best = max((score for score, could in zip(scores, could_head, strict=True) if could), default=0)
    if scores[index] < best:
        named = next(i for i, score in enumerate(scores) if score == best and could_head[i])
        # A header that has some of the names does not lose its rows to a later table.
        index = named if not scores[index] or not _has_rows(head[index + 1 : named], shape) else index
    for later in range(index + 1, len(head) - 1):
        row, above = head[later], [each for each in head[index:later] if len(filled(each)) > 1]
        is_header = len(filled(row)) > 1 and not is_pair(row) and (shape.is_names(row) or shape.is_years(row))
        if not above or not is_header or scores[later] < scores[index] or row.cells == head[index].cells:
            continue
        following = [each for each in head[later + 1 : later + 9] if len(filled(each)) > 1]
        if sum(map(shape.is_data, following)) < min(2, len(following)):
            continue
        is_full = extent(row) >= shape.extent and len(filled(row)) == extent(row) - start(row)
        is_plain = all(_is_preamble(each, row if is_full else None) for each in above)
        is_set_apart = row.line > head[later - 1].line + 1 or scores[later] > 1
        are_pairs = all(len(filled(each)) == 2 for each in above) and not _has_rows(above, shape)
        # Years alone could be a first row of data.
        is_sure = shape.is_names(row) or not shape.is_names(above[0]) or is_pair(above[0]) or scores[later]
        if (is_plain and is_sure) or (shape.is_names(row) and is_full and is_set_apart and are_pairs):
            index = later
    return index


def _is_plain_row(row: Row, first: Row) -> bool:
    """Whether it is surely no header: as wide as the first row, with a number that is no year."""
    return len(row.cells) == len(first.cells) and any(map(_AMOUNT.fullmatch, row.cells))


def _has_rows(rows: Sequence[Row], shape: Shape) -> bool:
    is_data = [shape.is_data(row) and not is_pair(row) and not shape.is_years(row) for row in rows]
    return any(map(all, pairwise(is_data)))


def _is_preamble(row: Row, full_header: Row | None) -> bool:
    if is_pair(row) or filled(row)[0].startswith("#"):
        return True
    if full_header is None or (start(row) < start(full_header) and row.line + 1 == full_header.line):
        return False
    return len(filled(row)) < len(filled(full_header)) and (extent(row) < extent(full_header) or _is_names(row))


def _first_header(head: Sequence[Row]) -> int:
    wide = [index for index, row in enumerate(head) if len(filled(row)) > 1]
    if not wide:
        return 0
    if wide[0] > 0 and _is_lone_header(head[wide[0] - 1], head[wide[0]]):
        return wide[0] - 1
    for order, index in enumerate(wide[1:], 1):
        below = head[index + 1] if index + 1 < len(head) else None
        if _is_names(head[index]) and all(
            _is_title(head[i], head[index], head[index - 1], below) for i in wide[:order]
        ):
            return index
    return wide[0]


def _is_lone_header(row: Row, below: Row) -> bool:
    """Whether one name heads the numbers under it, as in `,total`, or `weight` over a split `1,5`."""
    if _is_names(below):
        return False
    return start(row) > start(below) or (len(row.cells) == 1 and all(map(is_value, below.cells)))


def _is_title(row: Row, header: Row, above_header: Row, below_header: Row | None) -> bool:
    """Whether a row of several cells, such as `Year:,2024` or merged headings, is a caption for a later header."""
    if below_header is None or _is_names(below_header):
        return False
    cells = filled(row)
    if is_split_sentence(row, header) or trimmed(cells[0]).endswith(":") or cells[0].startswith("# "):
        return True
    is_set_apart = header.line > above_header.line + 1
    is_narrow = len(cells) * 2 <= len(filled(header))
    spans_columns = len(row.cells) >= len(header.cells) and start(row) == start(header)
    return len(cells) < len(filled(header)) and (is_set_apart or (_is_names(row) and (is_narrow or spans_columns)))


def _is_names(row: Row) -> bool:
    return not any(map(is_value, row.cells))


def _names_stub(upper: Row, lower: Row, options: Options) -> bool:
    """Whether the row above names the categories, as in `region, Population` over `, F, M`."""
    is_stub = start(upper) < start(lower) and upper.line + 1 == lower.line
    return is_stub and (options.expects(filled(upper)[0]) or (len(filled(upper)) > 1 and not is_pair(upper)))


def _add_lower_rows(heading: Heading, below: Sequence[Row], options: Options) -> None:
    shape = Shape(below, is_sample=not options.totals)
    for position, row in enumerate(below[:-1][:_MOST_LABEL_ROWS]):
        header, fit = heading.header, shape.fit(row)
        if row.cells == header.cells:
            return
        is_under_blanks = any(cell_at(row, i) and not cell_at(header, i) for i in range(len(row.cells)))
        if all(re.fullmatch(DASH, trimmed(cell)) for cell in filled(row)) and start(row) > start(header):
            is_under_blanks = False  # a row of units, of which there are none
        elif options.totals:
            has_stub = start(row) <= start(header) and filled(row)[0] != filled(header)[0]
            is_names = shape.is_names(row) or (shape.is_years(row) and not has_stub and position == 0)
            # As pandas writes a crosstab: `sex, F, M` over `region, ,`.
            is_stub = not fit.native and not fit.words and all(map(options.expects, filled(row)))
            if not is_names and not is_stub:
                return
            is_under_blanks |= is_stub or any(a == b for a, b in pairwise(filled(header)))
            is_under_blanks |= not has_stub and (shape.is_years(row) or any(map(options.wants, row.cells)))
        elif not _is_labels(row, below[position + 1 :], shape, is_under_blanks):
            return
        if is_under_blanks and not options.header:
            heading.join(row, options)
        else:
            heading.labels.append(row)


def _is_labels(row: Row, later: Sequence[Row], shape: Shape, is_under_blanks: bool) -> bool:
    """A first respondent who gave words for numbers is like the others in some way, or shares those words."""
    fit = shape.fit(row)
    strange = fit.words + fit.unseen
    if fit.native * 4 > strange or len(row.cells) == 1 or not (fit.words or fit.unseen >= 3):
        return False
    texts = {(i, text) for i in shape.numeric if (text := cell_at(row, i)) and not is_value(text)}
    if any(cell_at(other, i) == text for other in later if shape.is_data(other) for i, text in texts):
        return False
    return strange + fit.gaps + is_under_blanks >= 3 or (fit.words == 2 and len(shape.numeric) == 2)


def _joined(upper: Row, lower: Row, options: Options) -> list[str]:
    """A name that spans several columns gives way to the names under it. In a sample it keeps its own column."""
    width = max(len(upper.cells), len(lower.cells))
    tops, bottoms = ([as_text(cell_at(row, i)) for i in range(width)] for row in (upper, lower))
    spans, names = list[str](), list[str]()
    for i, (top, bottom) in enumerate(zip(tops, bottoms, strict=True)):
        spans.append(top or (spans[-1] if spans else ""))
        is_spanning = i + 1 < width and tops[i + 1] in ("", top) and bool(bottoms[i + 1])
        is_first = bool(top) and (i == 0 or tops[i - 1] != top)
        gives_way = (
            options.wants(bottom)
            or (options.totals and is_year(bottom))
            or not is_first
            or (is_spanning and options.totals)
        )
        names.append(bottom if bottom and gives_way else top)
    counts = Counter(names)
    return [
        f"{span} {name}" if name and counts[name] > 1 and span not in ("", name) else name
        for span, name in zip(spans, names, strict=True)
    ]
