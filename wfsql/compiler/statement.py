"""The relations of a finished run as one statement, with its checks between the stages."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache

from wfsql.compiler.inputs import Input
from wfsql.compiler.layout import comment, laid_out
from wfsql.compiler.literals import WrittenRows
from wfsql.running.run import Run
from wfsql.sql import Chain, Dialect, Name, Query, Raw, Relation, Sql, Text

# An engine that copies a CTE into each place that reads it takes minutes to plan more reads of the sample than this.
_MOST_COPIES = 100
_MOST_ROWS_OF_A_SIDE_TABLE = 10_000


class _Graph(Chain):
    """Knows what each relation reads, and can send later readers of a relation to another."""

    def __init__(self, dialect: Dialect, definition: Callable[[Relation], Sql | None]) -> None:
        super().__init__(dialect, definition)
        self.reads: dict[Relation | None, list[Relation]] = defaultdict(list)
        self.stand_ins: dict[Relation, Relation] = {}
        self._reader: Relation | None = None

    def reference(self, relation: Relation) -> str:
        reader, relation = self._reader, self.stand_ins.get(relation, relation)
        self.reads[reader].append(relation)
        self._reader = relation
        try:
            return super().reference(relation)
        finally:
            self._reader = reader

    def copies(self, source: Relation) -> int:
        """How often `source` would be read if every CTE were copied into its readers."""

        @cache
        def within(reader: Relation | None) -> int:
            return 1 if reader is source else sum(map(within, self.reads[reader]))

        return within(None)


def stage_of(relation: Relation, last: int) -> int:
    found = re.match(r"step(\d+)_", relation.name)
    return int(found[1]) if found else last


class Statement:
    def __init__(self, run: Run, inputs: Sequence[Input], dialect: Dialect, freeze: bool) -> None:
        self.run, self.inputs, self.dialect = run, inputs, dialect
        self._sources = {relation: sql for each in inputs for relation, sql in each.definitions.items()}
        self._frozen: set[Relation] = set()
        graph = self._survey([run.rows])
        self._stages = self._named_stages(graph)
        # Why it is frozen though that was not asked for.
        self.forced = None if freeze else self._obstacle(graph)
        self.is_frozen = freeze or self.forced is not None
        if self.is_frozen:
            self._frozen = {table for step in run.steps for table in step.fitted.tables.values()}
            if not dialect.materialized:
                self._frozen |= set(filter(self._is_side_table, graph.ctes))
            graph = self._survey([run.rows])
        self.fitted_stages = {stage_of(each, run.last_stage) for each in graph.ctes if self._is_fitted(each)}
        self.is_fixed = self.is_frozen or bool(self.fitted_stages)

    def _is_fitted(self, relation: Relation) -> bool:
        is_from_python = relation.is_uploaded and relation.query is None
        return relation in self._frozen or (is_from_python and relation not in self._sources)

    def _is_side_table(self, relation: Relation) -> bool:
        """A small table that is joined back to the rows, so that they are read twice."""
        workspace = self.run.workspace
        if not relation.table or relation in self._sources or relation is self.run.sample.table.relation:
            return False
        has_rows = "row_no" in dict(workspace.describe(relation))
        return not has_rows and workspace.count(relation) <= _MOST_ROWS_OF_A_SIDE_TABLE

    def _definition(self, relation: Relation) -> Sql | WrittenRows | None:
        if relation in self._sources:
            return self._sources[relation]
        if self._is_fitted(relation):
            return WrittenRows(self.run.workspace.fetch(relation) if relation.data is None else relation.data)
        return relation.query

    def _survey(self, relations: Sequence[Relation]) -> _Graph:
        def without_rows(relation: Relation) -> Sql | None:
            sql = Raw("") if self._is_fitted(relation) else self._definition(relation)
            return Raw("") if isinstance(sql, WrittenRows) else sql

        graph = _Graph(self.dialect, without_rows)
        for relation in relations:
            graph.body(relation)
        return graph

    def _named_stages(self, graph: _Graph) -> list[Relation]:
        by_name = {relation.name: relation for relation in graph.ctes}
        stages = [by_name[f"step{stage}_weights"] for stage in range(self.run.last_stage + 1)]
        for number, key in enumerate(["base", *(step.key for step in self.run.recipe.steps)]):
            stages[number].name = f"stage_{number}_{key}"
            stages[number].comment += f" The weight is w{number}."
        return stages

    def _obstacle(self, graph: _Graph) -> str | None:
        if not self.dialect.iterates and any(relation.iterative for relation in graph.ctes):
            return "cannot iterate within one statement, as calibration and trimming do"
        if not self.dialect.materialized:
            checked = self._survey([self.run.rows, *(guard.offenders for guard in self.run.workspace.guards)])
            if checked.copies(self.run.sample.table.relation) > _MOST_COPIES:
                return "copies each CTE into all its readers, and could not plan this many steps live"
        return None

    def _problems(self, stage: int) -> list[Sql]:
        """Queries that each give a message if a check of this stage fails."""
        run, problems = self.run, list[Sql]()
        rows, weight = self._stages[stage], f"w{stage}"
        if stage == 0:
            problems += filter(None, (each.file_check() for each in self.inputs))
            problems += filter(None, (each.period_check() for each in self.inputs))
            problems += filter(None, (each.fingerprint_check() for each in self.inputs if self.is_fixed))
        # Data that match their fingerprint have passed the other checks.
        if not self.is_frozen:
            found = [
                (guard.offenders, guard.message)
                for guard in run.workspace.guards
                if stage_of(guard.offenders, run.last_stage) == stage
            ]
            unusable = Relation("unusable", Query("compiler/statement:unusable", rows=rows, weight=weight))
            found.append((unusable, f"weights of stage {stage} are missing or too large. Check its inputs' scale."))
            problems += [
                Query("compiler/statement:counted", offenders=self._definition(offenders), message=Text(f" {message}"))
                for offenders, message in found
            ]
        if self.is_fixed and stage == run.last_stage:
            wanted = run.workspace.records(Query("compiler/statement:sizes", rows=run.rows, weight=weight))[0]
            message = Text("wfsql: the weights do not add up as they did when this SQL was compiled. Compile it again.")
            context = {"rows": rows, "weight": weight, "wanted": wanted, "message": message}
            problems.append(Query("compiler/statement:other_weights", **context))
        return problems

    def text(self) -> str:
        run, dialect = self.run, self.dialect
        written: set[Relation] = set()

        def definition(relation: Relation) -> Sql | None:
            sql = self._definition(relation)
            if isinstance(sql, WrittenRows):
                written.add(relation)
                return Raw(str(sql))
            return sql

        chain = _Graph(dialect, definition)
        checks: Relation | None = None
        problems: list[Sql] = []
        firsts: dict[int, int] = {}
        for stage, rows in enumerate(self._stages):
            firsts[len(chain.ctes)] = stage
            chain.body(rows)
            problems += self._problems(stage)
            # Where CTEs are copied, checks between the stages would multiply the work. There they all come last.
            if problems and (dialect.materialized or stage == run.last_stage):
                query = Query("compiler/statement:checks", problems=problems, earlier=checks)
                checks = Relation(f"step{stage}_checks", query, comment="Stops with the first problem that it finds.")
                chain.body(checks)
                problems = []
                # Without this, a later stage could trip over bad data first, with an error that says less.
                if stage < run.last_stage:
                    query = Query("compiler/statement:checked", rows=rows, checks=checks)
                    checked = Relation(f"step{stage}_checked", query, comment="The rows go on only after the checks.")
                    chain.body(checked)
                    chain.stand_ins[rows] = checked
        ids = list(zip(run.id_columns, map(Name, run.sample.ids), strict=True))
        context = {"rows": self._stages[-1], "ids": ids, "weight": f"w{run.last_stage}", "checks": checks}
        result = chain.body(Query("compiler/statement:result", **context))
        blocks = []
        for position, cte in enumerate(chain.ctes.values()):
            relation = cte.relation
            lines = [self._banner(firsts[position])] if position in firsts else []
            about = relation.comment + " Written in." * (relation in written and relation not in self._sources)
            lines += [comment(about.strip())] if about else []
            # Computed once, so that every reader sees the same sums to the last bit.
            is_shared = sum(reads.count(relation) for reader, reads in chain.reads.items() if reader) > 1
            body = cte.sql if relation in written else laid_out(cte.sql, dialect.name)
            lines.append(f"{cte.name} AS {dialect.materialized * (is_shared or relation is checks)}(\n{body}\n)")
            blocks.append("\n".join(lines))
        last = comment("The second branch gives no row: it makes the checks run even for an empty sample.")
        return "WITH\n\n" + ",\n\n".join(blocks) + f"\n\n{last}\n{laid_out(result, dialect.name, '')}\n"

    def _banner(self, stage: int) -> str:
        rule = comment("=" * 100)
        title = self.run.recipe.steps[stage - 1].key if stage else "the sample and its base weights"
        return "\n".join([rule, comment(f"Stage {stage}: {title}"), rule, ""])
