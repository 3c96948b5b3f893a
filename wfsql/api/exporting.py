"""A fit's export to other software."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from wfsql.api.connected import Connected, checked
from wfsql.recipe import kinds

if TYPE_CHECKING:
    from wfsql.export.writing import Export


class Exporting(Connected):
    def export(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        format: str | None = None,
        columns: str | Sequence[str] | None = None,
        replicates: bool = True,
    ) -> Export:
        """Write the sample with its final and replicate weights, and beside it the lines for R, Stata and svy.

        The format is parquet, csv, dta, sav or xlsx, and follows the extension of `path`.
        Default: `<name>_export.parquet`.
        `columns` limits the sample's columns to these and the ids. `replicates=False` leaves their weights out.
        """
        from wfsql.export.writing import export

        wanted = None if columns is None else checked("columns", kinds.COLUMNS, columns)
        with_replicates = checked("replicates", kinds.BOOLEAN, replicates)
        return export(self._open_run, None if path is None else Path(path), format, wanted, with_replicates)
