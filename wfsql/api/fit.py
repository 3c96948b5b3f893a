"""A weighted sample, with or without replicates."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Self

from wfsql.api.auditing import Auditing
from wfsql.api.estimating import Estimating
from wfsql.api.exporting import Exporting
from wfsql.api.reporting import Reporting
from wfsql.api.signatures import documented
from wfsql.api.unit_results import UnitResults
from wfsql.errors import WfsqlError, located
from wfsql.publishing.publication import Publication
from wfsql.running.estimation import Estimation, bind_estimates
from wfsql.running.replication import replicate
from wfsql.running.spec import RecipeSpec
from wfsql.variance.replicates import METHODS, declare_replication
from wfsql.variance.replicates.design import Setting


def _replication(method: str) -> Callable[..., Fit]:
    @documented([member for member in METHODS if member.method_name == method])
    def with_replicates(self: Fit, **arguments: Any) -> Fit:
        return self.replicate(method=method, **arguments)

    with_replicates.__name__ = method
    return with_replicates


class Fit(Estimating, Exporting, Reporting, Auditing, UnitResults):
    """Its rows stay in scratch tables, which are dropped when it is closed or no longer referred to."""

    def replicate(self, **arguments: Any) -> Fit:
        """Run the recipe again on replicates. It takes the arguments of a recipe's `replicates`."""
        run, declared = self._open_run, declare_replication(arguments)
        if run.sources is None:
            raise WfsqlError("a loaded run keeps the replicates that it was published with. Run the recipe for others.")
        run = replace(run, recipe=run.recipe.replace(replicates=declared))
        estimation = Estimation.of(run, bind_estimates(run, run.recipe.estimates))
        with located(declared.place()):
            setting = Setting(
                run.sample, self._session.sources, run.recipe.base_weight, [step.plan for step in run.steps]
            )
            run = replicate(run, declared.design(setting), estimation.estimators)
        return Fit(self._session, estimation.added_to(run))

    bootstrap = _replication("bootstrap")
    jackknife = _replication("jackknife")
    brr = _replication("brr")

    def publish(self, name: str | None = None) -> None:
        """Replace the relations `<name>_…` in the database, all or nothing."""
        run = self._open_run
        if run.sources is None:
            raise WfsqlError("a loaded run is already published. Run the recipe to publish under another name.")
        Publication(run, run.recipe.title if name is None else str(RecipeSpec.name.parse(name))).publish()

    def close(self) -> None:
        """Drop the scratch tables, also of the fits made from this one. A caller's connection stays open."""
        self._session.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()
