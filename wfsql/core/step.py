"""What a step is.

A `Step` is what the user declared. Its `Plan` is that step on one sample: it reads the rows once (`prepare`), finds
its factors for the full sample and then for each batch of replicates (`fit`), and says what it did (`report`).
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar, Literal

from wfsql.core.binding import Binder, Value
from wfsql.core.derivative import Derivative
from wfsql.core.findings import Alert, Detail, Findings, Target, precise
from wfsql.core.passage import Account, Passage
from wfsql.core.reference import ReferenceSurvey
from wfsql.core.rows import Rows
from wfsql.core.sentences import Sentences
from wfsql.core.sources import Sources
from wfsql.core.weights import Weights
from wfsql.core.workspace import Workspace
from wfsql.recipe.declaration import Declaration
from wfsql.sql import Query, Relation, Sql


@dataclass(frozen=True)
class Adjustment:
    """How a step turns one weight into the next, on any relation that has `rep`, `f` and the `keys`.

    `sql` gets `source`, the names `w` and `out`, the kind of `join`, and the static and fitted tables by their roles.
    It returns every column of `source`, and `out`. Rows whose `out` is 0 may fall to the join.
    """

    sql: Callable[..., Sql]
    keys: tuple[str, ...] = ()
    # The new weight is the old one times a factor that only the replicate and the keys decide.
    proportional: bool = True
    # A column that the weight is multiplied by, in every replicate alike. It need not make cells finer.
    multiplier: str | None = None
    static: Mapping[str, Relation] = field(default_factory=dict)
    # The rows' columns that hold a published `cell_id` and `target_id`s.
    cell_column: str | None = None
    target_columns: tuple[str, ...] = ()
    # If its factor is a product of factors on fewer keys: those, which replicates find far cheaper.
    pieces: tuple[Adjustment, ...] = ()

    @classmethod
    def multiplying(cls, column: str | None) -> Adjustment:
        return cls(partial(Query, "core/rows:multiply", factor=column or "1"), multiplier=column)

    @classmethod
    def by_cell(cls, cell: str, cell_column: str, kept: str | None = None) -> Adjustment:
        """It reads the fitted table `factors`: rep, cell, factor."""
        sql = partial(Query, "core/rows:multiply_by_cell", cell=cell, kept=kept)
        return cls(sql, (cell,), multiplier=kept, cell_column=cell_column)


@dataclass(frozen=True)
class Incident:
    """Something that went wrong in a replicate. It counts only if the full sample does not share it."""

    replicate: int
    code: str
    part: int  # the cell, target or domain
    reason: str
    fatal: bool = True


@dataclass
class Fitted:
    tables: dict[str, Relation] = field(default_factory=dict)  # by role; each is stored, and has a column `rep`
    incidents: list[Incident] = field(default_factory=list)


@dataclass(frozen=True)
class Scope:
    """What a step's names can refer to."""

    sample: Binder
    sources: Sources
    reference: ReferenceSurvey | None = None


@dataclass(frozen=True)
class Outcome:
    """The full sample after the whole recipe, and the place for one stage's findings."""

    workspace: Workspace
    rows: Relation
    stage: int
    later_steps: Sequence[Step]
    fitted: Fitted
    findings: Findings

    @property
    def columns(self) -> dict[str, Any]:
        """The rows, and the names of their weights, for a template."""
        weights = {"before": self.stage - 1, "after": self.stage, "final": self.stage + len(self.later_steps)}
        return {"rows": self.rows} | {role: f"w{stage}" for role, stage in weights.items()}

    def warn(self, code: str, message: str) -> None:
        self.findings.alerts.append(Alert(self.stage, "warning", code, message))

    def note(self, code: str, message: str) -> None:
        self.findings.alerts.append(Alert(self.stage, "note", code, message))

    def repaired(self, notes: Iterable[str]) -> None:
        for note in notes:
            self.note("input_repaired", note)

    def detail(self, topic: str, item: str | None = None, **measures: float | None) -> None:
        self.findings.details += [Detail(self.stage, topic, item, name, value) for name, value in measures.items()]


class Plan(ABC):
    # The step's clusters, each of which must lie within one PSU.
    cluster: Sequence[Value] = ()
    # Whether the members of a cluster must also have equal weights in every replicate.
    is_integrative = False

    @abstractmethod
    def prepare(self, rows: Rows) -> Adjustment:
        """Check the active rows, and add the columns that `fit` and the adjustment read."""

    def fit(self, weights: Weights) -> Fitted:
        return Fitted()

    def backward(self, outcome: Outcome) -> Derivative | None:
        """The step's derivative on the full sample. Without one, standard errors need replicates."""
        return None

    @abstractmethod
    def report(self, outcome: Outcome) -> None: ...


class Step(Declaration):
    """The first line of a step's docstring describes it in the reference and in compiled SQL."""

    key: ClassVar[str]
    # Among the steps that share a key, the one that applies without `method`.
    is_default: ClassVar[bool] = False
    # If such a step cannot run, later steps cannot be checked: they would read rows that it drops.
    drops_rows: ClassVar[bool] = False
    # What the report calls the units that it leaves at 0. The first two have a rate.
    disposition: ClassVar[Literal["unknown", "nonresponse", "ineligible", "zeroed"]] = "zeroed"

    @property
    def pools_rows(self) -> bool:
        """Whether it does the same to rows that it cannot tell apart as to one row with their summed weight."""
        return False

    @property
    def counted_clusters(self) -> tuple[str, ...]:
        """The columns of the clusters that it counts in place of rows."""
        return ()

    @property
    def has_targets(self) -> bool:
        """Whether it aims at totals from outside the sample."""
        return False

    @property
    def uses_reference(self) -> bool:
        return False

    @property
    def domains(self) -> tuple[str, ...]:
        """The columns whose cells each have targets of their own."""
        return ()

    @property
    def rescaled_cells(self) -> tuple[str, ...] | None:
        """For a step that changes at most the scale of the weights: the columns whose cells each get one factor."""
        return None

    def plan(self, scope: Scope) -> Plan:
        """Bind the step's columns and open its sources."""
        raise NotImplementedError

    def sentences(self) -> Sentences:
        """Its paragraph in the report. Without any, that is its docstring and its arguments."""
        yield from ()

    def account(self, passage: Passage, account: Account) -> None:
        """Give the figures behind one unit's factor, from what the run stored."""
        account.say(self.summary())
        if cell := passage.cell:
            before, after = precise(cell.weight_in), precise(cell.weight_out)
            account.say(f"Its cell's weights sum to {before} before, and {after} after.")

    def account_columns(self, stage: int) -> tuple[str, ...]:
        """The columns of the rows that `account` reads, beside those of the adjustment. A run stores them."""
        return ()

    def crossings(self, targets: Sequence[Target], binder: Binder) -> dict[str, list[Value]]:
        """If no column of its adjustment numbers its cells: by name, the values whose cells `diff` compares."""
        return {}

    @classmethod
    def summary(cls) -> str:
        return (cls.__doc__ or cls.key).splitlines()[0]
