"""Writes new files, and never over one that is there."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from wfsql.errors import WfsqlError, listing

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel holds the example inside the package; a checkout has it beside it.
_EXAMPLE = _PACKAGE / "example" if (_PACKAGE / "example").is_dir() else _PACKAGE.parent / "warehouse_examples/household"
_EXAMPLE_FILES = ("survey.yml", "sample.csv", "pop_*.csv", "truth.csv")


def refuse_existing(paths: Sequence[Path]) -> None:
    if found := [path for path in paths if os.path.lexists(path)]:
        raise WfsqlError(f"init will not overwrite {listing(found)}. Choose another place with --out.")


def write_new(path: Path, content: bytes) -> None:
    with path.open("xb") as file:
        file.write(content)


def copy_example(folder: Path) -> list[Path]:
    """The recipe is the first of the files."""
    copies = {folder / path.name: path for pattern in _EXAMPLE_FILES for path in sorted(_EXAMPLE.glob(pattern))}
    if not copies:
        raise WfsqlError(f"the example is missing from {_EXAMPLE}. Install wfsql again.")
    refuse_existing(list(copies))
    folder.mkdir(parents=True, exist_ok=True)
    for copy, original in copies.items():
        write_new(copy, original.read_bytes())
    return list(copies)
