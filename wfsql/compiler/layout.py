"""Lays SQL out for a reader. Only spaces between tokens change: a formatter that parses could change the meaning."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import sqlglot
from sqlglot import TokenType
from sqlglot.errors import SqlglotError

from wfsql.errors import printable, wrapped

WIDTH = 120
_STEP = "  "
_OPENERS = {TokenType.L_PAREN, TokenType.L_BRACKET, TokenType.L_BRACE, TokenType.CASE}
_CLOSERS = {TokenType.R_PAREN, TokenType.R_BRACKET, TokenType.R_BRACE, TokenType.END}
_JOIN_STARTS = {"LEFT", "RIGHT", "FULL", "INNER", "CROSS", "OUTER"}
_CLAUSES = {"SELECT", "WHERE", "GROUP BY", "HAVING", "WINDOW", "PARTITION BY", "ORDER BY", "LIMIT"}


@dataclass
class Piece:
    """A token, or with `close`, a bracket or a CASE and all within it."""

    gap: str
    text: str
    inner: list[Piece] = field(default_factory=list)
    close: Piece | None = None

    @cached_property
    def whole(self) -> str:
        return self.gap + self.text + "".join(each.whole for each in [*self.inner, self.close] if each)

    @property
    def word(self) -> str:
        return self.text.upper()


def pieces_of(sql: str, dialect: str) -> list[Piece] | None:
    """None for text that is best left as it is, such as a user's query with comments."""
    try:
        tokens = sqlglot.tokenize(sql, dialect)
    except SqlglotError:
        return None
    open_pieces, position = [Piece("", "")], 0
    for token in tokens:
        gap = sql[position : token.start]
        if gap.strip() or token.start < position:
            return None
        piece, position = Piece(" " if gap else "", sql[token.start : token.end + 1]), token.end + 1
        siblings = open_pieces[-1].inner
        if gap and piece.text.endswith("'") and siblings and siblings[-1].text.endswith("'"):
            return None  # only a line break makes these one string
        if token.token_type in _CLOSERS and len(open_pieces) > 1:
            open_pieces.pop().close = piece
            continue
        siblings.append(piece)
        if token.token_type in _OPENERS:
            open_pieces.append(piece)
    return open_pieces[0].inner if len(open_pieces) == 1 and not sql[position:].strip() else None


def flat(pieces: Sequence[Piece]) -> str:
    return "".join(piece.whole for piece in pieces).lstrip()


def _starts_clause(before: Piece, piece: Piece) -> bool:
    if piece.word == "SELECT" and before.word in ("UNION", "ALL"):
        return False
    if piece.word in _JOIN_STARTS | {"JOIN"}:
        return before.word not in _JOIN_STARTS
    return piece.word in _CLAUSES or (piece.word == "FROM" and before.word != "DISTINCT")


# Where to break, from the best place to the worst: the test, whether the later parts are indented, and whether
# short parts share a line.
_BREAKS: list[tuple[Callable[[Piece, Piece], bool], bool, bool]] = [
    (lambda before, piece: piece.word == "UNION", False, False),
    (_starts_clause, False, False),
    (lambda before, piece: before.text == ",", True, True),
    (lambda before, piece: piece.word in ("WHEN", "ELSE"), False, True),
    (lambda before, piece: piece.word in ("ON", "THEN"), True, False),
    (lambda before, piece: piece.word == "OR", True, True),
    (lambda before, piece: piece.word == "AND", True, True),
    (lambda before, piece: piece.text in ("+", "||"), True, True),
]


def split(pieces: Sequence[Piece], breaks: Callable[[Piece, Piece], bool]) -> list[list[Piece]]:
    parts = [[pieces[0]]]
    for piece in pieces[1:]:
        if piece.gap and breaks(parts[-1][-1], piece):
            parts.append([])
        parts[-1].append(piece)
    return parts


def _lines(pieces: Sequence[Piece], indent: str) -> list[str]:
    if not pieces or len(indent + flat(pieces)) <= WIDTH:
        return [indent + flat(pieces)]
    for breaks, hangs, fills in _BREAKS:
        first, *rest = split(pieces, breaks)
        if not rest:
            continue
        # A function's arguments and a query's CTEs line up with the first.
        is_list = first[-1].text == "," and first[0].word not in {*_CLAUSES, "UNION"}
        lines = _lines(first, indent)
        if len(lines) > 1 and first[0].word == "SELECT" and first[-1].text == ",":
            lines = [indent + first[0].text, *_lines(first[1:], indent + _STEP)]
        is_short = len(lines) == 1
        for part in rest:
            if fills and is_short and len(lines[-1]) + 1 + len(flat(part)) <= WIDTH:
                lines[-1] += " " + flat(part)
            else:
                more = _lines(part, indent + _STEP * (hangs and not is_list))
                lines, is_short = lines + more, len(more) == 1
        return lines
    return _opened(pieces, indent)


def _opened(pieces: Sequence[Piece], indent: str) -> list[str]:
    """With the longest bracket, and any other that does not fit, on lines of its own."""
    longest = max(pieces, key=lambda piece: len(piece.whole))
    lines = [indent]
    for piece in pieces:
        start = 0 if lines[-1].strip() else len(piece.gap)
        if piece.close and piece.inner and (piece is longest or len(lines[-1] + piece.whole) > WIDTH):
            lines[-1] += (piece.gap + piece.text)[start:]
            lines += _lines(piece.inner, indent + _STEP)
            lines.append(indent + piece.close.text)
        else:
            lines[-1] += piece.whole[start:]
    return lines


def laid_out(sql: str, dialect: str, indent: str = _STEP) -> str:
    pieces = pieces_of(sql, dialect)
    return "\n".join(_lines(pieces, indent)) if pieces else indent + sql


def comment(text: str, indent: str = "", hanging: str = "") -> str:
    """Whatever `text` holds stays within the comment."""
    # Spark fills in ${variables} before it parses, and a backslash there carries a comment on to the next line.
    lines = wrapped(printable(text).replace("${", "$ {"), WIDTH - 4, indent, hanging)
    return "\n".join(f"-- {line}{'.' * line.endswith(chr(92))}" for line in lines) or "--"
