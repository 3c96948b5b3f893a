"""The population's rows, coded as the sample's are. They stay in the database."""

from __future__ import annotations

import numpy as np

from wfsql.core.binding import Binder, Value, cell_label
from wfsql.core.rows import Cells
from wfsql.core.sources import Table
from wfsql.core.workspace import Workspace
from wfsql.errors import DataError, Problems, counted, listing
from wfsql.inputs import match_categories
from wfsql.models.centring import Centring
from wfsql.models.live import listed
from wfsql.models.model_matrix import ModelMatrix
from wfsql.recipe.formulas import Variable
from wfsql.sql import Query, Relation, Text
from wfsql.sql.arrow import Array


class Population:
    def __init__(self, workspace: Workspace, table: Table, matrices: list[ModelMatrix]) -> None:
        self.workspace = workspace
        self.title = table.title
        self.notes: list[str] = []
        binder, problems = Binder(workspace, table, "p"), Problems()
        self._values: dict[Variable, Value] = {}
        self._numeric: set[Variable] = set()
        for matrix in matrices:
            for variable in matrix.values:
                with problems.gather():
                    is_category = variable in matrix.categorical
                    self._values[variable] = (binder.expression if is_category else binder.number)(variable.expression)
                    self._numeric |= set() if is_category else {variable}
        problems.raise_any()
        self._rows = binder.inputs()
        self._spellings: dict[Variable, Relation] = {}

    def check(self) -> None:
        values = [(value, variable in self._numeric) for variable, value in self._values.items()]
        found = self.workspace.records(Query("models/population:missing", rows=self._rows, values=values))[0]
        self.size = found["n"]
        self._guard("core/rows:if_empty", "is empty. Give it a row for every unit", noun="source")
        self._guard("models/population:incomplete", "have a missing or infinite covariate. Fill them in", values=values)
        if not self.size:
            raise DataError(f"{self.title} has no rows. Give population a row for every unit of the population.")
        if missing := [(value, found[f"n{k}"]) for k, (value, _) in enumerate(values) if found[f"n{k}"]]:
            counts = listing(f"{value.label} in {counted(count, 'row')}" for value, count in missing)
            raise DataError(f"{self.title} has a missing or infinite {counts}. Fill them in: every unit is predicted.")

    def _guard(self, macro: str, what: str, noun: str = "rows of", **context: object) -> None:
        if self.workspace.target:
            self.workspace.guard(Query(macro, rows=self._rows, **context), f"{noun} {self.title} {what}.")

    def _levels(self, variable: Variable, cells: Cells, user: str) -> Relation:
        """The sample's level for each of the population's spellings."""
        if variable not in self._spellings:
            own, value = self._values[variable], cells.values[0]
            found = self.workspace.records(Query("models/population:categories", rows=self._rows, value=own))
            # If only the population has value labels, they are what the sample holds.
            by_label = own.labels and not value.labels and value.kind == "text"
            shown = {row["spelling"]: own.shown(row["spelling"]) if by_label else row["spelling"] for row in found}
            levels = {str(texts[0]): level for level, texts in enumerate(cells.texts)}
            matches = match_categories(list(levels), sorted(shown.values()), value.labels)
            if strays := sorted((row["spelling"], row["n"]) for row in found if shown[row["spelling"]] not in matches):
                raise DataError(
                    f"{self.title} has {counted(sum(n for _, n in strays), 'row')} with {value.label} = "
                    f"{listing((repr(own.shown(text)) for text, _ in strays), 5)}, which no active row has, so {user} "
                    f"cannot cover them. Merge that category with another, in the sample and in the population."
                )
            self.notes += value.repairs(matches, self.title)
            # Compiled SQL may meet a level that this population lacks.
            codes = levels | {spelling: levels[matches[text]] for spelling, text in shown.items()}
            rows = [(Text(spelling), code) for spelling, code in codes.items()]
            spellings = self._spellings[variable] = self.workspace.store(
                listed(self.workspace, "spellings", ("spelling", "code"), rows)
            )
            what = f"have a {value.label} that no active row has. Merge that category with another"
            self._guard(
                "models/population:uncovered", what, value=own, spellings=spellings, dictionary=cells.dictionary
            )
        return self._spellings[variable]

    def _coded(self, matrix: ModelMatrix, user: str) -> Relation:
        levels = [
            (cells.column, self._values[variable], self._levels(variable, cells, user))
            for variable, cells in matrix.levels.items()
        ]
        numbers = {column: self._values[variable] for variable, column in matrix.numbers.items()}
        query = Query("models/population:coded", rows=self._rows, levels=levels, numbers=numbers)
        return self.workspace.view("population", query)

    def distinct_rows(self, matrix: ModelMatrix, user: str) -> Relation:
        """The matrix's covariates, under their names in the sample's rows, and the count `n` of each combination."""
        query = Query("models/population:distinct", rows=self._coded(matrix, user), columns=matrix.covariates)
        return self.workspace.table("population_rows", query)

    def centred_totals(self, matrix: ModelMatrix, centring: Centring) -> Relation:
        """Rows of i and total."""
        coded = self._coded(matrix, "the calibration")
        for variable, cells in matrix.levels.items():
            if self.workspace.target and (variable,) in matrix.terms:
                message = f"categories of {variable.label} have no row in {self.title}. Recode them."
                self.workspace.guard(Query("models/population:unpeopled", coded=coded, cells=cells), message)
        query = Query("models/population:totals", rows=centring.of(coded), coding=centring.coding)
        return self.workspace.view("population_totals", query, "The population's total of each column.")

    def totals(self, matrix: ModelMatrix) -> Array:
        """Of each column of the full coding."""
        coding = matrix.full_coding
        query = Query("models/population:totals", rows=self._coded(matrix, "the calibration"), coding=coding)
        found, totals = self.workspace.arrays(query), np.zeros(len(coding.columns))
        totals[found["i"]] = found["total"]
        for i, column in enumerate(coding.columns):
            if len(column.term) == len(column.levels) == 1 and not totals[i]:
                category = cell_label([matrix.values[column.term[0]]], column.levels)
                raise DataError(f"active rows have {category}, but no row of {self.title} has. Recode one of them.")
        return totals
