"""A model that scikit-learn fits. Its rows come into Python, and its predictions go back as a table."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from wfsql.core.binding import Value
from wfsql.core.progress import progress
from wfsql.core.rows import Rows
from wfsql.core.step import Incident, Outcome
from wfsql.core.weights import Sums, Weights
from wfsql.errors import DataError
from wfsql.models.base import Model, ModelFit
from wfsql.models.estimators import Estimator, Trained
from wfsql.models.features import Features
from wfsql.sql import Query, Relation, Sql, select
from wfsql.sql.arrow import Array, from_arrays, to_arrays

# The numbers in one batch of the population's features.
_STREAMED_VALUES = 2_000_000
# Trained models wait in memory for the population to pass, so each core fits only this many at a time.
_MODELS_HELD = 2
# Starting other processes takes seconds, so shorter work is done by threads.
_SECONDS_WORTH_PROCESSES = 10
_MOST_SHUFFLED = 5_000
# Batches of replicates run side by side, but one batch's fits already take every core.
_ALL_CORES = threading.Lock()


@dataclass(frozen=True)
class _Observations:
    """The units, or clusters, in the order of their ids. Those that share a pattern share a row of `features`."""

    pattern: Array  # each observation's row
    y: Array
    features: Array
    folds: Array  # each row's
    count: int  # of folds


@dataclass(frozen=True)
class _Result:
    patterns: Array
    predictions: Array
    models: dict[int, Trained]  # by part
    failure: str = ""


def _train(estimator: Estimator, data: _Observations, weights: Array, keep: Sequence[int]) -> _Result:
    """One replicate: every active pattern's prediction, and the models of the parts in `keep`."""
    active = weights > 0
    patterns = np.unique(data.pattern[weights != 0])
    predictions, models = np.zeros(len(patterns)), {}
    failure = "meets negative weights" if (weights < 0).any() else ""
    for part in sorted({*data.folds[patterns].tolist(), *keep}):
        used = active & (data.folds[data.pattern] != part) if data.count else active
        if used.any():
            model = estimator.train(data.features[data.pattern[used]], data.y[used], weights[used])
        else:
            model, failure = Trained(estimator.title, None, 1.0), "has nobody to train on"
        predicted = data.folds[patterns] == part
        predictions[predicted] = model.predict(data.features[patterns[predicted]])
        if part in keep:
            models[part] = model
    return _Result(patterns, predictions, models, failure)


