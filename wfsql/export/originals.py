"""The codes of missing answers, read again from the sample's source: a run's copy has NULL in their place."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

from wfsql.core.sources import ROW_ID, Sources
from wfsql.core.table import ROW_NUMBER
from wfsql.errors import DataError, WfsqlError, require_extra
from wfsql.inputs.cells import as_text
from wfsql.recipe.sources import StoredSource
from wfsql.running.run import Run
from wfsql.sql import Name, Relation, Sql, select

Columns = Mapping[str, Sequence[Any]]


@dataclass(frozen=True)
class Originals:
    values: Columns = field(default_factory=dict)  # in the order of the sample's ids
    spss: Any = None  # pyreadstat's description of the source
    problem: str = ""  # why there are no values


def read_originals(run: Run, names: Sequence[str]) -> Originals:
    """A source whose other values are no longer the run's is not used."""
    table, period = run.sample.table, run.recipe.partition_by
    keys = list(dict.fromkeys([*run.sample.ids, *([table.column(period).name] if period else [])]))
    try:
        source, spss = _read(run, keys, names)
        names = [name for name in names if name in source]
        ours = _fetch(run, table.relation, [*keys, *names], ROW_NUMBER)
        place_of = {key: place for place, key in enumerate(_keys(source, keys))}
        places = [place_of.get(key) for key in _keys(ours, keys)]
        values = {name: [source[name][place] for place in places if place is not None] for name in names}
        if None in places or not all(_agree(ours[name], values[name]) for name in names):
            raise DataError("it has changed since the run.")
    except (WfsqlError, OSError) as error:
        return Originals(problem=str(error))
    return Originals(values, spss)


def _read(run: Run, keys: Sequence[str], names: Sequence[str]) -> tuple[Columns, Any]:
    source, path = run.recipe.sample, run.sample.table.path
    if isinstance(source, StoredSource) and source.file:
        path = path if path and path.is_file() else Path(source.file)
        if not path.is_file():
            raise DataError("it is no longer there.")
        if path.suffix.lower() in (".sav", ".zsav"):
            return _read_spss(path, source.encoding, [*keys, *names])
        source = StoredSource({**source.given, "file": str(path)})
    if source is None or not names:
        raise DataError("it is not known.")
    folder = run.sources.folder if run.sources else Path.cwd()
    table = Sources(run.workspace, folder).open(source, numbered=not run.recipe.id)
    return _fetch(run, table.relation, [name for name in (*keys, *names) if table.find(name)]), None


def _read_spss(path: Path, encoding: str | None, names: Sequence[str]) -> tuple[Columns, Any]:
    pyreadstat = require_extra("pyreadstat", "stats", f"Reading {path.name}")
    try:
        data, meta = pyreadstat.read_sav(str(path), output_format="dict", user_missing=True, encoding=encoding)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError) as error:
        raise DataError(f"{error}.") from error
    data.setdefault(ROW_ID, range(1, len(next(iter(data.values()))) + 1))
    return {name: list(data[name]) for name in names if name in data}, meta


def _fetch(run: Run, source: Relation, names: Sequence[str], order: str | None = None) -> Columns:
    columns: dict[str, Sql] = {f"c{i}": Name(name) for i, name in enumerate(names)}
    query = select(source, columns | ({"row_no": order} if order else {}))
    found = run.workspace.fetch(query)
    found = found.sort_by("row_no") if order else found
    return {name: found[f"c{i}"].to_pylist() for i, name in enumerate(names)}


def _keys(columns: Columns, names: Sequence[str]) -> list[tuple[object, ...]]:
    if lacking := [name for name in names if name not in columns]:
        raise DataError(f"it has no column {lacking[0]}.")
    return list(zip(*(map(_plain, columns[name]) for name in names), strict=True))


def _plain(value: Any) -> object:
    """Equal for what the readers take as the same value."""
    if isinstance(value, int | float | Decimal):
        return str(int(value)) if value % 1 == 0 else repr(float(value))
    return as_text(value) if isinstance(value, str) else value


def _agree(ours: Sequence[Any], theirs: Sequence[Any]) -> bool:
    return all(a is None or _plain(a) == _plain(b) or _as_number(b) == a for a, b in zip(ours, theirs, strict=True))


def _as_number(value: Any) -> float | None:
    try:
        return float(value)
    except (TypeError, ValueError):
        return None
