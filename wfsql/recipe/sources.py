"""Where rows come from: a file, a table, a query or a data frame."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from wfsql.errors import RecipeError
from wfsql.inputs import FILE_OPTIONS, is_file_name
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument, Declaration, Kind, Rule, given, given_one, ignored

_URL = re.compile(r"\s*(?:[a-z][\w+:]+:/|spark:local|(?:\w+=\S*\s+)*(?:host|dbname|password)=\S)", re.IGNORECASE)


def _delimiter(value: Any) -> str:
    return "\t" if value == "\t" else kinds.TEXT.parse(value)


_LINE = kinds.whole(1, 10**9)


def _header(value: Any) -> tuple[int, ...]:
    lines = tuple(sorted(set(kinds.several(_LINE).parse(value))))
    if not lines or lines[-1] - lines[0] > 20:
        raise ValueError
    return lines


def _skip(value: Any) -> int | tuple[int, ...]:
    if not isinstance(value, list | tuple):
        return kinds.whole(0, 10**9).parse(value)
    lines = kinds.several(kinds.whole(-1000, 10**9)).parse(value)
    if 0 in lines:
        raise RecipeError("lines are numbered from 1, and from the end as -1.")
    return lines


_LINES = {"type": "array", "items": {"type": "integer"}}
_HEADER = Kind("a line, or a few that are near each other", _header, kinds.several(_LINE).schema)
_SKIP = Kind("a count of lines, or a list of lines", _skip, {"anyOf": [{"type": "integer", "minimum": 0}, _LINES]})


class StoredSource(Declaration):
    """A file, a table or view, or a query."""

    file = Argument(
        kinds.optional(kinds.TEXT), "A file, or a folder or pattern of Parquet files, relative to the recipe.", None
    )
    table = Argument(kinds.optional(kinds.TEXT), "A table or view in the database.", None)
    query = Argument(kinds.optional(kinds.TEXT), "One SELECT, in the database's own dialect.", None)
    sheet = Argument(kinds.optional(kinds.TEXT), "The sheet of a workbook.", None)
    encoding = Argument(kinds.optional(kinds.TEXT), "The encoding of a text file.", None)
    delimiter = Argument(
        kinds.optional(Kind("one character", _delimiter, {"type": "string"})), "The separator of a text file.", None
    )
    decimal = Argument(kinds.optional(kinds.choice(".", ",")), "The decimal mark of a file.", None)
    quote = Argument(kinds.optional(kinds.choice('"', "none")), "What encloses values in a text file.", None)
    header = Argument(kinds.optional(_HEADER), "Where the columns' names are, counted from 1.", None)
    skip = Argument(kinds.optional(_SKIP), "How many lines to leave out at the top, or which; -1 is the last.", None)
    range = Argument(kinds.optional(kinds.TEXT), "The cells of a sheet that hold the table, such as `B3:F20`.", None)
    member = Argument(kinds.optional(kinds.TEXT), "The table within a zip archive.", None)
    across = Argument(
        kinds.optional(kinds.COLUMN), "For totals laid out wide: the variable whose categories head the columns.", None
    )

    rules = (
        Rule(~given_one("file", "table", "query"), "a source needs exactly one of file, table and query."),
        *(ignored(name, "by a source that is not a file", ~given("file")) for name in FILE_OPTIONS),
    )

    def check(self) -> None:
        if _URL.match(self.file or self.table or ""):
            raise RecipeError(
                "a source is a file, a table or a query, but this is a URL or a connection string. Give a database "
                "as --db, or in Python as con. Download a file first."
            )

    @property
    def title(self) -> str:
        return self.file or self.table or "the query"

    def written(self) -> Any:
        name = self.file or self.table
        is_plain = len(self.given) == 1 and name and is_file_name(name) == bool(self.file)
        return name if is_plain else super().written()


@dataclass(frozen=True, eq=False)
class FrameSource:
    """A pandas, polars or Arrow frame."""

    frame: Any
    title = "the data frame"
    across = None

    def written(self) -> FrameSource:
        return self

    def __repr__(self) -> str:
        return f"<{type(self.frame).__name__}>"


Source = StoredSource | FrameSource


def _source(value: Any) -> Source:
    if isinstance(value, Source):
        return value
    if isinstance(value, os.PathLike):
        return StoredSource({"file": os.fspath(value)})
    if isinstance(value, str):
        return StoredSource({"file" if is_file_name(value) else "table": kinds.TEXT.parse(value)})
    if isinstance(value, Mapping) and value.keys() & {"file", "table", "query"}:
        path = value.get("file")
        return StoredSource({**value, "file": os.fspath(path)} if isinstance(path, os.PathLike) else value)
    if hasattr(value, "__arrow_c_stream__") or type(value).__name__ in ("DataFrame", "LazyFrame", "Series"):
        return FrameSource(value)
    raise ValueError


_NAMED = {"type": "string", "description": "A file, a table or a view."}
SOURCE: Kind[Source] = Kind("a source", _source, {"anyOf": [_NAMED, kinds.nested(StoredSource).schema]})
