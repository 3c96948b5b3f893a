"""Writes the wide table as an SPSS file, with the source's dictionary. ReadStat needs all of it in memory."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from wfsql.errors import WfsqlError, listing, require_extra
from wfsql.export.fields import Field
from wfsql.export.names import clipped
from wfsql.export.originals import read_originals
from wfsql.export.rows import WideRows

Range = tuple[Any, Any]

_LABEL_BYTES, _VALUE_LABEL_BYTES, _MISSING_TEXT_BYTES, _TEXT_BYTES = 255, 120, 8, 32_767
_MOST_CODES = 3
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?")
_NUMBER_FORMAT = re.compile(r"(F|N|E|COMMA|DOT|DOLLAR|PCT)[0-9]")


def write_sav(rows: WideRows, path: Path) -> list[str]:
    """Returns notes on the missing values that could not be kept."""
    pyreadstat, pandas = (require_extra(name, "stats", f"Writing {path.name}") for name in ("pyreadstat", "pandas"))
    if too_long := [each.title for each in rows.data if each.width > _TEXT_BYTES]:
        raise WfsqlError(
            f"{listing(too_long)} has text of over {_TEXT_BYTES:,} bytes, which SPSS cannot hold. "
            "Leave it out of columns, or use another format."
        )
    table = pa.concat_tables(rows.batches())
    coded = [each for each in rows.data if _ranges(each)]
    originals = read_originals(rows.run, [each.title for each in coded])
    columns = {each.name: _values(each, table[each.name]) for each in rows.fields}
    missing, notes = {}, []
    for each in coded:
        ranges = _declarable(_ranges(each), columns[each.name])
        missing[each.name] = [low if low == high else {"lo": low, "hi": high} for low, high in ranges]
        if not _restore(columns[each.name], originals.values.get(each.title, ()), _ranges(each), ranges):
            notes.append(f"SPSS cannot declare all the missing values of {each.title}, so some are left empty.")
    if coded and originals.problem:
        notes.append(
            f"The missing values of {listing(each.title for each in coded)} are left empty, since their codes are "
            f"read from {rows.run.sample.table.title}: {originals.problem}"
        )
    try:
        pyreadstat.write_sav(
            pandas.DataFrame(columns),
            str(path),
            row_compress=True,
            column_labels={each.name: clipped(each.label, _LABEL_BYTES) or None for each in rows.fields},
            variable_value_labels={each.name: labels for each in rows.data if (labels := _value_labels(each))},
            missing_ranges={name: ranges for name, ranges in missing.items() if ranges},
            **_displays(rows.fields, originals.spss),
        )
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:
        raise WfsqlError(f"cannot write {path.name}: {error}.") from error
    return notes


def _values(field: Field, values: pa.ChunkedArray) -> Any:
    if field.kind in ("integer", "number"):
        numbers = values.cast(pa.float64()).to_numpy().copy()
        numbers[abs(numbers) == float("inf")] = float("nan")
        return numbers
    if field.kind == "time":
        return values.cast(pa.timestamp("us"), safe=False).to_pandas()
    return [text or "" for text in values.to_pylist()] if field.kind == "text" else values.to_pylist()


def _ranges(field: Field) -> list[Range]:
    """The column's missing values that are of its own type."""
    given = (field.column and field.column.missing) or ()
    if field.kind not in ("text", "integer", "number"):
        return []
    return list(dict.fromkeys((low, high) for low, high in given if isinstance(low, str) == (field.kind == "text")))


def _declarable(ranges: list[Range], values: Any) -> list[Range]:
    """SPSS takes three codes, or a range and a code. More become a range, if no valid value lies in it."""
    if isinstance(ranges[0][0], str):
        return [each for each in ranges if len(each[0].encode()) <= _MISSING_TEXT_BYTES][:_MOST_CODES]
    ranges = sorted(ranges)
    spans = sum(low != high for low, high in ranges)
    if len(ranges) <= (_MOST_CODES, 2, 0)[min(spans, 2)]:
        return ranges
    for joined, alone in ((ranges, []), (ranges[1:], ranges[:1]), (ranges[:-1], ranges[-1:])):
        low, high = joined[0][0], max(end for _, end in joined)
        if all(start == end for start, end in alone) and not ((values >= low) & (values <= high)).any():
            return [(low, high), *alone]
    return [each for each in ranges if each[0] == each[1]][:_MOST_CODES]


def _restore(values: Any, originals: Sequence[Any], wanted: Sequence[Range], declared: Sequence[Range]) -> bool:
    """Put back the codes that the file will declare. Returns whether that is all of them."""

    def is_in(code: Any, ranges: Sequence[Range]) -> bool:
        return any(isinstance(code, str) == isinstance(low, str) and low <= code <= high for low, high in ranges)

    is_whole = True
    for row, code in enumerate(originals):
        is_empty = values[row] == "" or values[row] != values[row]
        if is_empty and code is not None and is_in(code, wanted):
            if is_in(code, declared):
                values[row] = code
            else:
                is_whole = False
    return is_whole


def _value_labels(field: Field) -> dict[Any, str]:
    labels = {code: clipped(text, _VALUE_LABEL_BYTES) for code, text in field.labels.items()}
    if field.kind in ("integer", "number"):
        return {float(code): text for code, text in labels.items() if _NUMBER.fullmatch(code)}
    return labels if field.kind == "text" else {}


def _displays(fields: Sequence[Field], source: Any) -> dict[str, dict[str, Any]]:
    """Each column's format, level of measurement and width: an SPSS source's own, or else what suits its values."""
    formats, measures, widths = {}, {}, {}
    for each in fields:
        is_known = bool(source and each.column and each.title in source.original_variable_types)
        measure = source.variable_measure.get(each.title, "unknown") if is_known else "unknown"
        measures[each.name] = (
            measure if measure != "unknown" else "nominal" if each.labels or each.kind == "text" else "scale"
        )
        if is_known and (width := source.variable_display_width.get(each.title)):
            widths[each.name] = width
        if each.kind in ("integer", "number"):
            given = source.original_variable_types[each.title] if is_known else ""
            fitting = f"F{max(each.width, 8)}.0" if each.kind == "integer" else "F16.6"
            formats[each.name] = given if _NUMBER_FORMAT.match(given) else fitting
    return {"variable_format": formats, "variable_measure": measures, "variable_display_width": widths}
