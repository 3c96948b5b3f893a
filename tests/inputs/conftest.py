from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import duckdb
import pytest

from wfsql.errors import DataError
from wfsql.inputs import OpenedFile, open_file


@pytest.fixture(scope="package")
def bare_con() -> Iterator[duckdb.DuckDBPyConnection]:
    with duckdb.connect() as con:
        yield con


@pytest.fixture
def read(tmp_path: Path, bare_con: duckdb.DuckDBPyConnection) -> Callable[..., tuple[dict[str, list[Any]], OpenedFile]]:
    """Save text or bytes, or take a saved file, and return its columns with the opened file."""

    def read_columns(
        content: str | bytes | Path, name: str = "data.csv", *, uses_all: bool = True, **options: Any
    ) -> tuple[dict[str, list[Any]], OpenedFile]:
        path = content if isinstance(content, Path) else tmp_path / name
        if not isinstance(content, Path):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        opened = open_file(path, bare_con, tmp_path / "work", **options)
        if uses_all and opened.faults:
            raise DataError(*opened.faults.values())
        rows = bare_con.execute(opened.scan).fetchall()
        return {column[0]: [row[i] for row in rows] for i, column in enumerate(bare_con.description)}, opened

    return read_columns
