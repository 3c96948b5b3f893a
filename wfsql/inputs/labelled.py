"""Reads SPSS, Stata and SAS files, with their value labels."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from wfsql.errors import DataError, listing, require_extra
from wfsql.inputs.cells import CODE, FLAG, MISSING, as_text
from wfsql.inputs.headers import column_names
from wfsql.inputs.opened import OpenedFile
from wfsql.inputs.parquet import read_parquet
from wfsql.inputs.scratch import scratch_file

READERS = {
    ".sav": "read_sav",
    ".zsav": "read_sav",
    ".dta": "read_dta",
    ".sas7bdat": "read_sas7bdat",
    ".xpt": "read_xport",
}


def open_labelled(path: Path, workdir: Path, *, encoding: str | None) -> OpenedFile:
    import pyarrow as pa
    import pyarrow.parquet as pq

    data, stored_labels, with_user_missing, titles = _read(path, encoding)
    arrays, labels, flags, codes = {}, {}, set(), set()
    for name, stored_name in zip(column_names(data, path.name)[0], list(data), strict=True):
        values = data.pop(stored_name)
        first = next((value for value in values if value is not None), None)
        if isinstance(first, str | datetime.time):
            spellings = {value: as_text(str(value)) or None for value in set(values) - {None}}
            present = {text for text in spellings.values() if text and not re.fullmatch(MISSING, text)}
            if present and all(re.fullmatch(FLAG, text) for text in present):
                flags.add(name)
            elif present and all(re.fullmatch(CODE, text) for text in present):
                codes.add(name)
            if name in flags or name in codes:
                spellings = {value: text for value, text in spellings.items() if text in present}
            arrays[name] = pa.array([spellings.get(value) for value in values], pa.string())
        elif isinstance(first, datetime.date):
            arrays[name] = pa.array(values, from_pandas=True)
        else:
            arrays[name] = _numbers(values)
        if column_labels := stored_labels.get(stored_name):
            labels[name] = {_code_text(code): as_text(label) for code, label in column_labels.items()}

    copy = scratch_file(workdir, ".parquet")
    with copy.open("wb") as stream:
        pq.write_table(pa.table(arrays), stream)
    notes = []
    if with_user_missing:
        notes.append(
            f"{path.name}: the user-defined missing values of {listing(map(repr, with_user_missing))} are NULL."
        )
    scan = f"SELECT * FROM {read_parquet(copy)}"
    return OpenedFile(
        scan,
        False,
        tuple(notes),
        labels,
        frozenset(flags),
        frozenset(codes),
        titles={name: title for name, title in titles.items() if title},
        missing={name: [[each["lo"], each["hi"]] for each in ranges] for name, ranges in with_user_missing.items()},
    )


def _read(path: Path, encoding: str | None) -> tuple[dict[str, Any], Any, Any, Any]:
    """The columns, their labels, and the names of those that declare missing values."""
    pyreadstat = require_extra("pyreadstat", "stats", f"Reading {path.name}")
    reader = READERS[path.suffix.lower()]
    read = getattr(pyreadstat, reader)
    options = {"output_format": "dict", "encoding": encoding}
    try:
        data, meta = read(str(path), **options)
        labels, with_user_missing = meta.variable_value_labels, {}
        if reader == "read_sav":
            with_user_missing = read(str(path), metadataonly=True, user_missing=True, **options)[1].missing_ranges
        # SAS keeps its labels in a catalogue beside the data.
        if reader == "read_sas7bdat" and (catalogue := path.with_suffix(".sas7bcat")).is_file():
            formats = pyreadstat.read_sas7bcat(str(catalogue), **options)[1].value_labels
            labels = {name: formats[key] for name, key in meta.variable_to_label.items() if key in formats}
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError) as error:
        raise DataError(
            f"{path.name} cannot be read as a {path.suffix} file ({error}). "
            "If its text is at fault, set `encoding` on the source."
        ) from error
    if not data:
        raise DataError(f"{path.name} has no columns.")
    return {name: list(values) for name, values in data.items()}, labels, with_user_missing, meta.column_names_to_labels


def _numbers(values: Sequence[float | None]) -> Any:
    import numpy as np
    import pyarrow as pa

    numbers = np.array(values, dtype=np.float64)
    missing = np.isnan(numbers)
    present = numbers[~missing]
    if present.size and np.all((present == np.floor(present)) & (np.abs(present) < 2.0**63)):
        return pa.array(np.where(missing, 0, numbers).astype(np.int64), mask=missing)
    return pa.array(numbers, mask=missing)


def _code_text(code: object) -> str:
    return str(int(code)) if isinstance(code, float) and code.is_integer() else as_text(str(code))
