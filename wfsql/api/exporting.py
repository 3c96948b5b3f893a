"""A fit's export to other software."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from wfsql.api.connected import Connected, checked
from wfsql.api.estimating import estimates_table
from wfsql.errors import RecipeError
from wfsql.estimates.estimator import TestRow
from wfsql.recipe import kinds
from wfsql.running.estimation import Found
from wfsql.running.spec import RecipeSpec
from wfsql.sql.arrow import from_records

if TYPE_CHECKING:
    from wfsql.export.writing import Export


class Exporting(Connected):
    _found: Callable[..., Found]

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

    def export_tables(
        self, path: str | os.PathLike[str], *entries: Mapping[str, Any], banner: str | Sequence[str] = ()
    ) -> pa.Table:
        """Write estimates as an Excel workbook, with questions down and groups across, and return their rows.

        Each entry is one of a recipe's `estimates`; default: the recipe's own. `banner` adds each of its columns'
        groups to every estimate, side by side.
        """
        from wfsql.export.questions import questions, with_banner
        from wfsql.export.tables import write_tables
        from wfsql.report.summary import variance_note

        run = self._open_run
        if not (asked := RecipeSpec.estimates.parse(entries) if entries else run.recipe.own_estimates):
            raise RecipeError("the recipe declares no estimates. Say what to estimate, such as a proportion.")
        declared = with_banner(asked, checked("banner", kinds.COLUMNS, banner))
        found = self._found(declared, {}, tests=True)
        rows = estimates_table(found.measured)
        listings = {"Estimates": rows} | ({"Tests": from_records(TestRow, found.tests)} if found.tests else {})
        write_tables(Path(path), run.recipe.title, questions(run, declared), listings, variance_note(run))
        return rows
