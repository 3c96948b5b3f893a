"""Rebuilds a run from what it published."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import fields, replace
from functools import partial, reduce
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from wfsql.core.findings import Alert, Cell, Detail, Findings, Indicator, Stage, Target
from wfsql.core.sample import Sample
from wfsql.core.sources import Column, Table
from wfsql.core.step import Adjustment
from wfsql.core.workspace import Workspace
from wfsql.engines.ownership import run_names
from wfsql.errors import DataError, listing
from wfsql.estimates.estimator import EstimateRow, TestRow
from wfsql.publishing.manifest import FORMAT_VERSION, OF_REFERENCE, internal_name, step_part
from wfsql.recipe import yaml_file
from wfsql.running.published_columns import WITHHELD
from wfsql.running.run import Origin, Run
from wfsql.running.spec import RecipeSpec
from wfsql.sql import Query, Raw, Relation
from wfsql.variance.linearised import Linearised
from wfsql.variance.reference import in_one_psu
from wfsql.variance.replicates.design import Design
from wfsql.variance.replicates.factors import Deletions, Factors, StoredBlocks
from wfsql.variance.replicates.replicated import Replicated
from wfsql.variance.replicates.rule import VarianceRule
from wfsql.variance.strata import Freedom

T = TypeVar("T")

_FORMS: dict[str, Callable[[int, Relation], Factors]] = {
    "blocks": StoredBlocks,
    "draws": StoredBlocks.of_draws,
    "deletions": Deletions,
}


def published_relation(workspace: Workspace, name: str) -> Relation:
    return Relation(name, table=workspace.engine.published_name(name))


def load_run(workspace: Workspace, name: str) -> Run:
    engine = workspace.engine
    existing = engine.existing()
    if engine.catalog_name(internal_name(name, "manifest")) not in [each.name for each in existing]:
        names = run_names(existing)
        found = f"It has: {listing(names)}." if names else "Run the recipe first, or check the database and schema."
        raise DataError(f"no run is published under the name {name!r}. {found}")
    return Loader(workspace, name).run()


class Loader:
    """It reaches the database only through `_relation` and `_rows`, which a period's loader overrides."""

    def __init__(self, workspace: Workspace, name: str) -> None:
        self.workspace = workspace
        self.name = name
        self.manifest = json.loads(self._rows(internal_name(name, "manifest"))[0]["manifest"])
        if self.manifest["format_version"] > FORMAT_VERSION:
            raise DataError(
                f"{name} was published by a later wfsql (format {self.manifest['format_version']}). Upgrade."
            )

    def _relation(self, name: str) -> Relation:
        return published_relation(self.workspace, name)

    def _rows(self, name: str) -> list[dict[str, Any]]:
        return self.workspace.records(self._relation(name))

    def _internal(self, part: str) -> Relation:
        return self._relation(internal_name(self.name, part))

    def _records(self, suffix: str, record: type[T]) -> list[T]:
        rows = self._rows(f"{self.name}_{suffix}")
        names = [field.name for field in fields(record)]  # type: ignore[arg-type]
        return [record(**{name: row.get(name) for name in names}) for row in rows]

    def run(self) -> Run:
        manifest = self.manifest
        table = Table(manifest["sample"], self._internal("sample"), [Column(**each) for each in manifest["columns"]])
        table.path = Path(path) if (path := manifest.get("sample_path")) else None
        waves = (
            RecipeSpec.from_mapping(yaml_file.load(text, ""))
            for text in [*manifest.get("earlier", ()), manifest["recipe"]]
        )
        recipe = reduce(lambda earlier, later: later.after(earlier), waves)
        table.if_absent = "" if recipe.publish_columns is None else WITHHELD
        adjustments = [self._adjustment(stage, step) for stage, step in enumerate(manifest["steps"], 1)]
        findings = Findings(
            sorted(self._records("stages", Stage), key=lambda each: each.stage),
            sorted(self._records("alerts", Alert), key=lambda each: (each.stage is None, each.stage)),
            sorted(self._records("cells", Cell), key=lambda each: (each.stage, each.cell_id)),
            sorted(self._records("targets", Target), key=lambda each: (each.stage, each.target_id)),
            self._records("details", Detail),
            self._records("representativity", Indicator),
        )
        return Run(
            recipe,
            Sample(self.workspace, table, tuple(manifest["ids"])),
            self.workspace.view("rows", Query("publishing/relations:as_full_sample", rows=self._internal("rows"))),
            manifest["id_columns"],
            adjustments,
            findings,
            replicated=self._replicated(manifest["replicates"], adjustments) if manifest["replicates"] else None,
            estimates=self._records("estimates", EstimateRow),
            origin=Origin(self.name, self._last_record(), manifest["step_sql"]),
            tests=self._records("tests", TestRow) if "linearised" in manifest else [],
            reference_replicated=self._replicated(other, adjustments, OF_REFERENCE)
            if (other := manifest.get("reference_replicates"))
            else None,
            derivatives=self._linearised(facts) if (facts := manifest.get("linearised")) else None,
        )

    def _linearised(self, facts: dict[str, Any]) -> Linearised:
        tables: dict[str, Any] = {part: self._internal(part) for part in Linearised.TABLES}
        return Linearised(**tables, **facts)

    def _last_record(self) -> dict[str, Any]:
        return max(self._rows(f"{self.name}_runs"), key=lambda row: row["run_at"])

    def _tables(self, stage: int, roles: list[str], prefix: str = "") -> dict[str, Relation]:
        return {role: self._internal(prefix + step_part(stage, role)) for role in roles}

    def _adjustment(self, stage: int, step: dict[str, Any]) -> Adjustment:
        return Adjustment(
            partial(Raw, step["sql"]),
            tuple(step["keys"]),
            step["proportional"],
            step["multiplier"],
            self._tables(stage, step["static"]),
            step["cell_column"],
            tuple(step["target_columns"]),
        )

    def _replicated(self, stored: dict[str, Any], adjustments: list[Adjustment], prefix: str = "") -> Replicated:
        listed = internal_name(self.name, f"{prefix}replicates") if prefix else f"{self.name}_replicates"
        rows = sorted(self._rows(listed), key=lambda row: row["replicate"])
        scales, groups, status = (
            np.array([row[key] for row in rows]) for key in ("design_scale", "variance_group", "status")
        )
        rule = replace(VarianceRule.of(scales, stored["center"], stored["df"], groups), failed=status != "ok")
        factors = _FORMS[stored["form"]](stored["count"], self._internal(f"{prefix}factors"))
        weighted, freedom = self._internal("rows"), None
        if prefix:
            weighted = in_one_psu(weighted, [name for name, _ in self.workspace.describe(weighted)])
        if stored.get("freedom"):
            has_strata, *bounds = stored["freedom"]
            freedom = Freedom(self._internal("strata") if has_strata else None, *bounds)
        return Replicated(
            self.workspace,
            Design(
                stored["method"],
                factors,
                rule,
                weighted,
                self._internal(f"{prefix}psus"),
                tuple(stored["columns"]),
                freedom,
            ),
            weighted,
            adjustments,
            [self._tables(stage, step["fitted"], prefix) for stage, step in enumerate(self.manifest["steps"], 1)],
            {row["replicate"]: row["reason"] for row in rows if row["status"] != "ok"},
            self._relation(listed),
        )
