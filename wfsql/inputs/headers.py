"""Turns header cells into column names."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from wfsql.inputs.cells import as_text


def column_names(headers: Iterable[str], file_name: str) -> tuple[list[str], dict[str, str]]:
    """Trimmed names, with their faults. A column without one is named after its position."""
    return distinct_names([as_text(header).replace("\u00a0", " ") for header in headers], file_name)


def distinct_names(headers: Sequence[str], title: str) -> tuple[list[str], dict[str, str]]:
    """A repeated name gains its column's position, and the error for a recipe that names it is returned by name."""
    taken = {header.lower() for header in headers}
    names, faults = list[str](), dict[str, str]()
    first: dict[str, int] = {}
    for position, header in enumerate(headers, 1):
        earlier = first.setdefault(header.lower(), position)
        name = header
        if not header or earlier != position:
            name = f"{header}_{position}" if header else f"column{position}"
            while name.lower() in taken:
                name += "_"
            taken.add(name.lower())
        if header and earlier != position:
            faults.setdefault(
                names[earlier - 1],
                f"{title}: columns {earlier} and {position} are headed {headers[earlier - 1]!r} and {header!r}, "
                "which are one name when case and outer spaces are ignored. Rename one.",
            )
        names.append(name)
    return names, faults
