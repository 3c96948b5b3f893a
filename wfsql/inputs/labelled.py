"""Reads SPSS, Stata and SAS files, with their labels."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from wfsql.errors import DataError, listing, require_extra
from wfsql.inputs.cells import CODE, MISSING, as_text
from wfsql.inputs.flags import are_surely_flags
from wfsql.inputs.headers import column_names
from wfsql.inputs.opened import OpenedFile
from wfsql.inputs.parquet import read_parquet
from wfsql.inputs.scratch import scratch_file

READERS = {
    ".sav": "read_sav",
    ".zsav": "read_sav",
    ".por": "read_por",
    ".dta": "read_dta",
    ".sas7bdat": "read_sas7bdat",
    ".xpt": "read_xport",
}
# Formats that show a number as it is stored, or as a length of time, which is stored as seconds.
_AS_STORED = re.compile(
    r"(?:F|N|E|Z|BEST|COMMA|DOT|DOLLAR|PCT|[DM]?TIME|HHMM|MMSS|HOUR)?[0-9]*\.?[0-9]*|%-?[0-9]+[.,][0-9]+[efg]c?"
)


def open_labelled(path: Path, workdir: Path, *, encoding: str | None) -> OpenedFile:
    import pyarrow as pa
    import pyarrow.parquet as pq

    file = _File(path, encoding)
    names, faults = column_names(file.data, path.name)
    arrays, labels, titles, missing, flags, codes = {}, {}, {}, {}, set(), set()
    for name, stored in zip(names, list(file.data), strict=True):
        values = list(file.data.pop(stored))
        first = next((value for value in values if value is not None), None)
        if isinstance(first, str | datetime.time):
            spellings = {value: as_text(str(value)) or None for value in set(values) - {None}}
            present = {text for text in spellings.values() if text and not re.fullmatch(MISSING, text)}
            if are_surely_flags(present):
                flags.add(name)
            elif present and all(re.fullmatch(CODE, text) for text in present):
                codes.add(name)
            if name in flags or name in codes:
                spellings = {value: text for value, text in spellings.items() if text in present}
            arrays[name] = pa.array([spellings.get(value) for value in values], pa.string())
        elif isinstance(first, datetime.date):
            arrays[name] = pa.array(values, from_pandas=True)
        else:
            arrays[name] = _numbers(values, is_short=file.meta.readstat_variable_types.get(stored) == "float")
        if column_labels := file.labels.get(stored):
            labels[name] = {_code_text(code): as_text(label) for code, label in column_labels.items()}
        if title := file.meta.column_names_to_labels.get(stored):
            titles[name] = title
        if ranges := file.missing.get(stored):
            missing[name] = [[each["lo"], each["hi"]] for each in ranges]
        if stored in file.bad_dates:
            faults[name] = f"{path.name}, column {name!r}: a date lies outside the years 1 to 9999. Correct it."

    copy = scratch_file(workdir, ".parquet")
    with copy.open("wb") as stream:
        pq.write_table(pa.table(arrays), stream)
    notes = file.notes
    if missing:
        notes.append(f"{path.name}: the user-defined missing values of {listing(map(repr, missing))} are NULL.")
    scan, kinds = f"SELECT * FROM {read_parquet(copy)}", (frozenset(flags), frozenset(codes))
    return OpenedFile(scan, False, tuple(notes), labels, *kinds, titles=titles, missing=missing, faults=faults)


class _File:
    def __init__(self, path: Path, encoding: str | None) -> None:
        pyreadstat = require_extra("pyreadstat", "stats", f"Reading {path.name}")
        self._path, self._reader = path, READERS[path.suffix.lower()]
        self._errors = (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError)
        self._read_any = partial(getattr(pyreadstat, self._reader), str(path), output_format="dict")
        self.notes: list[str] = []
        self.bad_dates: set[str] = set()
        try:
            read = self._read_numbers(encoding)
            self._read_dates(read)
            self.labels, self.missing = self.meta.variable_value_labels, {}
            if self._reader == "read_sav":
                self.missing = read(metadataonly=True, user_missing=True)[1].missing_ranges
            # SAS keeps its labels in a catalogue beside the data.
            if self._reader == "read_sas7bdat" and (catalogue := path.with_suffix(".sas7bcat")).is_file():
                options = {"output_format": "dict", "encoding": self._encoding}
                formats = pyreadstat.read_sas7bcat(str(catalogue), **options)[1].value_labels
                self.labels = {
                    name: formats[key] for name, key in self.meta.variable_to_label.items() if key in formats
                }
        except self._errors as error:
            raise DataError(
                f"{path.name} cannot be read as a {path.suffix} file ({error}). "
                "If its text is at fault, set `encoding` on the source."
            ) from error
        if not self.data:
            raise DataError(f"{path.name} has no columns.")

    def _read_numbers(self, stated: str | None) -> Callable[..., Any]:
        """Programs write UTF-8 and Windows-1252 alike, whatever the version of the format prescribes."""

        def read_as(encoding: str | None) -> Callable[..., Any]:
            read = partial(self._read_any, encoding=encoding) if encoding else self._read_any
            self.data, self.meta = read(disable_datetime_conversion=True)
            self._encoding = encoding
            if encoding != stated:
                self.notes.append(f"{self._path.name}: text was read as {encoding}; set `encoding` if that is wrong.")
            return read

        if self._reader == "read_por" and stated:
            raise DataError(f"{self._path.name} is a portable file, which takes no `encoding`. Remove it.")
        may_guess = not stated and self._reader != "read_por"
        try:
            read = read_as(stated)
        except self._errors:
            for encoding in ("UTF-8", "WINDOWS-1252") if may_guess else ():
                with suppress(*self._errors):
                    return read_as(encoding)
            raise
        if may_guess and _is_misread_utf8(self._texts()):
            with suppress(*self._errors):
                return read_as("UTF-8")
        return read

    def _texts(self) -> Iterable[str | None]:
        for name, values in self.data.items():
            if self.meta.readstat_variable_types.get(name) == "string":
                yield from set(values)
        for labels in self.meta.variable_value_labels.values():
            yield from labels.values()
        yield from self.meta.column_names_to_labels.values()

    def _read_dates(self, read: Callable[..., Any]) -> None:
        """One date that Python cannot hold spoils a whole reading, so then each column is read alone."""
        types, formats = self.meta.readstat_variable_types, self.meta.original_variable_types
        names = [n for n in self.data if types.get(n) != "string" and not _AS_STORED.fullmatch(formats.get(n) or "")]
        try:
            self.data |= read(usecols=names)[0] if names else {}
        except self._errors:
            for name in names:
                try:
                    self.data |= read(usecols=[name])[0]
                except self._errors:
                    self.bad_dates.add(name)


def _is_misread_utf8(texts: Iterable[str | None]) -> bool:
    accented = [text for text in texts if text and not text.isascii()]
    try:
        "\n".join(accented).encode("cp1252").decode()
    except UnicodeError:
        return False
    return bool(accented)


def _numbers(values: Sequence[float | None], *, is_short: bool) -> Any:
    import numpy as np
    import pyarrow as pa

    numbers = np.array(values, dtype=np.float64)
    missing = np.isnan(numbers)
    present = numbers[~missing]
    if present.size and np.all((present == np.floor(present)) & (np.abs(present) < 2.0**63)):
        return pa.array(np.where(missing, 0, numbers).astype(np.int64), mask=missing)
    if is_short:
        # A 4-byte float stands for the decimal that it shows: 1.1, and not 1.100000023841858.
        return pa.array(numbers.astype(np.float32), mask=missing).cast(pa.string()).cast(pa.float64())
    return pa.array(numbers, mask=missing)


def _code_text(code: object) -> str:
    return str(int(code)) if isinstance(code, float) and code.is_integer() else as_text(str(code))
