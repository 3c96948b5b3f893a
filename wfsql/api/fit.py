"""A weighted sample, with or without replicates."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from wfsql.api.auditing import Auditing
from wfsql.api.estimating import Estimating
from wfsql.api.exporting import Exporting
from wfsql.api.methods import VarianceMethods
from wfsql.api.reporting import Reporting
from wfsql.api.session import Closing
from wfsql.api.unit_results import UnitResults
from wfsql.errors import WfsqlError
from wfsql.publishing.publication import Publication
from wfsql.running.estimation import Estimation, bind_estimates
from wfsql.running.spec import RecipeSpec
from wfsql.running.variance import Variance
from wfsql.variance.replicates import declare_replication
from wfsql.variance.strata import Setting


class Fit(VarianceMethods, Estimating, Exporting, Reporting, Auditing, UnitResults, Closing):
    """Its rows stay in scratch tables, which are dropped when it is closed or no longer referred to."""

    def _replicate(self, arguments: Mapping[str, Any]) -> Fit:
        return self._with_variance(replicates=declare_replication(arguments))

    def _design(self, arguments: Mapping[str, Any]) -> Fit:
        return self._with_variance(design=arguments, replicates=None)

    def _with_variance(self, **keys: Any) -> Fit:
        run = self._open_run
        if run.sources is None:
            raise WfsqlError(
                "a loaded run keeps the replicates or design that it was published with. Run the recipe for others."
            )
        setting = Setting(run.sample, run.sources, run.recipe.base_weight, [step.plan for step in run.steps])
        run = replace(run, recipe=run.recipe.replace(**keys))
        estimation = Estimation.of(run, bind_estimates(run, run.recipe.own_estimates))
        return Fit(self._session, Variance(run.recipe, setting, run.reference, run.earlier).added_to(run, estimation))

    def publish(self, name: str | None = None) -> None:
        """Replace the relations `<name>_…` in the database, all or nothing."""
        run = self._open_run
        if run.sources is None:
            raise WfsqlError("a loaded run is already published. Run the recipe to publish under another name.")
        Publication(run, run.recipe.title if name is None else str(RecipeSpec.name.parse(name))).publish()
