"""The sample's rows as they pass through the recipe. Each step adds the columns that it needs, and its weight."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

from wfsql import limits
from wfsql.core.binding import Value, cell_label, labels_of
from wfsql.core.workspace import Workspace
from wfsql.errors import DataError, Problems, counted, listing
from wfsql.sql import Guard, Query, Raw, Relation, Sql

_EXAMPLES = 3
_FILL_IN = "Fill it in, or drop these rows in an earlier step."
# Views on views are rendered and planned again by every query, so a longer chain is stored.
_LONGEST_CHAIN = 24


@dataclass
class Cells:
    """A cross-classification. The rows' `column` numbers its cells from 0, in sorted order."""

    column: str
    values: Sequence[Value]
    dictionary: Relation
    workspace: Workspace
    classified: Relation | None = None  # the rows that gained `column`

    def pin(self, dictionary: Sql) -> None:
        """Make compiled SQL number the cells by this query, whatever the data have by then."""
        self.dictionary.query = dictionary
        if self.classified:
            self.classified.windowed = None

    @cached_property
    def texts(self) -> list[tuple[str | None, ...]]:
        if not self.values:
            return [()]
        records = self.workspace.records(Query("core/rows:cell_texts", cells=self), "cell")
        return [tuple(row[f"t{i}"] for i in range(len(self.values))) for row in records]

    @cached_property
    def labels(self) -> list[str]:
        return [cell_label(self.values, texts) or "(all)" for texts in self.texts]


