"""An Excel workbook that is written a row at a time, and in which text is never a formula."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from wfsql.errors import require_extra

MOST_ROWS, MOST_COLUMNS, MOST_CHARACTERS = 1_048_576, 16_384, 32_767
# XML cannot hold these, so Excel spells them _xHHHH_, and escapes text that already looks so.
_ESCAPED = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_FIRST_DAY = datetime.date(1900, 3, 1)  # before it, Excel's calendar is wrong or absent


class Workbook:
    def __init__(self, purpose: str) -> None:
        self._openpyxl = require_extra("openpyxl", "excel", purpose)
        self.book = self._openpyxl.Workbook(write_only=True)
        styles = self._openpyxl.styles
        self._bold, self._soft = styles.Font(bold=True), styles.Font(italic=True, color="FF595959")
        self._fill = styles.PatternFill("solid", fgColor="FFE8EDF2")

    def sheet(self, title: str, widths: Sequence[float], freeze: str | None = None) -> Any:
        sheet = self.book.create_sheet(title)
        sheet.freeze_panes = freeze
        for number, width in enumerate(widths, 1):
            sheet.column_dimensions[self._openpyxl.utils.get_column_letter(number)].width = width
        return sheet

    def cell(self, sheet: Any, value: Any, *, form: str = "", look: str = "", right: bool = False) -> Any:
        """`form` is a number format, and `look` one of heading, bold and soft."""
        value = _storable(value)
        if not (isinstance(value, str) or form or look):
            return value
        cell = self._openpyxl.cell.WriteOnlyCell(sheet, value)
        if isinstance(value, str):
            cell.data_type = "s"
            if value.startswith(("=", "+", "-", "@")):
                cell.quotePrefix = True  # so that editing the cell does not make it a formula
        if form:
            cell.number_format = form
        if look:
            cell.font = self._soft if look == "soft" else self._bold
        if look == "heading":
            cell.fill = self._fill
        if right:
            cell.alignment = self._openpyxl.styles.Alignment(horizontal="right", wrap_text=True)
        return cell

    def append(self, sheet: Any, values: Sequence[Any], look: str = "") -> None:
        sheet.append([self.cell(sheet, value, look=look) for value in values])


@contextmanager
def new_workbook(path: Path) -> Iterator[Workbook]:
    workbook = Workbook(f"Writing {path.name}")
    try:
        yield workbook
    except BaseException:
        for sheet in workbook.book.worksheets:
            with suppress(Exception):  # it must not hide the first error
                sheet.close()
        raise
    workbook.book.save(path)


def _storable(value: Any) -> Any:
    if isinstance(value, str):
        return _ESCAPED.sub(lambda found: f"_x{ord(found[0]):04X}_", value)
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, datetime.datetime) and value.tzinfo:
        value = value.astimezone(datetime.UTC).replace(tzinfo=None)
    if isinstance(value, datetime.date) and value.toordinal() < _FIRST_DAY.toordinal():
        return value.isoformat()
    return value
