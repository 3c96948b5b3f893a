"""What a step needs from a model, whether the database fits it or scikit-learn does."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from wfsql.core.binding import Value, labels_of
from wfsql.core.rows import Rows
from wfsql.core.step import Fitted, Outcome
from wfsql.core.weights import Weights
from wfsql.errors import DataError
from wfsql.models.model_matrix import ModelMatrix
from wfsql.models.population import Population
from wfsql.sql import Query, Relation, Sql, Text
from wfsql.sql.arrow import Array


@dataclass(frozen=True)
class Folds:
    """Without cross-fitting there are none, and every row has the fold 0.

    A model is fitted in parts. Part k leaves out fold k and predicts it; part `count` leaves out nothing.
    """

    column: str
    count: int = 0

    @classmethod
    def assign(cls, rows: Rows, count: int | None, seed: int, cluster: Sequence[Value]) -> Folds:
        if not count:
            return cls(rows.add("fold", "0"))
        for value in cluster:
            rows.require_present(value, "Give every active row its cluster.")
        units = cluster or rows.ids
        fold = Query("models/folds:fold", seed=Text(str(seed)), units=units, count=count)
        folds = cls(rows.add("fold", fold, f"The fold of each {labels_of(units)}."), count)
        found = rows.workspace.records(Query("models/folds:used", rows=rows.relation, fold=folds.column))
        if found[0]["n"] == 1:
            raise DataError(
                f"every active {labels_of(units)} falls in one fold, so none is left to train on. Remove crossfit."
            )
        return folds


@dataclass(frozen=True)
class Training:
    """What a model learns from, as columns of the rows."""

    y: str
    folds: Folds
    weighted: bool = True
    # With these, a cluster is one observation, at its mean weight.
    cluster: str | None = None
    share: str = "1"


@dataclass
class ModelFit(Fitted):
    # For each replicate, the sum of the predictions over the population, if there is one.
    population_totals: Array | None = None
    # The same as rows of rep and total, if compiled SQL can fit the model for itself.
    live_total: Sql | None = None


@dataclass(frozen=True)
class Moving:
    """How a model's predictions move with the weights, for a `Derivative`. Its nodes are its coefficients."""

    nodes: int
    scores: Sql  # entries, from each row to the coefficients
    inverse: Relation  # links
    gradients: Relation  # link, node, gradient: of each pattern's prediction
    population: Relation | None  # node, gradient: of the sum of the population's predictions


@dataclass(eq=False)
class Model(ABC):
    matrix: ModelMatrix
    family: str  # gaussian, binomial or poisson
    name: str = ""  # among a step's several models
    number: int = 0
    static: dict[str, Relation] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return f"the model {self.name}" if self.name else "the propensity model"

    def item(self, label: str) -> str:
        """How a column or variable is named among the step's details."""
        return f"{self.name}: {label}" if self.name else label

    def role(self, table: str) -> str:
        return f"m{self.number}_{table}"

    @property
    def fitted_role(self) -> str:
        """Of the one table that `fit` gives."""
        return self.role("fitted")

    def prepare(self, rows: Rows, training: Training, population: Population | None = None) -> None:
        """Rows that share their covariates and their fold share a `pattern`, and so a prediction."""
        self.workspace, self.training, self.place = rows.workspace, training, rows.place
        self.matrix.prepare(rows)
        rows.stop_if_none_left()
        self.pattern = rows.group("pattern", [training.folds.column, *self.matrix.covariates])
        self.lay_out(rows, population.distinct_rows(self.matrix, self.title) if population else None)

    @abstractmethod
    def lay_out(self, rows: Rows, population: Relation | None) -> None:
        """`population` has the covariates, under their names in the rows, and a count `n`."""

    @abstractmethod
    def fit(self, weights: Weights) -> ModelFit: ...

    @abstractmethod
    def predict(self, source: Sql, column: str, join: str, tables: Mapping[str, Sql]) -> Query:
        """The rows of `source`, which has `rep` and the pattern, with their prediction on the response's scale."""

    def backward(self, outcome: Outcome, first: int = 0) -> Moving | None:
        """With nodes from `first`. None if the predictions are held."""
        return None

    def report(self, outcome: Outcome) -> None:
        if self.training.folds.count:
            outcome.detail("model", self.name or None, folds=self.training.folds.count)
