"""A fit's results that are read from its rows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar, cast

import pyarrow as pa

from wfsql.api.connected import Connected, checked
from wfsql.api.frames import Frame, in_order_of, matched_by_ids, matched_by_position
from wfsql.api.result_table import shown
from wfsql.core.sample import ROW_NUMBER
from wfsql.core.sources import ROW_ID
from wfsql.errors import DataError
from wfsql.publishing import relations
from wfsql.recipe import kinds
from wfsql.running.run import Run
from wfsql.sql import Name, Sql, select
from wfsql.sql.arrow import to_arrays

F = TypeVar("F")


class UnitResults(Connected):
    def _fetch(self, query: Callable[[Run], Sql]) -> pa.Table:
        run = self._open_run
        with run.workspace.temporary():
            return shown(run.workspace.fetch(query(run)))

    def _sample_columns(self, names: Sequence[str]) -> pa.Table:
        """In the order of the ids."""
        columns = {name: f"c{i}" for i, name in enumerate(names)}
        wanted = {"row_no": ROW_NUMBER, **{alias: Name(name) for name, alias in columns.items()}}
        found = self._fetch(lambda run: select(run.sample.table.relation, wanted))
        return found.sort_by("row_no").select(list(columns.values())).rename_columns(list(columns))

    def weights(self) -> pa.Table:
        """The id columns and `weight`, for every row of the sample: in a frame's own order, or else that of the ids."""
        weights, period = self._fetch(relations.weights), self._run.recipe.partition_by
        if not period or self._run.sample.table.column(period).name in weights.column_names:
            return shown(in_order_of(self._run.recipe.sample, weights))
        periods = self._sample_columns([self._run.sample.table.column(period).name])
        ordered = in_order_of(self._run.recipe.sample, weights.add_column(0, periods.field(0), periods[0]))
        return shown(ordered.remove_column(0))

    def attach(self, frame: F, name: str | None = None) -> F:
        """A copy of a pandas, polars or Arrow frame, in its own order and with its own index, and a column `weight`.

        Rows are matched by their ids, so the frame may be sorted or filtered. `name` gives the column another name.
        """
        run, rows = self._open_run, Frame(frame)
        table, keys = run.sample.table, list(run.sample.ids)
        if name is None and rows.find("weight") == "weight" and table.find("weight"):
            raise DataError(
                "the sample has a column weight of its own. Give the new one another name, as in "
                "attach(frame, name='final_weight'), or name='weight' to replace it."
            )
        name = "weight" if name is None else checked("name", kinds.COLUMN, name)
        if keys == [ROW_ID] and not run.recipe.id and rows.find(ROW_ID) is None:
            shared = [column.name for column in table.columns if rows.find(column.name) is not None]
            places = matched_by_position(self._sample_columns(shared or keys).select(shared), rows)
        else:
            if (period := run.recipe.partition_by) and rows.find(period) is not None:
                keys.append(table.column(period).name)
            places = matched_by_ids(self._sample_columns(keys), rows)
        weights = to_arrays(self._fetch(relations.weights).select(["weight"]))["weight"]
        return cast(F, rows.with_column(name, weights[places]))

    def stages(self, by: str | Sequence[str] | None = None) -> pa.Table:
        """The count, sum, design effect and effective size of the weights at each stage; with `by`, in each domain."""
        if by is None:
            return super().stages()
        from wfsql.report.domain_stages import domain_stages

        columns = checked("by", kinds.COLUMNS, by)
        return shown(domain_stages(self._open_run, columns)) if columns else super().stages()

    def history(self) -> pa.Table:
        """Each unit's weight and factor at each stage."""
        return self._fetch(relations.history)

    def replicate_weights(self) -> pa.Table:
        """A row for each unit in each replicate, which can be very many."""
        return self._fetch(relations.replicate_weights)

    def replicate_factors(self) -> pa.Table:
        return self._fetch(relations.replicate_factors)
