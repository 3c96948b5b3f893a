"""Turns the bytes of a text file into lines."""

from __future__ import annotations

import codecs
import gzip
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, cast

from wfsql.errors import DataError

_CHUNK_BYTES = 1 << 20
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive or an .xlsx workbook",
    b"\xd0\xcf\x11\xe0": "an .xls workbook",
    b"PAR1\x15": "a Parquet file",
    b"$FL2": "an SPSS file",
    b"<stata_dta>": "a Stata file",
    b"%PDF-": "a PDF document",
    b"<!DOCTYPE html": "a web page, as a failed download leaves",
    b"<html": "a web page, as a failed download leaves",
}
_COMMON_UTF8 = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2\x80[\x80-\xbf]")
# Unassigned bytes, whole words of accented letters, or symbols inside words: signs of another code page.
_UNLIKE_WINDOWS_1252 = re.compile(
    rb"[\x81\x8d\x8f\x90\x9d]|[\xa1-\xff]{4}|[a-z][\x82-\x84\x86-\x89\xa1-\xa5\xb3\xb9][a-z]"
)
_SURROGATE = re.compile("[\ud800-\udfff]")
_PADDING = re.compile(r'\x00+(?=[,;|\t"\n]|\Z)')
UNDECODED = "\ufffd"
_TAIL_BYTES = 1 << 16


@dataclass(frozen=True)
class TextFile:
    path: Path
    gzipped: bool
    encoding: str
    notes: tuple[str, ...] = ()
    fault: str = ""
    """If no encoding fits, the error for the columns in which bytes have become `UNDECODED`."""
    last_lines: tuple[str, ...] = ()
    """The last two, if DuckDB can read the bytes as they are."""

    @property
    def is_plain(self) -> bool:
        return bool(self.last_lines)

    def lines(self) -> Iterator[str]:
        """Lines whose ends, of whichever kind, have become one newline."""
        with io.TextIOWrapper(_open_bytes(self.path, self.gzipped), self.encoding, "surrogateescape") as stream:
            try:
                for number, line in enumerate(stream, 1):
                    if "\x00" in line:
                        line = _PADDING.sub("", line)
                    if self.fault:
                        line = _SURROGATE.sub(UNDECODED, line)
                    if "\x00" in line or (not line.isascii() and _SURROGATE.search(line)):
                        raise DataError(
                            f"{self.path.name}, line {number}: {line.strip()[:60]!r} is not {self.encoding} text. "
                            "Set `encoding` on the source, or save the file as UTF-8."
                        )
                    yield line.lstrip("\ufeff")
            except UnicodeError as error:
                raise DataError(
                    f"{self.path.name} is not {self.encoding} text ({error}). "
                    "Set `encoding` on the source, or save the file as UTF-8."
                ) from error


def detect_encoding(path: Path, stated: str | None) -> TextFile:
    with path.open("rb") as raw:
        gzipped = raw.read(2) == b"\x1f\x8b"
    with _open_bytes(path, gzipped) as stream:
        start = stream.read(4096)
    for signature, kind in _OTHER_FORMATS.items():
        if start.startswith(signature):
            raise DataError(f"{path.name} is {kind}, not text. Give it the right extension, or save it as CSV.")

    marked = next((encoding for mark, encoding in _MARKS.items() if start.startswith(mark)), None)
    known = _stated_encoding(path, stated, marked, start) if stated is not None else marked or _unmarked_utf16(start)
    last_lines = _last_utf8_lines(path, gzipped) if known in (None, "utf-8") else None
    if known or last_lines is not None:
        return TextFile(path, gzipped, known or "utf-8", last_lines=last_lines or ())
    try:
        example = _check_windows_1252(path, gzipped)
    except DataError as error:
        return TextFile(path, gzipped, "utf-8", fault=error.problems[0])
    note = (
        f"{path.name} is not UTF-8, and was read as Windows-1252, which gives {example!r}; "
        "set `encoding` if that is wrong."
    )
    return TextFile(path, gzipped, "cp1252", (note,))


def _open_bytes(path: Path, gzipped: bool) -> BinaryIO:
    return cast(BinaryIO, gzip.open(path)) if gzipped else path.open("rb")


def _chunks(path: Path, gzipped: bool) -> Iterator[bytes]:
    """Pieces that end with a line, so that no character is cut."""
    with _open_bytes(path, gzipped) as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            yield chunk + stream.readline()


def _stated_encoding(path: Path, stated: str, marked: str | None, start: bytes) -> str:
    try:
        "a".encode(stated)
        encoding = codecs.lookup(stated).name.removesuffix("-sig")
    except (LookupError, ValueError) as error:
        raise DataError(
            f"{path.name}: `encoding` is {stated!r}, which is not an encoding such as utf-8, cp1252 or shift_jis."
        ) from error
    if marked and not marked.startswith(encoding):
        raise DataError(f"{path.name} starts with the mark of {marked}, but `encoding` is {stated!r}. Remove it.")
    if encoding == "utf-16":
        return marked or _unmarked_utf16(start) or "utf-16-le"
    return marked or encoding


def _unmarked_utf16(start: bytes) -> str | None:
    """Separators and digits leave a zero in every other byte."""
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) <= len(start) // 8 or min(even, odd) > max(even, odd) // 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _last_utf8_lines(path: Path, gzipped: bool) -> tuple[str, ...] | None:
    """None if the file is not UTF-8, and no lines if it holds NUL."""
    tail, has_nul = b"", False
    for chunk in _chunks(path, gzipped):
        try:
            chunk.decode()
        except UnicodeDecodeError:
            return None
        tail, has_nul = (tail + chunk[-_TAIL_BYTES:])[-_TAIL_BYTES:], has_nul or b"\0" in chunk
    return () if has_nul else tuple(line.decode(errors="ignore") for line in tail.rstrip(b"\r\n").splitlines()[-2:])


def _check_windows_1252(path: Path, gzipped: bool) -> str:
    """Refuse bytes that are unlikely to be Windows-1252. Return an accented word for the user to judge."""
    example = ""
    line = 1
    for chunk in _chunks(path, gzipped):
        for pattern, problem in (
            (_COMMON_UTF8, "looks like UTF-8, but other parts of the file are not"),
            (_UNLIKE_WINDOWS_1252, "is not UTF-8, and does not look like Windows-1252"),
        ):
            if found := pattern.search(chunk):
                line += chunk.count(b"\n", 0, found.start())
                raise DataError(
                    f"{path.name}, line {line}: {_around(chunk, found.start())!r} {problem}. "
                    "Set `encoding` on the source, or save the file as UTF-8."
                )
        if not example and (accented := re.search(rb"[\x80-\xff]", chunk)):
            example = _around(chunk, accented.start())
        line += chunk.count(b"\n")
    return example


def _around(chunk: bytes, position: int) -> str:
    edge = rb'[,;|\t\r\n"]'
    before = re.split(edge, chunk[max(position - 20, 0) : position])[-1]
    after = re.split(edge, chunk[position : position + 20])[0]
    return (before + after).decode("cp1252", "replace")
