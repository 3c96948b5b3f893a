"""Finds the population total of each model-matrix column among the targets that the user gave."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from wfsql.core.binding import Value, cell_label, labels_of
from wfsql.core.findings import figure
from wfsql.core.rows import Cells, Rows
from wfsql.core.step import Outcome, Scope
from wfsql.errors import DataError, RecipeError, listing, suggestion
from wfsql.models.live import listed
from wfsql.models.model_matrix import INTERCEPT, ModelMatrix
from wfsql.recipe.formulas import Formula, Term, Variable, crossed, from_terms, parse_formula
from wfsql.sql import Query, Relation
from wfsql.sql.arrow import Array
from wfsql.steps.calibration.linear_arguments import LinearArguments
from wfsql.steps.calibration.margins import Margins, unfilled_error, variable_key
from wfsql.steps.calibration.totals import Totals, from_source


@dataclass(eq=False)
class _Table:
    """Totals of the product of `numbers` (with none, counts), by the categories of `variables`."""

    title: str
    numbers: Term
    variables: Sequence[Value] = ()
    source: Totals | None = None
    cells: list[tuple[tuple[str, ...], float]] = field(default_factory=list)

    def marginal(self, keys: Sequence[str]) -> dict[tuple[str, ...], float]:
        positions = [[variable_key(variable) for variable in self.variables].index(key) for key in keys]
        sums: dict[tuple[str, ...], float] = defaultdict(float)
        for texts, total in self.cells:
            sums[tuple(texts[i] for i in positions)] += total
        return sums


@dataclass(frozen=True)
class _Key:
    """How some category columns of a table number the model matrix's columns."""

    known: Relation | None
    positions: list[int]
    first: int
    stride: int


