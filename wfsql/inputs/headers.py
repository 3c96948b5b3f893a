"""Turns header cells into column names."""

from __future__ import annotations

from collections.abc import Iterable

from wfsql.errors import DataError
from wfsql.inputs.cells import as_text


def column_names(headers: Iterable[str], file_name: str) -> list[str]:
    """Trimmed names, which must differ by more than case. A column without one is named after its position."""
    names: list[str] = []
    seen: dict[str, tuple[int, str]] = {}
    for position, header in enumerate(headers, 1):
        name = as_text(header).replace("\u00a0", " ") or f"column{position}"
        first_position, first_header = seen.setdefault(name.lower(), (position, header))
        if first_position != position:
            raise DataError(
                f"{file_name}: columns {first_position} and {position} are headed {first_header!r} and {header!r}, "
                "which are one name when case and outer spaces are ignored. Rename one."
            )
        names.append(name)
    return names
