"""Matches a table of weights to the rows of a user's pandas, polars or Arrow frame."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from wfsql.core.frames import as_arrow
from wfsql.core.sources import ROW_ID
from wfsql.errors import DataError, WfsqlError, counted, listing
from wfsql.recipe.sources import FrameSource, Source
from wfsql.sql.arrow import Array, from_arrays, is_text, to_arrays


class Frame:
    def __init__(self, frame: Any) -> None:
        libraries = {kind.__module__.partition(".")[0] for kind in type(frame).__mro__}
        self._is_pandas, self._is_polars = "pandas" in libraries, "polars" in libraries
        self._is_lazy = self._is_polars and hasattr(frame, "collect")
        self._frame = frame.collect() if self._is_lazy else frame
        if isinstance(frame, pa.Table | pa.RecordBatch):
            self._labels = list(frame.schema.names)
        elif (self._is_pandas or self._is_polars) and hasattr(self._frame, "columns"):
            self._labels = list(self._frame.columns)
        else:
            raise WfsqlError(f"attach takes a pandas, polars or Arrow frame, but this is a {type(frame).__name__}.")
        if self._is_pandas:
            self._labels += [name for name in frame.index.names if name is not None and name not in self._labels]

    def __len__(self) -> int:
        return len(self._frame)

    def find(self, name: str) -> Any:
        """The label of the column or index level that has this name, or None."""
        alike = (each for each in self._labels if str(each).strip().casefold() == name.strip().casefold())
        return name if name in self._labels else next(alike, None)

    def column(self, name: str) -> pa.ChunkedArray:
        """As it would be read in a sample."""
        label, frame = self.find(name), self._frame
        if not self._is_pandas:
            return as_arrow(frame.select([label]))[0]
        values = frame[label] if label in frame.columns else frame.index.get_level_values(label).to_series()
        return as_arrow(values.reset_index(drop=True))[0]

    def with_column(self, name: str, values: Array) -> Any:
        """A new frame of the same kind, in which any column of this name is replaced."""
        frame = self._frame
        if self._is_pandas:
            return frame.assign(**{name: values})
        if self._is_polars:
            import polars

            added = frame.with_columns(polars.Series(name, values))
            return added.lazy() if self._is_lazy else added
        column = from_arrays({name: values})[0].chunk(0)
        if name in self._labels:
            return frame.set_column(self._labels.index(name), name, column)
        return frame.append_column(name, column)


def in_order_of(source: Source | None, weights: pa.Table) -> pa.Table:
    """If the sample is a frame, the weights in the order of its rows. Their last column is the weight."""
    if not isinstance(source, FrameSource):
        return weights
    try:
        frame = Frame(source.frame)
    except WfsqlError:  # a stream has no order to keep
        return weights
    keys = weights.column_names[:-1]
    if keys == [ROW_ID] and frame.find(ROW_ID) is None:
        return weights
    if all(frame.find(key) is not None for key in keys):
        places = places_in(weights.select(keys), frame)
        if np.all(places >= 0):  # a panel also weights the units that a later wave lacks: they come last
            places = np.concatenate([places, np.setdiff1d(np.arange(len(weights)), places)])
        places = places[places >= 0]
        if np.array_equal(np.sort(places), np.arange(len(weights))):
            return weights.take(from_arrays({"places": places})[0])
    message = f"the data frame does not hold each value of {listing(keys)} once, so the weights are in the order of ids"
    warnings.warn(f"{message}, not in the frame's. Join on the ids.", stacklevel=3)
    return weights


def places_in(keys: pa.Table, frame: Frame) -> Array:
    """For each row of the frame, the row of `keys` that has its values, or -1."""
    ours = {f"k{i}": column for i, column in enumerate(keys.columns)}
    theirs = {}
    for key, name in zip(ours, keys.column_names, strict=True):
        ours[key], theirs[key] = _of_one_type(ours[key], frame.column(name))
    left = pa.table({**theirs, "row": from_arrays({"row": np.arange(len(frame))})[0]})
    right = pa.table({**ours, "place": from_arrays({"place": np.arange(len(keys))})[0]})
    found = to_arrays(left.join(right, list(ours), join_type="inner").select(["row", "place"]))
    places = np.full(len(frame), -1)
    places[found["row"]] = found["place"]
    return places


def _of_one_type(ours: pa.ChunkedArray, theirs: pa.ChunkedArray) -> tuple[pa.ChunkedArray, pa.ChunkedArray]:
    if is_text(ours.type) or pa.types.is_dictionary(ours.type):
        ours = ours.cast(pa.large_string())
    with suppress(pa.ArrowException):
        return ours, theirs.cast(ours.type)
    try:
        return ours.cast(pa.large_string()), theirs.cast(pa.large_string())
    except pa.ArrowException as error:
        raise DataError(f"the frame's ids are of type {theirs.type}, and the sample's {ours.type}.") from error


def matched_by_ids(keys: pa.Table, frame: Frame) -> Array:
    """As `places_in`, for a frame whose every row must be in the sample."""
    names = keys.column_names
    if lacking := [name for name in names if frame.find(name) is None]:
        raise DataError(f"the frame has no column {listing(lacking)}, by which attach finds each row's weight. Add it.")
    places = places_in(keys, frame)
    if len(strays := np.flatnonzero(places < 0)):
        columns = [frame.column(name) for name in names]
        examples = listing("/".join(str(column[row].as_py()) for column in columns) for row in strays[:3].tolist())
        raise DataError(
            f"{counted(len(strays), 'row')} of the frame {'is' if len(strays) == 1 else 'are'} not in the weighted "
            f"sample ({'/'.join(names)} {examples}). Leave them out, or give the ids as the sample has them."
        )
    return places


def matched_by_position(sample: pa.Table, frame: Frame) -> Array:
    """Without ids only the values can show that the rows are still in place. A recoded column shows nothing."""
    remedy = "Attach to the frame as it was weighted, or name an id in the recipe."
    if len(frame) != len(sample):
        raise DataError(
            f"the recipe has no id, so rows are matched by position, but the frame has {counted(len(frame), 'row')} "
            f"and the sample {len(sample):,}. {remedy}"
        )
    same, moved = _compared(sample, frame)
    if moved or not same:
        fault = f"the frame has {listing(moved, 3)} in another order" if moved else "no column equals the sample's"
        raise DataError(f"the recipe has no id, so rows are matched by position, but {fault}. {remedy}")
    return np.arange(len(frame))


def _compared(sample: pa.Table, frame: Frame) -> tuple[Sequence[str], Sequence[str]]:
    """The columns that equal the sample's, and those that hold its values in another order."""
    same, moved = [], []
    for name in sample.column_names:
        with suppress(pa.ArrowException, DataError):
            ours, theirs = (each.combine_chunks() for each in _of_one_type(sample[name], frame.column(name)))
            if ours.equals(theirs):
                same.append(name)
            elif ours.sort().equals(theirs.sort()):
                moved.append(name)
    return same, moved