@dataclass(eq=False)
class Learner(Model):
    estimator: Estimator = field(kw_only=True)

    def lay_out(self, rows: Rows, population: Relation | None) -> None:
        training, self.population = self.training, population
        rows.require(
            f"{rows.weight} < 0",
            f"a negative weight, which {self.estimator.title} cannot train on",
            "Bound the calibration that made it, or use a regression.",
        )
        if self.family == "binomial" and self.estimator.classifies:
            shown = [Value("y", training.y, "float")]
            remedy = "A classifier needs 0 or 1. For a share, use family: gaussian."
            rows.require(f"{training.y} NOT IN (0, 1)", f"another outcome than 0 or 1 in {self.title}", remedy, shown)
        rows.stop_if_none_left()
        self.unit = training.cluster or rows.add("unit", "row_no")
        columns = {"unit": self.unit, "link": self.pattern, "fold": training.folds.column, "y": training.y}
        columns |= {name: name for name in self.matrix.covariates}
        found = self.workspace.arrays(select(rows.relation, columns, f"{self.unit} = row_no"))
        order = found["unit"].argsort()
        self._units = found["unit"][order]
        self._links, first, pattern = np.unique(found["link"][order], return_index=True, return_inverse=True)
        self._covariates = {name: found[name][order[first]] for name in self.matrix.covariates}
        self.features = Features(self.matrix, native=self.estimator.splits_categories)
        self.estimator.use_categories(self.features.categorical)
        if self.estimator.is_built_in:
            self.features.centre(self.features.of(self._covariates))
        features, folds = self.features.of(self._covariates), found["fold"][order[first]]
        self._data = _Observations(pattern, found["y"][order], features, folds, training.folds.count)

    def fit(self, weights: Weights) -> ModelFit:
        replicates, workspace, training = weights.replicates, weights.workspace, self.training
        weights.holds(2 * len(self._units))
        found = workspace.arrays(
            weights.sums(Sums((self.unit,), (("w", training.share),), copies=not training.weighted))
        )
        unit_weights = np.zeros((len(replicates), len(self._units)))
        unit_weights[found["rep"] - replicates.start, self._units.searchsorted(found[self.unit])] = found["w"]
        with _ALL_CORES:
            results, totals = self._fit_in_groups(weights, unit_weights)
        table = from_arrays(
            {
                "rep": np.repeat(np.array(replicates, np.int32), [len(each.patterns) for each in results]),
                "link": np.concatenate([self._links[each.patterns] for each in results]),
                "prediction": np.concatenate([each.predictions for each in results]),
            }
        )
        predictions = workspace.fitted("predictions", table, "The learner's prediction for each set of covariates.")
        incidents = [
            Incident(replicate, "not_converged", self.number, f"{self.title} {result.failure}")
            for replicate, result in zip(replicates, results, strict=True)
            if result.failure
        ]
        return ModelFit({self.fitted_role: predictions}, incidents, totals)

    def _fit_in_groups(self, weights: Weights, unit_weights: Array) -> tuple[list[_Result], Array | None]:
        is_full = 0 in weights.replicates
        results, totals = [], []
        for group in [[self._fit_full_sample(unit_weights[0])]] if is_full else self._refit(weights, unit_weights):
            if self.population:
                totals.append(self._population_totals(weights, [each.models[self._data.count] for each in group]))
            results += [replace(each, models={}) for each in group]
        return results, np.concatenate(totals) if totals else None

    def _fit_full_sample(self, weights: Array) -> _Result:
        started, count = time.perf_counter(), self._data.count
        result = _train(self.estimator, self._data, weights, range(count + 1 if self.population else count or 1))
        if result.failure:
            raise DataError(f"{self.title} {result.failure}. Check the weights and the folds.")
        self._seconds = time.perf_counter() - started
        self._losses = self._shuffled_losses(result.models, weights)
        return result

    def _jobs(self) -> int:
        return self.workspace.engine.settings.threads or -1

    def _refit(self, weights: Weights, unit_weights: Array) -> Iterator[list[_Result]]:
        from joblib import Parallel, delayed, effective_n_jobs

        count, keep = len(unit_weights), [self._data.count] if self.population else []
        prefer = "processes" if count * self._seconds > _SECONDS_WORTH_PROCESSES else "threads"
        size = _MODELS_HELD * effective_n_jobs(self._jobs()) if self.population else count
        with progress(self.title, count, "fits") as advance:
            for first in range(0, count, size):
                chosen, group = unit_weights[first : first + size], []
                parallel = Parallel(self._jobs(), prefer=prefer, return_as="generator", max_nbytes=None)
                results = parallel(delayed(_train)(self.estimator, self._data, each, keep) for each in chosen)
                while True:
                    with weights.workspace.timed("train"):  # which is also where an interrupted run stops
                        result = next(results, None)
                    if result is None:
                        break
                    group.append(result)
                    advance(1)
                yield group

    def _population_totals(self, weights: Weights, models: Sequence[Trained]) -> Array:
        from joblib import Parallel, delayed

        assert self.population
        workspace, totals = weights.workspace, np.zeros(len(models))
        size = max(1, _STREAMED_VALUES // self.features.width)
        with workspace.timed("predict the population"), Parallel(self._jobs(), prefer="threads") as parallel:
            for batch in workspace.engine.stream(workspace.sql(self.population), size):
                rows = to_arrays(pa.Table.from_batches([batch]))
                features = self.features.of(rows)
                totals += np.array(parallel(delayed(model.predict)(features) for model in models)) @ rows["n"]
        return totals

    def _shuffled_losses(self, models: Mapping[int, Trained], weights: Array) -> dict[str, float]:
        """How much the weighted squared error grows when each variable is shuffled. Any estimator allows this."""
        data, random = self._data, np.random.default_rng(self.estimator.seed)
        chosen = random.permutation(len(weights))[:_MOST_SHUFFLED]
        covariates = {name: values[data.pattern[chosen]] for name, values in self._covariates.items()}
        folds = data.folds[data.pattern[chosen]]

        def loss(changed: Mapping[str, Array]) -> float:
            features, errors = self.features.of(covariates | dict(changed)), data.y[chosen]
            for part in np.unique(folds):
                errors[folds == part] -= models[part].predict(features[folds == part])
            return float(np.average(errors**2, weights=weights[chosen]))

        columns = {variable: cells.column for variable, cells in self.matrix.levels.items()} | self.matrix.numbers
        unshuffled = loss({})
        return {
            variable.label: loss({columns[variable]: random.permutation(covariates[columns[variable]])}) - unshuffled
            for variable in self.matrix.values
        }

    def predict(self, source: Sql, column: str, join: str, tables: Mapping[str, Sql]) -> Query:
        context = {"predictions": tables[self.fitted_role], "pattern": self.pattern}
        return Query("models/learner:predict", source=source, column=column, join=join, **context)

    def report(self, outcome: Outcome) -> None:
        super().report(outcome)
        whole = sum(max(loss, 0) for loss in self._losses.values())
        for label, loss in self._losses.items():
            outcome.detail(
                "importance", self.item(label), loss_increase=loss, share=max(loss, 0) / whole if whole else 0
            )
        if not self.training.folds.count:
            outcome.warn(
                "no_crossfit",
                f"In {self.title}, {self.estimator.title} predicts the units that it was trained on, so it fits their "
                "noise, and the adjustment and its standard errors are biased. Set crossfit: 5.",
            )
        if not self.estimator.weight_argument:
            outcome.note(
                "resampled",
                f"{self.estimator.title} takes no sample weights, so wherever weights differ it was trained on rows "
                "repeated in proportion to them.",
            )