class LinearTargets:
    def __init__(self, step: LinearArguments, scope: Scope) -> None:
        self.scope = scope
        self.named: Mapping[str, float] = step.totals if isinstance(step.totals, Mapping) else {}
        self.margins = Margins(step, () if isinstance(step.totals, Mapping) else step.totals, scope)
        self.tables = [_Table(each.title, (), each.variables, each) for each in self.margins.tables]
        for name, given in (step.sums or {}).items():
            numbers = self._numbers(name)
            if isinstance(given, float):
                self.tables.append(_Table(f"the sum of {name}", numbers, cells=[((), given)]))
            else:
                source = from_source(scope, given, step.count, self.margins.by, is_counts=False)
                self.tables.append(_Table(source.title, numbers, source.variables, source))
        self.matrix = ModelMatrix(step.formula or self._implied_formula(), scope.sample)
        self._givers = {term: self._tables_for(term) for term in self.matrix.terms}
        self._refuse_unused()
        self.conflicts: list[tuple[float, str]] = []
        self.live_conflicts: Callable[..., Query] | None = None  # given `tol`, the columns on which tables differ

    def _numbers(self, name: str) -> Term:
        terms = [(Variable(name, name),)] if self.scope.sample.table.find(name) else parse_formula(name).terms
        if len(terms) != 1:
            raise RecipeError(f"sums has {name!r}, which is not one term. Write I({name}) for an expression.")
        for variable in terms[0]:
            if self.scope.sample.number(variable.expression).kind == "bool":
                raise DataError(f"sums has {name}, which is boolean and so categorical. Give its counts in margins.")
        return terms[0]

    def _implied_formula(self) -> Formula:
        terms: list[Term] = []
        for table in self.tables:
            factors = [self._factor(value) for value in table.variables[len(self.margins.by) :]]
            terms += [(*table.numbers, *term) for term in [(), *crossed(factors)] if table.numbers or term]
        terms += [tuple(map(self._variable_named, name.split(":"))) for name in self.named if name != INTERCEPT]
        return from_terms(terms, bool(self.margins.tables) or INTERCEPT in self.named)

    def _factor(self, value: Value) -> Variable:
        name = value.columns[0]
        return Variable(name, name if value.kind in ("text", "bool") or value.labels else f"factor({name})", True)

    def _variable_named(self, name: str) -> Variable:
        """The variable of a model-matrix column such as `age`, `sexM` or `factor(stratum)2`."""
        if "(" in name and not self.scope.sample.table.find(name):
            return parse_formula(name[: name.rfind(")") + 1]).variables[0]
        starts = [each.name for each in self.scope.sample.table.columns if name.lower().startswith(each.name.lower())]
        value = self.scope.sample.column(max(starts, key=len, default=name))
        return self._factor(value) if value.kind in ("text", "bool") else Variable(value.label, value.label)

    def _keys(self, variables: Iterable[Variable]) -> list[str]:
        return [variable_key(self.scope.sample.expression(variable.expression)) for variable in variables]

    def _tables_for(self, term: Term) -> list[_Table]:
        factors = self.matrix.factors(term)
        numbers, categories = set(self._keys(set(term) - set(factors))), set(self._keys(factors))
        tables = [
            table
            for table in self.tables
            if set(self._keys(table.numbers)) == numbers and categories <= set(map(variable_key, table.variables))
        ]
        if not tables and not self.named:
            name = ":".join(variable.label for variable in term)
            remedy = (
                f"Give its total in sums{', as a source by its categories' if factors else ''}. "
                "If a number stands for categories, write factor(…) around it."
                if numbers
                else f"Add totals{' that cross these columns' if len(term) > 1 else ' or a margin'}."
                if term
                else "Add totals or a margin, which give the population size, or end the formula with - 1."
            )
            raise DataError(f"there is no target for the formula's {name or 'intercept'}. {remedy}")
        return tables

    def _refuse_unused(self) -> None:
        used = {table for term, tables in self._givers.items() if term for table in tables}
        sizes = self._givers.get((), [])
        used |= {table for table in sizes if len(table.variables) == len(self.margins.by)}
        if sizes and not used & set(sizes):
            used.add(sizes[0])
        if unused := [table.title for table in self.tables if table not in used]:
            raise RecipeError(
                f"{listing(unused)} would be ignored: the formula {self.matrix.formula.text!r} has no term for it. "
                "Add the term, or remove the target."
            )

    def prepare(self, rows: Rows) -> None:
        self.margins.prepare(rows)
        for margin, table in enumerate(self.tables):
            if table.source and table.numbers:
                table.source.match(rows)
                table.cells = [(table.source.texts(row), row["total"]) for row in table.source.records]
                if table.variables:
                    column = rows.name("uncovered")
                    query = Query(
                        "steps/calibration/totals:covered", rows=rows.relation, table=table.source, column=column
                    )
                    table.source.require_coverage(rows, column, query)
            elif table.source:
                table.cells = [(count.texts, count.total) for count in self.margins.counts if count.margin == margin]

    def held_margins(self) -> list[int]:
        """The tables of counts whose every cell the formula holds to its total."""
        by = [variable_key(value) for value in self.margins.by]
        return [
            margin
            for margin, table in enumerate(self.tables[: len(self.margins.columns)])
            if any(
                table in tables and {*by, *self._keys(term)} == set(map(variable_key, table.variables))
                for term, tables in self._givers.items()
            )
        ]

    def live(self, rows: Rows, known: Mapping[str, Relation | None], domains: Cells, resolved: Array) -> Relation:
        """As `resolve`, for compiled SQL: rows of i and total. `known` has the pinned categories, by their column."""
        workspace, coding = rows.workspace, self.matrix.coding
        relations = {
            table: table.source.tidy
            if table.numbers
            else workspace.where(self.margins.targets, f"margin = {k}", "margin")
            for k, table in enumerate(self.tables)
            if table.source
        }
        crossings = {cells.column: cells for cells in (domains, *self.matrix.levels.values()) if cells.values}

        def key(table: _Table, column: str, first: int = 0, stride: int = 0) -> _Key | None:
            names, wanted = list(map(variable_key, table.variables)), list(map(variable_key, crossings[column].values))
            return _Key(known[column], list(map(names.index, wanted)), first, stride) if {*wanted} <= {*names} else None

        def offered(rank: int) -> list[tuple[Relation, int, list[_Key | None]]]:
            """The terms whose first table, or second, and so on, is a source."""
            terms = []
            for term, coded in zip(self.matrix.terms, coding.terms, strict=True):
                for table in filter(relations.get, self._givers[term][rank : rank + 1]):
                    keys = [key(table, factor.column, factor.first, factor.stride) for factor in coded.factors]
                    keys += [key(table, domains.column, 0, len(coding.columns))] if domains.values else []
                    terms.append((relations[table], coded.offset, keys))
            return terms

        sourced = {term for term, tables in self._givers.items() if tables and tables[0].source}
        written = [(i, float(resolved[0, i])) for i, column in enumerate(coding.columns) if column.term not in sourced]
        if pairs := [
            (relations[table], found) for table in relations for column in crossings if (found := key(table, column))
        ]:
            message = f"totals are for categories that no active row had ({rows.place}). Compile it again."
            workspace.guard(Query("steps/calibration/linear_live:strays", pairs=pairs), message)
        literals = listed(workspace, "written_totals", ("i", "total"), written) if written else None
        given = partial(Query, "steps/calibration/linear_live:given")
        comment = "The target of each column of the model matrix."
        totals = workspace.view("column_totals", given(terms=offered(0), written=literals), comment)
        others = [given(terms=terms, written=None) for rank in range(1, len(self.tables)) if (terms := offered(rank))]
        self.live_conflicts = (
            partial(Query, "steps/calibration/linear_live:conflicts", first=totals, others=others) if others else None
        )
        return totals

    def resolve(self, domains: Cells) -> Array:
        """A target for each domain and each column of the full coding; NaN where none was given."""
        self._require_known_levels(domains)
        columns = self.matrix.full_coding.columns
        targets = np.full((len(domains.texts), len(columns)), np.nan)
        by = [variable_key(value) for value in self.margins.by]
        marginals = {
            term: [(table.title, table.marginal(by + self._keys(self.matrix.factors(term)))) for table in tables]
            for term, tables in self._givers.items()
        }
        named = self._named_by_column()
        for domain, texts in enumerate(domains.texts):
            for i, column in enumerate(columns):
                key = (*map(str, texts), *column.levels)
                offers = [(title, sums.get(key, 0.0)) for title, sums in marginals[column.term]]
                offers += [("totals", named[column.name])] if column.name in named else []
                if offers:
                    targets[domain, i] = offers[0][1]
                    self._note_conflict(
                        ", ".join(filter(None, [cell_label(domains.values, texts), column.name])), offers
                    )
        given = {column.name for column, target in zip(columns, targets[0], strict=True) if not np.isnan(target)}
        if missing := [column.name for column in self.matrix.coding.columns if column.name not in given]:
            raise DataError(f"there is no target for the model-matrix columns {listing(missing)}. Add them to totals.")
        return targets

    def _named_by_column(self) -> dict[str, float]:
        names = [column.name for column in self.matrix.full_coding.columns]
        folded = {name.casefold(): name for name in names}
        factors = tuple(variable.label.casefold() for variable in self.matrix.categorical)
        found = {}
        for name, total in self.named.items():
            if name in names or name.casefold() in folded:
                found[name if name in names else folded[name.casefold()]] = total
            elif total or not name.casefold().startswith(factors):
                hint = suggestion(name, [column.name for column in self.matrix.coding.columns], "Its columns")
                raise DataError(f"totals has {name!r}, which the active rows' model matrix lacks. {hint}")
        return found

    def _note_conflict(self, name: str, offers: list[tuple[str, float]]) -> None:
        totals = [total for _, total in offers]
        if (gap := (max(totals) - min(totals)) / (max(map(abs, totals)) or 1)) > 1e-12:
            figures = " and ".join(f"{figure(total)} in {title}" for title, total in offers)
            self.conflicts.append((gap, f"[{name}] is {figures}"))

    def _require_known_levels(self, domains: Cells) -> None:
        known = {
            variable_key(value): {texts[i] for texts in cells.texts}
            for cells in (domains, *self.matrix.levels.values())
            for i, value in enumerate(cells.values)
        }
        by = [variable_key(value) for value in self.margins.by]
        for table in self.tables:
            strays = [
                cell_label([value], [text])
                for value in table.variables
                for (text,), total in table.marginal([variable_key(value)]).items()
                if total and text not in known.get(variable_key(value), {text})
            ] or [
                cell_label(self.margins.by, texts)
                for texts, total in table.marginal(by).items()
                if total and texts not in domains.texts
            ]
            if strays:
                raise unfilled_error(f"{table.title} ({labels_of(table.variables)})", strays)

    def report(self, outcome: Outcome) -> None:
        self.margins.report(outcome)
        for table in self.tables:
            outcome.repaired(table.source.notes if table.source and table.numbers else ())
