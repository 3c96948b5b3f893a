"""What a finished run shows, without the database."""

from __future__ import annotations

from abc import ABC, abstractmethod

import pyarrow as pa

from wfsql.api.result_table import SHOWN_ROWS, shown
from wfsql.errors import WfsqlError
from wfsql.publishing.relations import small_relations
from wfsql.report.summary import summary
from wfsql.report.tables import table_text
from wfsql.running.run import Run


class Summary(str):
    """Text that shows as itself at a prompt."""

    def __repr__(self) -> str:
        return str(self)


def show(table: pa.Table, rows: int | None = SHOWN_ROWS) -> None:
    """Print a result, a row to a line. With `rows=None`, all of it."""
    if not isinstance(table, pa.Table) or not (rows is None or (isinstance(rows, int) and rows > 0)):
        raise WfsqlError("show takes a table, such as fit.stages(), and for rows a number above 0 or None.")
    print(table_text(table, rows))


class Tables(ABC):
    """Each table is an Arrow table with the columns of the published relation of that name."""

    @abstractmethod
    def summary(self) -> Summary: ...

    @abstractmethod
    def _table(self, relation: str) -> pa.Table: ...

    def stages(self) -> pa.Table:
        return self._table("stages")

    def alerts(self) -> pa.Table:
        return self._table("alerts")

    def cells(self) -> pa.Table:
        return self._table("cells")

    def targets(self) -> pa.Table:
        return self._table("targets")

    def details(self) -> pa.Table:
        return self._table("details")

    def representativity(self) -> pa.Table:
        return self._table("representativity")

    def estimates(self) -> pa.Table:
        """Those that the recipe declares."""
        return self._table("estimates")

    def tests(self) -> pa.Table:
        """Of the recipe's crosstabs and regressions."""
        return self._table("tests")

    def replicates(self) -> pa.Table:
        return self._table("replicates")

    def __repr__(self) -> str:
        return str(self.summary())


class Results(Tables):
    """The tables of one run."""

    def __init__(self, run: Run) -> None:
        self._run = run

    def summary(self) -> Summary:
        """The stages, alerts and estimates, as text."""
        return Summary(summary(self._run))

    def _table(self, relation: str) -> pa.Table:
        return shown(small_relations(self._run)[relation])

    def _repr_html_(self) -> str:
        from wfsql.report.notebook import run_html

        return run_html(self._run)