class Rows:
    """Has `row_no`, `rep` (0), `f` (1), the bound inputs, `w0`, `w1`, … and the steps' columns `s1_…`, `s2_…`, …

    A check that fails is noted in `problems`, and its rows sit out, so that later checks can still be made.
    """

    def __init__(self, workspace: Workspace, relation: Relation, ids: Sequence[Value], problems: Problems) -> None:
        self.workspace = workspace
        self._relation = relation
        self.ids = ids
        self.problems = problems
        self.stage = 0
        self.place = ""
        self.weight = "f"
        self.noun = "row"
        self.absent = ""  # in a panel: the condition that the later wave's file lacks the row
        self.is_large = False
        self.is_empty = False  # then nothing more can be checked
        self._conditions: list[str] = []
        self._names: set[str] = set()
        self._chain = 0
        self._settled: Relation | None = None

    @property
    def relation(self) -> Relation:
        return self._relation

    @relation.setter
    def relation(self, relation: Relation) -> None:
        if relation not in self._relation.lineage():
            relation.extends = self._relation
        self._relation = relation

    @property
    def active(self) -> str:
        return " AND ".join([f"{self.weight} <> 0", *self._conditions])

    @contextmanager
    def only(self, condition: str) -> Iterator[None]:
        """Within, rows are active only if they also meet the condition."""
        self._conditions.append(condition)
        try:
            yield
        finally:
            self._conditions.pop()

    def name(self, role: str) -> str:
        """A new column's name."""
        stem = f"s{self.stage}_{role}"
        name = stem if stem not in self._names else f"{stem}_{len(self._names)}"
        self._names.add(name)
        return name

    def extend(self, name: str, macro: str, comment: str = "", /, **context: object) -> None:
        """Replace the rows by a macro's query, which gets `rows` and `active` and must keep every row and column."""
        query = Query(macro, rows=self.relation, active=self.active, **context)
        self.relation = self.workspace.view(name, query, comment)
        self._chain += 1
        if self._chain > _LONGEST_CHAIN:
            self.settle(costly=True)

    def advance(self, query: Sql, comment: str) -> None:
        """End the stage with a query that adds its weight."""
        self.relation = self.workspace.view("weights", query, comment)
        self.relation.stage, self.weight = self.stage, f"w{self.stage}"
        self.settle()

    def require_active(self) -> None:
        query = Query("core/relations:where", source=self.relation, condition=self.active, limit=1)
        first = self.workspace.view("first", query)
        empty = self.workspace.view("empty", Query("core/rows:if_empty", rows=first))
        message = f"rows are all dropped, which leaves no row with a weight ({self.place})."
        all_zero = Query("core/rows:all_zero", weight=self.weight)
        self.workspace.guards.append(Guard(empty, message, all_zero, self.relation))
        if self.workspace.count(empty):
            self.is_empty = True
            self.problems.raise_any()  # rows that failed a check sit out, which may be the cause
            raise DataError("no row is left with a weight other than 0. Check the columns and conditions used here.")

    def has_active(self, condition: str = "TRUE") -> bool:
        return bool(self.workspace.count(self.workspace.where(self.relation, f"{self.active} AND {condition}")))

    def stop_if_none_left(self) -> None:
        """Rows that failed a check sit out. If all did, nothing more can be done, and those checks say why."""
        if self.problems.errors and not self.has_active():
            self.is_empty = True
            self.problems.raise_any()

    def add(self, role: str, value: Sql, comment: str = "") -> str:
        """A new column, which is NULL in inactive rows. They never evaluate `value`."""
        column = self.name(role)
        self.extend(role, "core/rows:add", comment, columns={column: value})
        return column

    def settle(self, *, costly: bool = False) -> None:
        """Store the rows. A large sample is stored only after `costly` work: reading it again is cheaper."""
        if (costly or not self.is_large) and self.relation is not self._settled:
            self.workspace.store(self.relation)
            if self._settled:
                self.workspace.drop(self._settled)
            self._settled, self._chain = self.relation, 0

    def require(self, bad: Sql, what: str, remedy: str, show: Sequence[Value] = (), source: Sql | None = None) -> bool:
        """Check that no active row is `bad`. `source` is the rows with more columns, for this check alone."""
        source = self.workspace.named("checked", source or self.relation)
        condition = Raw("${active} AND (${bad})", active=self.active, bad=bad)
        offenders = self.workspace.where(source, condition, "offenders")
        message = f"{self.noun}s have {what} ({self.place}). {remedy}"
        self.workspace.guards.append(Guard(offenders, message, condition, source))
        count = self.workspace.count(offenders)
        if not count:
            return True
        ids = [tuple(row) for row in self.examples(offenders, self.ids, _EXAMPLES)]
        examples = listing("/".join(map(str, each)) for each in ids) + (", …" if count > len(ids) else "")
        found = listing(
            (
                " and ".join(f"{value.label} = {_quoted(value, text)}" for value, text in zip(show, row, strict=True))
                for row in (self.examples(offenders, show, 5) if show else [])
            ),
        )
        with self.problems.gather(self.place):
            raise DataError(
                f"{counted(count, self.noun)} {'has' if count == 1 else 'have'} {what}{': ' if found else ''}{found} "
                f"({'/'.join(value.label for value in self.ids)} {examples}). {remedy}"
            )
        valid = self.name("valid")
        query = Query("core/rows:without", rows=source, offending=condition, weight=self.weight, column=valid)
        self.relation, self.weight = self.workspace.view("valid", query), valid
        self.stop_if_none_left()
        return False

    def examples(self, offenders: Relation, values: Sequence[Value], most: int) -> list[list[str | None]]:
        query = Query("core/rows:examples", offenders=offenders, values=values, most=most)
        records = sorted(self.workspace.records(query), key=lambda row: row["first_row"] or 0)
        return [[row[f"t{i}"] for i in range(len(values))] for row in records]

    def held(self, value: Value) -> Value:
        """The value as a column of the rows."""
        return value if isinstance(value.sql, str) else replace(value, sql=self.add("value", value.sql))

    def require_present(self, value: Value, remedy: str = _FILL_IN) -> None:
        bad = Raw("${value} IS NULL", value=value.sql)
        self.require(bad, f"no value (NULL) for {value.label}", remedy)

    def number(self, role: str, value: Value, remedy: str = _FILL_IN) -> str:
        """A new column of finite numbers."""
        return self._finite(self.add(role, value.number), value, remedy)

    def _finite(self, column: str, value: Value, remedy: str = _FILL_IN) -> str:
        bad = Query("macros:not_finite", value=column)
        self.require(bad, f"a missing or infinite {value.label}", remedy, [Value(value.label, column, "float")])
        return column

    def weighted_by(self, role: str, value: Value, noun: str) -> Query:
        """The rows, with this as their first weight, w0."""
        weight = self.number(role, value, f"Give every row a {noun}; 0 leaves it out.")
        shown = [Value(value.label, weight, "float")]
        self.require(f"{weight} < 0", f"a negative {noun}", "Correct it; 0 leaves a row out.", shown)
        return Query("core/rows:multiply", source=self.relation, w=self.weight, out="w0", join="", factor=weight)

    def numbers(self, role: str, values: Sequence[Value]) -> list[str]:
        """As `number`, for any count of values: one query adds them all, and one finds those that need a check."""
        if len(values) <= _LONGEST_CHAIN:
            return [self.number(role, value) for value in values]
        columns = {self.name(role): value for value in values}
        self.extend(role, "core/rows:add", columns={column: value.number for column, value in columns.items()})
        self.settle(costly=True)
        flawed = Query("core/rows:flawed", rows=self.relation, active=self.active, columns=columns)
        self.workspace.guard(flawed, f"auxiliaries are missing or infinite ({self.place}). {_FILL_IN}")
        for row in self.workspace.records(flawed, "i"):
            self._finite(*list(columns.items())[row["i"]])
        return list(columns)

    def condition(self, role: str, value: Value) -> str:
        """A new column of 0 and 1."""
        if value.kind in ("date", "other"):
            raise DataError(f"{value.label} must be a condition: true or false, or 1 or 0. Compare it with something.")
        # A unit that a later wave lacks did not respond, and is not known to be anything else.
        truth = Raw(f"COALESCE(${{own}}, CASE WHEN {self.absent} THEN 0 END)", own=value.truth) if self.absent else None
        column = self.add(role, truth or value.truth)
        self.require(
            f"{column} IS NULL OR {column} NOT IN (0, 1)",
            "a condition that is neither true (1) nor false (0)",
            "Recode them, or write a condition such as status = 'done' that decides every active row.",
            [value],
        )
        return column

    def cells(self, role: str, values: Sequence[Value], most: float = limits.CELLS) -> Cells:
        """Number the combinations of these values among the active rows. NULL is a category."""
        values = [self.held(value) for value in values]
        for value in values if self.absent else ():
            remedy = "Use a column of the earlier wave. Where both files have a name, that one starts with the run's."
            self.require(
                f"{self.absent} AND {value.sql} IS NULL", f"no {value.label}, since the file lacks them", remedy
            )
        query = Query("core/rows:dictionary", rows=self.relation, active=self.active, values=values)
        dictionary = self.workspace.view(f"{role}_list", query, f"The cells of {labels_of(values)}, numbered.")
        if not values:
            return Cells(self.add(role, "0"), values, dictionary, self.workspace)
        count = self.workspace.count(self.workspace.store(dictionary))
        if count > most:
            raise DataError(
                f"{labels_of(values)} make {count:,} cells, past the limit of {most:,}. Use coarser columns."
            )
        cells = Cells(self.name(role), values, dictionary, self.workspace)
        ranked = Query("core/rows:ranked", rows=self.relation, active=self.active, cells=cells)
        self.extend(role, "core/rows:classify", cells=cells)
        cells.classified, self.relation.windowed = self.relation, ranked
        return cells

    def group(self, role: str, by: Sequence[Sql]) -> str:
        """A new column that names each group of active rows by its first row."""
        column = self.name(role)
        self.extend(role, "core/rows:group", column=column, by=by)
        self.settle(costly=True)
        return column

    def clusters(self, values: Sequence[Value]) -> str:
        for value in values:
            self.require_present(value, "Give every active row its cluster.")
        return self.group("cluster", [value.sql for value in values])

    def require_constant(self, cluster: Sequence[Value], values: Sequence[Value], remedy: str) -> None:
        for value in map(self.held, values):
            column = self.name("varies")
            query = Query(
                "core/rows:varies", rows=self.relation, active=self.active, cluster=cluster, value=value, column=column
            )
            what = f"{value.label} varying within their {labels_of(cluster)}"
            self.require(column, what, remedy, cluster, query)
            differs = Query("core/rows:differs", active=self.active, cluster=cluster, value=value)
            self.workspace.guards[-1] = replace(self.workspace.guards[-1], condition=differs, rows=self.relation)


def _quoted(value: Value, text: str | None) -> str:
    return repr(value.shown(text)) if text is not None and value.kind == "text" else value.shown(text)
