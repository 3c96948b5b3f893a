"""Writes Stata's format 118 a batch at a time. The libraries that write it need the whole table in memory."""

from __future__ import annotations

import re
import struct
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO

import numpy as np
import pyarrow as pa

from wfsql.export.fields import Field
from wfsql.sql.arrow import Array, to_arrays

MOST_COLUMNS = 32_767

_WIDEST_TEXT = 2045  # longer text is a strL: the row points to it, and it follows the data
_STRL, _DOUBLE, _LONG = 32768, 65526, 65528
_MISSING_LONG, _MISSING_DOUBLE = 2_147_483_621, 2.0**1023
_EPOCH_DAYS = 3653  # from 1960, where Stata's dates start, to 1970
_DISPLAY = {"integer": "%12.0g", "number": "%16.0g", "date": "%td", "time": "%tc"}
_MAP_ENTRIES = 14


def write_dta(parts: Iterable[pa.Table], fields: Sequence[Field], count: int, path: Path) -> None:
    record = np.dtype([(each.name, _storage(each)[1]) for each in fields])
    labels = [_value_labels(each) for each in fields]
    with path.open("wb") as file, tempfile.TemporaryFile(dir=path.parent) as long_texts:
        file.write(b"<stata_dta><header><release>118</release><byteorder>LSF</byteorder>")
        file.write(b"<K>%b</K><N>%b</N>" % (struct.pack("<H", len(fields)), struct.pack("<Q", count)))
        file.write(b"<label>\0\0</label><timestamp>\0</timestamp></header>")
        offsets = [0]

        def section(tag: bytes, content: Iterable[bytes]) -> None:
            offsets.append(file.tell())
            file.write(b"<%b>" % tag)
            file.writelines(content)
            file.write(b"</%b>" % tag)

        section(b"map", [bytes(8 * _MAP_ENTRIES)])
        section(b"variable_types", (struct.pack("<H", _storage(each)[0]) for each in fields))
        section(b"varnames", (_padded(each.name, 129) for each in fields))
        section(b"sortlist", [bytes(2 * (len(fields) + 1))])
        section(b"formats", (_padded(_display(each), 57) for each in fields))
        section(b"value_label_names", (_padded(e.name if t else "", 129) for e, t in zip(fields, labels, strict=True)))
        section(b"variable_labels", (_padded(each.label[:80], 321) for each in fields))
        section(b"characteristics", [])
        section(b"data", _records(parts, fields, record, long_texts))
        long_texts.seek(0)
        section(b"strls", iter(lambda: long_texts.read(1 << 20), b""))
        section(b"value_labels", labels)
        offsets.append(file.tell())
        file.write(b"</stata_dta>")
        offsets.append(file.tell())
        file.seek(offsets[1] + len(b"<map>"))
        file.write(struct.pack(f"<{_MAP_ENTRIES}Q", *offsets))


def _storage(field: Field) -> tuple[int, str]:
    """Stata's code for the type, and numpy's."""
    if field.kind != "text":
        return (_LONG, "<i4") if field.kind in ("integer", "date") else (_DOUBLE, "<f8")
    width = max(field.width, 1)
    return (width, f"S{width}") if width <= _WIDEST_TEXT else (_STRL, "<u8")


def _display(field: Field) -> str:
    return _DISPLAY.get(field.kind) or f"%{min(max(field.width, 9), 40)}s"


def _padded(text: str, size: int) -> bytes:
    return text.encode().ljust(size, b"\0")


def _records(
    parts: Iterable[pa.Table], fields: Sequence[Field], record: np.dtype[np.void], long_texts: IO[bytes]
) -> Iterable[bytes]:
    written = 0
    for part in parts:
        rows, pointed = np.zeros(len(part), record), []
        for column, (field, values) in enumerate(zip(fields, part.columns, strict=True), 1):
            if field.kind != "text":
                rows[field.name] = _numbers(field, values)
                continue
            texts = [text or b"" for text in values.cast(pa.binary()).to_pylist()]
            if field.width <= _WIDEST_TEXT:
                rows[field.name] = texts
                continue
            places = [(row, column, text) for row, text in enumerate(texts, written + 1) if text]
            rows[field.name][[row - written - 1 for row, *_ in places]] = [row << 16 | column for row, *_ in places]
            pointed += places
        for row, column, text in sorted(pointed):
            long_texts.write(b"GSO" + struct.pack("<IQBI", column, row, 130, len(text) + 1) + text + b"\0")
        written += len(part)
        yield rows.tobytes()


def _numbers(field: Field, values: pa.ChunkedArray) -> Array:
    scale, shift = 1.0, 0
    if field.kind == "date":
        values, shift = values.cast(pa.int32()), _EPOCH_DAYS
    elif field.kind == "time":
        scale = {"s": 1e3, "ms": 1.0, "us": 1e-3, "ns": 1e-6}[values.type.unit]
        values, shift = values.cast(pa.int64()), _EPOCH_DAYS * 86_400_000
    numbers = to_arrays(pa.Table.from_arrays([values], ["value"]))["value"] * scale + shift
    missing = _MISSING_LONG if _storage(field)[0] == _LONG else _MISSING_DOUBLE
    return np.where(np.abs(numbers) < missing, numbers, missing)


def _value_labels(field: Field) -> bytes:
    whole = sorted((int(code), text) for code, text in field.labels.items() if re.fullmatch(r"-?[0-9]{1,9}", code))
    if not whole or field.kind not in ("integer", "number"):
        return b""
    texts = [text.encode() + b"\0" for _, text in whole]
    *starts, length = np.cumsum([0, *map(len, texts)]).tolist()
    table = struct.pack(f"<{2 + 2 * len(whole)}i", len(whole), length, *starts, *(code for code, _ in whole))
    table += b"".join(texts)
    return b"<lbl>" + struct.pack("<i", len(table)) + _padded(field.name, 129 + 3) + table + b"</lbl>"
