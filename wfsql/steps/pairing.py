"""Brings some variables of the reference into the sample's terms, so that the two files can be compared."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

from wfsql.core.rows import Rows
from wfsql.core.step import Outcome, Scope
from wfsql.core.values import NUMERIC_KINDS, Value, cell_label
from wfsql.errors import DataError, Problems, RecipeError, listing
from wfsql.sql import Query, Relation, Text, macros_of

_MOST_COMPARED = 200
_MERGE = "Merge it with another category in both files, with derive."
_template = macros_of("steps/pairing")


class Pairing:
    def __init__(self, scope: Scope, values: Sequence[Value], categorical: Collection[Value]) -> None:
        """`values` are bound to the sample."""
        if not scope.reference:
            raise RecipeError("it needs a reference survey. Add reference: {sample: …, weight: …} to the recipe.")
        self.reference, self.values, self.categorical = scope.reference, list(dict.fromkeys(values)), categorical
        self.title = self.reference.sample.table.title
        self.notes: list[str] = []
        # Each column that the values read, in the sample and in the reference, and whether it holds categories.
        self._columns: list[tuple[Value, Value, bool]] = []
        binder, problems = self.reference.binder, Problems()
        for name in dict.fromkeys(name for value in values for name in value.columns):
            with problems.gather():
                own = scope.sample.bind(name)
                is_category = any(value.sql == own.sql for value in categorical)
                if is_category:
                    other = binder.column(name)
                else:
                    other = binder.number(name) if own.kind in NUMERIC_KINDS else binder.bind(name)
                    if own.kind not in NUMERIC_KINDS and other.kind != own.kind:
                        raise DataError(f"{name} is {own.kind} in the sample, but {other.kind} in {self.title}.")
                    codes = {label: code for code, label in own.labels.items()}
                    if clashes := [label for code, label in other.labels.items() if codes.get(label, code) != code]:
                        raise DataError(
                            f"{name} has other codes in {self.title} than in the sample, for {listing(clashes, 3)}. "
                            f"Use factor({name}), which matches them by label, or recode one file."
                        )
                self._columns.append((own, other, is_category))
        problems.raise_any()

    def prepare(self, rows: Rows) -> None:
        """Give the reference's rows each column, with the sample's spelling of its categories."""
        theirs = self.reference.rows
        theirs.stage, theirs.place = rows.stage, rows.place
        self.aligned: dict[str, str] = {}  # the reference's column, by the sample's
        for own, other, is_category in self._columns:
            if is_category or own.kind == "text":
                self.aligned[str(own.sql)] = self._categories(rows, own, other, must_match=is_category)
            elif any(value.sql == own.sql for value in self.values):
                self.aligned[str(own.sql)] = theirs.number(
                    "paired", other, "Fill it in, or give these rows a weight of 0."
                )
            else:
                self.aligned[str(own.sql)] = theirs.add("paired", other.sql)
        theirs.settle()
        rows.problems.raise_any()

    def _categories(self, rows: Rows, own: Value, other: Value, *, must_match: bool) -> str:
        """A text that only an expression reads is respelt too, but it need not be in both files."""
        workspace, theirs = rows.workspace, self.reference.rows
        if must_match:
            theirs.require_present(other, "Give them a category with derive, or a weight of 0.")
        ours = workspace.table("categories", own.categories(rows.relation, rows.active))
        found = [row["category"] for row in workspace.records(ours)]
        codes = [row["category"] for row in workspace.records(other.categories(theirs.relation, theirs.active))]
        # Where the sample has words, labels are matched: the same code may mean another thing in each file.
        spellings = {code: other.shown(code) if own.labels or own.kind == "text" else code for code in codes}
        if own.kind == "text" and set(codes) <= set(found):
            spellings = {code: code for code in codes}
        matches = own.matched(found, list(dict.fromkeys(spellings.values())), self.title)
        self.notes += own.repairs(matches, self.title)
        respelt = {code: matches[text] for code, text in spellings.items() if text in matches}
        aliases = [(Text(old), Text(new)) for old, new in respelt.items() if old != new]
        column = theirs.name("paired")
        theirs.extend("paired", "steps/pairing:respelt", categories=ours, value=other, aliases=aliases, column=column)
        if not must_match:
            return theirs.add("paired", _template("or_own", column=column, value=other))
        remedy = f"The sample has: {listing(sorted(map(own.shown, found)), 12)}. {_MERGE}"
        theirs.require(f"{column} IS NULL", "a category that no active row of the sample has", remedy, [other])
        missing = rows.name("unpaired")
        context = {"rows": rows.relation, "reference": theirs.relation, "value": own, "paired": column}
        source = _template("unpaired", column=missing, **context)
        remedy = f"It has: {listing(sorted(map(other.shown, codes)), 12)}. {_MERGE}"
        rows.require(missing, f"a category that {self.title} lacks", remedy, [own], source)
        return column

    def theirs(self, value: Value) -> Value:
        """A column of the sample, on the reference's rows."""
        return replace(value, sql=self.aligned[str(value.sql)])

    def stack(self, rows: Relation, active: str, weight: str, after: str) -> Query:
        """Both files' active rows: `in_sample`, `own_row`, `w`, `w_after`, and the columns under the sample's names."""
        reference = self.reference.rows.relation
        return _template(
            "stack", rows=rows, active=active, w=weight, after=after, reference=reference, columns=self.aligned
        )

    def report(self, outcome: Outcome) -> None:
        """Each covariate's mean in the sample, against the reference's, in the reference's standard deviations."""
        outcome.repaired(self.notes)
        before, after = outcome.columns["before"], outcome.columns["after"]
        both = outcome.workspace.view("both", self.stack(outcome.rows, f"{after} <> 0", before, after))
        for value in self.values:
            is_category = value in self.categorical
            query = _template("shares" if is_category else "means", both=both, value=value)
            for row in outcome.workspace.records(query, "category")[:_MOST_COMPARED]:
                spread = math.sqrt(max(row["variance"], 0))
                means = {name: row[f"mean_{name}"] for name in ("reference", "before", "after")}
                gaps = {
                    f"smd_{name}": (mean - means["reference"]) / spread if spread and mean is not None else None
                    for name, mean in list(means.items())[1:]
                }
                label = cell_label([value], [row["category"]]) if is_category else value.label
                outcome.detail("reference", label, **means, **gaps)
