"""The cells of a workbook, as text.

openpyxl reads .xlsx, since it alone tells a cell's format and a formula without a result. calamine reads the rest.
"""

from __future__ import annotations

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple, Protocol
from xml.etree import ElementTree

from wfsql.errors import DataError, WfsqlError, require_extra
from wfsql.inputs.archives import check_workbook_size
from wfsql.inputs.cells import STORED_NUMBER
from wfsql.inputs.records import Row

# Stands for a formula that has no saved result. It reads as a missing number.
UNSAVED = "#N/A\u200b"
_ZERO_PADDED = re.compile("00+")
_AREA = re.compile(r"([A-Z]{1,3})([1-9][0-9]*)?(?::([A-Z]{1,3})?([1-9][0-9]*)?)?")
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


class Area(NamedTuple):
    """As slices: from 0, and without the end."""

    top: int
    left: int
    bottom: int | None
    right: int | None


def parse_area(text: str) -> Area | None:
    if not (found := _AREA.fullmatch(text)):
        return None
    left, right = (sum((ord(c) - 64) * 26**i for i, c in enumerate(reversed(found[k] or ""))) for k in (1, 3))
    return Area(int(found[2] or 1) - 1, left - 1, int(found[4]) if found[4] else None, right or None)


def column_letters(position: int) -> str:
    return (column_letters(position // 26 - 1) if position >= 26 else "") + chr(65 + position % 26)


class Workbook(Protocol):
    titles: list[str]

    def peek(self, title: str) -> Iterator[Row]:
        """The rows, as cheaply as can be."""

    def rows(self, title: str) -> list[Row]:
        """Every row from the first, from column A."""

    def merged(self, title: str) -> list[Area]: ...


@contextmanager
def open_workbook(path: Path) -> Iterator[Workbook]:
    with path.open("rb") as stream:
        start = stream.read(512)
    if start and b"\0" not in start and not start.startswith(b"PK"):
        kind = "a web page" if start.lstrip().startswith(b"<") else "text"
        raise DataError(
            f"{path.name} is {kind}, not a workbook. Open it in a spreadsheet program, and save it as .xlsx."
        )
    try:
        check_workbook_size(path)
        if path.suffix.lower() in (".xlsx", ".xlsm"):
            with _loaded(path, results=False) as book:
                yield _Xlsx(path, book)
        else:
            calamine = require_extra("python_calamine", "excel", f"Reading {path.name}")
            with path.open("rb") as stream, closing(calamine.CalamineWorkbook.from_filelike(stream)) as book:
                yield _Calamine(path, book)
    except WfsqlError:
        raise
    except Exception as error:  # The libraries let zip, XML and key errors through, and parse lazily.
        raise DataError(
            f"{path.name} cannot be read as a workbook ({error}). Save it again as .xlsx, with no password."
        ) from error


@contextmanager
def _loaded(path: Path, *, results: bool) -> Iterator[Any]:
    """The workbook with its formulas, or with their saved results."""
    openpyxl = require_extra("openpyxl", "excel", f"Reading {path.name}")
    with path.open("rb") as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        with closing(openpyxl.load_workbook(stream, read_only=True, data_only=results)) as book:
            for worksheet in book.worksheets:
                # Some programs record a wrong size, which would cut the sheet short.
                worksheet.reset_dimensions()
            yield book


class _Xlsx:
    def __init__(self, path: Path, book: Any) -> None:
        self._path, self._book = path, book
        self.titles = [worksheet.title for worksheet in book.worksheets]

    def peek(self, title: str) -> Iterator[Row]:
        for number, cells in enumerate(self._book[title].iter_rows(), 1):
            yield Row(number, [UNSAVED if cell.data_type == "f" else _xlsx_text(cell) for cell in cells] or [""])

    def rows(self, title: str) -> list[Row]:
        rows = list(self.peek(title))
        if any(UNSAVED in row.cells for row in rows):
            with _loaded(self._path, results=True) as book:
                for row, cells in zip(rows, book[title].iter_rows(), strict=True):
                    for position, cell in enumerate(cells):
                        if row.cells[position] == UNSAVED and (cell.value is not None or cell.data_type != "n"):
                            row.cells[position] = _xlsx_text(cell)
        return rows

    def merged(self, title: str) -> list[Area]:
        # A workbook that is read as a stream does not list them.
        with self._book[title]._get_source() as stream:
            found = re.findall(rb"<(?:\w+:)?mergeCell\s+ref=[\"']([A-Z0-9:]+)", stream.read())
        return [area for text in found if b":" in text and (area := parse_area(text.decode()))]


class _Calamine:
    def __init__(self, path: Path, book: Any) -> None:
        self._path, self._book = path, book
        self.titles = list(book.sheet_names)

    def peek(self, title: str) -> Iterator[Row]:
        for number, values in enumerate(self._book.get_sheet_by_name(title).to_python(skip_empty_area=False), 1):
            yield Row(number, list(map(_text, values)) or [""])

    def rows(self, title: str) -> list[Row]:
        return list(self.peek(title))

    def merged(self, title: str) -> list[Area]:
        if self._path.suffix.lower() == ".ods":
            return list(_ods_merged(self._path, title))
        ranges = self._book.get_sheet_by_name(title).merged_cell_ranges or ()
        return [Area(top, left, bottom + 1, right + 1) for (top, left), (bottom, right) in ranges]


def _ods_merged(path: Path, title: str) -> Iterator[Area]:
    with zipfile.ZipFile(path) as archive:
        content = archive.read("content.xml")
    sheets = ElementTree.fromstring(content).iter(f"{_ODS}table") if b"rows-spanned" in content else ()
    for sheet in (sheet for sheet in sheets if sheet.get(f"{_ODS}name") == title):
        top = 0
        for row in sheet.iter(f"{_ODS}table-row"):
            left = 0
            for cell in row:
                if (height := int(cell.get(f"{_ODS}number-rows-spanned", 1))) > 1:
                    yield Area(top, left, top + height, left + 1)
                left += int(cell.get(f"{_ODS}number-columns-repeated", 1))
            top += int(row.get(f"{_ODS}number-rows-repeated", 1))


def _xlsx_text(cell: Any) -> str:
    text = _text(cell.value)
    # A format such as 000 shows the leading zeros of a code.
    is_padded = text.isdigit() and cell.data_type == "n" and _ZERO_PADDED.fullmatch(cell.number_format)
    return text.zfill(len(cell.number_format)) if is_padded else text


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float) and not (value.is_integer() and abs(value) <= 2**53):
        return STORED_NUMBER + repr(value)
    if isinstance(value, int | float):
        return str(int(value))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value)
