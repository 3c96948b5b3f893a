"""A weighted sample, with or without replicates."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

from wfsql.api.auditing import Auditing
from wfsql.api.estimating import Estimating
from wfsql.api.exporting import Exporting
from wfsql.api.methods import VarianceMethods
from wfsql.api.reporting import Reporting
from wfsql.api.unit_results import UnitResults
from wfsql.errors import WfsqlError, located
from wfsql.publishing.publication import Publication
from wfsql.running.estimation import Estimation, bind_estimates
from wfsql.running.replication import replicate
from wfsql.running.spec import RecipeSpec
from wfsql.variance.replicates import declare_replication
from wfsql.variance.replicates.design import Setting


class Fit(VarianceMethods, Estimating, Exporting, Reporting, Auditing, UnitResults):
    """Its rows stay in scratch tables, which are dropped when it is closed or no longer referred to."""

    def _replicate(self, arguments: Mapping[str, Any]) -> Fit:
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
