"""A run's state, whether it was just computed or loaded from what it published."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from wfsql.core.findings import Alert, Findings
from wfsql.core.reference import ReferenceSurvey
from wfsql.core.sample import Sample
from wfsql.core.sources import Sources
from wfsql.core.step import Adjustment, Fitted, Plan
from wfsql.core.weights import FullSample
from wfsql.core.workspace import Workspace
from wfsql.estimates.estimator import EstimateRow, TestRow
from wfsql.running.spec import RecipeSpec
from wfsql.sql import Relation
from wfsql.variance.linearised import Linearised
from wfsql.variance.replicates.replicated import Replicated


@dataclass(frozen=True)
class FittedStep:
    plan: Plan
    incoming: FullSample
    fitted: Fitted


@dataclass(frozen=True)
class Origin:
    """What a loaded run knows of how it was made."""

    name: str
    record: Mapping[str, Any]  # its row of `<name>_runs`
    step_sql: Sequence[str]


@dataclass(frozen=True)
class Run:
    recipe: RecipeSpec
    sample: Sample
    rows: Relation  # row_no, rep, f, the id columns under `id_columns`, each stage's weight, and the steps' columns
    id_columns: Sequence[str]
    adjustments: Sequence[Adjustment]
    findings: Findings
    # Only a run that was just computed has these two.
    sources: Sources | None = None
    steps: Sequence[FittedStep] = ()
    replicated: Replicated | None = None
    variance_alerts: Sequence[Alert] = ()
    estimates: Sequence[EstimateRow] = field(default_factory=list)
    estimate_alerts: Sequence[Alert] = ()
    tests: Sequence[TestRow] = ()
    # Beside replicates, these serve only the reference survey's error and the correlation between periods.
    derivatives: Linearised | None = None
    reference_replicated: Replicated | None = None  # the recipe on the reference survey's replicates
    reference: ReferenceSurvey | None = None  # a loaded run lacks it
    earlier: Run | None = None  # of a panel that was just computed: the wave that it goes on from
    origin: Origin | None = None  # only a loaded run has it

    @property
    def workspace(self) -> Workspace:
        return self.sample.workspace

    @property
    def last_stage(self) -> int:
        return len(self.adjustments)

    @property
    def inherited(self) -> int:
        """The steps that came with an earlier wave. `steps` has only those after them."""
        return self.earlier.last_stage if self.earlier else 0

    @property
    def linearised(self) -> Linearised | None:
        """If that is what gives the standard errors."""
        return None if self.replicated else self.derivatives

    @property
    def replications(self) -> list[Replicated]:
        return [each for each in (self.replicated, self.reference_replicated) if each]

    @property
    def has_variance(self) -> bool:
        return bool(self.replicated or self.linearised)

    @property
    def alerts(self) -> list[Alert]:
        return [*self.findings.alerts, *self.variance_alerts, *self.estimate_alerts]
