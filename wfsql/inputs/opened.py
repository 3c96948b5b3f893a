"""What every reader returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class OpenedFile:
    scan: str
    """One DuckDB SELECT that yields the typed rows in file order."""
    live: bool
    """Whether `scan` reads the original file, and so stays right or raises when that file changes."""
    notes: tuple[str, ...] = ()
    """One sentence for each repair that could matter."""
    labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """Value labels, as column -> code as text -> label."""
    flags: frozenset[str] = frozenset()
    """Text columns that hold only TRUE/FALSE or yes/no."""
    codes: frozenset[str] = frozenset()
    """Columns of digits that are kept as text to stay exact."""
    merged_codes: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """Columns of numbers that cannot serve as categories, each with two values such as 1.1 and 1.10."""
    with_decimals: Mapping[str, str] = field(default_factory=dict)
    """For a column of whole numbers, what could stand for it in `scan` to take decimals too, as DOUBLE."""
    titles: Mapping[str, str] = field(default_factory=dict)
    """Variable labels."""
    missing: Mapping[str, Sequence[Sequence[Any]]] = field(default_factory=dict)
    """User-defined missing values, as the lowest and the highest of each range."""
    faults: Mapping[str, str] = field(default_factory=dict)
    """Columns that cannot be read, each with the error for a recipe that uses it."""
    doubts: Mapping[str, str] = field(default_factory=dict)
    """Columns that read two ways, each with the warning for a recipe that uses it."""
    table_doubts: tuple[str, ...] = ()
    """Warnings about its rows, whichever columns are used."""
    parquet: tuple[Path, ...] = ()
    """The files, in order, if `scan` is Parquet just as it is stored."""
