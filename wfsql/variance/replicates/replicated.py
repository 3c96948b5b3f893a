"""A recipe's replicates: the design, and what each step fitted in each of them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import pyarrow as pa

from wfsql.core.chain import Tables, apply_steps, keys_of, multipliers_of, surviving_weight
from wfsql.core.progress import progress
from wfsql.core.step import Adjustment
from wfsql.core.workspace import Workspace
from wfsql.sql import Query, Relation
from wfsql.sql.arrow import from_rows
from wfsql.variance.replicates.batch import Batch, batch_ranges
from wfsql.variance.replicates.design import Design
from wfsql.variance.replicates.factors import Deletions
from wfsql.variance.replicates.grains import VALUES_IN_A_ROW, Grains

COLUMNS = {
    "replicate": "int",
    "scale": "float",
    "status": "str",
    "reason": "str",
    "design_scale": "float",
    "variance_group": "int",
}


@dataclass
class Replicated:
    workspace: Workspace
    design: Design  # its rule knows which replicates failed
    rows: Relation  # with psu
    adjustments: Sequence[Adjustment]
    tables: list[Tables] = field(default_factory=list)  # by step, for all replicates
    failures: Mapping[int, str] = field(default_factory=dict)
    published: Relation | None = None  # its `table`, once it is stored

    @property
    def count(self) -> int:
        return self.design.factors.count

    def table(self) -> pa.Table:
        """As it is published."""
        rule, failures = self.design.rule, self.failures
        figures = enumerate(zip(rule.corrected_scales, rule.scales, rule.groups, strict=True), 1)
        return from_rows(
            COLUMNS,
            (
                (number, scale, "failed" if number in failures else "ok", failures.get(number), designed, group)
                for number, (scale, designed, group) in figures
            ),
        )

    def batch(self, grains: Grains, replicates: range, tables: list[Tables]) -> Batch:
        return Batch(grains, self.design.factors.batch(grains.workspace, replicates), replicates, tables)

    def grains(self) -> Grains:
        in_blocks = 0 if isinstance(self.design.factors, Deletions) else self.count
        return Grains(self.workspace, self.rows, self.adjustments, in_blocks)

    def for_each_batch(self, grains: Grains, width: int, work: Callable[[Batch], None]) -> None:
        """`width` is the most rows that `work` needs for one replicate. Batches may run at once, in any order."""
        workspace = self.workspace
        width = max(width, workspace.count(self.design.psus) // VALUES_IN_A_ROW)
        with progress("replicates", self.count, "replicates") as advance:

            def do_batch(replicates: range) -> None:
                with workspace.temporary(), workspace.section("batch", "replicates"):
                    wanted = f"rep BETWEEN {replicates.start} AND {replicates.stop - 1}"
                    tables: list[Tables] = [
                        {role: workspace.where(table, wanted, role) for role, table in step.items()}
                        for step in self.tables
                    ]
                    work(self.batch(grains, replicates, tables))
                advance(len(replicates))

            engine = workspace.engine
            workspace.side_by_side(
                do_batch, batch_ranges(self.count, width, engine.workers, fewest=engine.starts_slowly)
            )

    def row_weights(self, columns: Sequence[str]) -> Relation:
        """Every row in every replicate, with `rep`, these columns of the rows, and each stage's weight."""
        factors = self.design.factors.batch(self.workspace, range(1, self.count + 1)).listed
        carried = dict.fromkeys([*columns, *keys_of(self.adjustments), *multipliers_of(self.adjustments)])
        base = surviving_weight(self.adjustments)
        query = Query(
            "variance/replicates/grains:row_start", rows=self.rows, columns=list(carried), base=base, factors=factors
        )
        stages = range(1, len(self.adjustments) + 1)
        return apply_steps(self.workspace, self.workspace.view("stage0", query), self.adjustments, self.tables, stages)
