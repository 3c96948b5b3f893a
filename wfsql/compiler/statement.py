"""The relations of a finished run as one statement, with its checks at the end."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from sqlglot import exp

from wfsql.compiler.inputs import Inputs
from wfsql.compiler.layout import comment, laid_out
from wfsql.compiler.literals import WrittenRows
from wfsql.compiler.periods import Split, split_by_period
from wfsql.compiler.printing import printed
from wfsql.compiler.program import Part, Program, parsed
from wfsql.compiler.results import Result
from wfsql.compiler.tidying import read_earliest, tidy
from wfsql.errors import WfsqlError
from wfsql.running.run import Run
from wfsql.sql import Chain, Guard, Name, Query, Raw, Relation, Sql, Text

# An engine that copies a CTE into each of its readers cannot plan more SELECTs than this in minutes.
# Spark's analyser ran out of 2 GB on 2,850.
_MOST_UNFOLDED = {"spark": 2_000, "bigquery": 6_000, "snowflake": 6_000}
# Past this size the sum of squares overflows, which stops a run too.
_TOO_LARGE = 1e154


class Statement:
    def __init__(
        self,
        run: Run,
        inputs: Inputs,
        select: Callable[[bool], Result],
        freeze: bool,
        switch: str | None = None,
    ) -> None:
        """`select` is told whether the SQL is fixed. No check runs unless `switch` is true."""
        self.run, self.inputs, self.dialect, self._switch = run, inputs, inputs.dialect, switch
        self._rows = run.rows.lineage()
        self._stages = [rows for rows in self._rows if rows.stage is not None]
        self._frozen: set[Relation] = set()
        self._in_one_pass: dict[Relation, Sql] = {}
        self._about: dict[Relation, str] = {}
        self._guards = list(run.workspace.guards)
        # Why it is frozen though that was not asked for.
        self.forced: str | None = None
        if not freeze:
            if not self.dialect.iterates:
                self._unroll()
            self._build(select)
            if (most := _MOST_UNFOLDED.get(self.dialect.printed_as)) and self.program.unfolded_size() > most:
                self.forced = "copies each CTE into all its readers, and could not plan this recipe live"
        if freeze or self.forced:
            self._in_one_pass, self._about = {}, {}
            self._frozen = {table for step in run.steps for table in step.fitted.tables.values()}
            self._build(select, is_frozen=True)

    def _unroll(self) -> None:
        """Take each step's form that neither loops nor reads the rows twice, with its checks for those of the loop."""
        checks, spared = [], set[Relation]()
        for rows, step in zip(self._stages[1:], self.run.steps, strict=True):
            assert rows.extends and rows.stage
            for table in step.fitted.tables.values():
                if table.in_one_pass:
                    found = table.in_one_pass(rows.extends, rows.stage)
                    self._in_one_pass[rows] = found.query
                    self._about[rows] = found.about
                    spared |= {table, *found.spares}
                    if found.table:
                        self._in_one_pass[table] = found.table(rows)
                    checks += [Guard(rows, message, condition, rows) for condition, message in found.checks]
        self._guards = [
            guard
            for guard in self._guards
            if guard.rows in self._rows
            or not any(each in spared or each.iterative for each in self._reached(guard.offenders))
        ]
        for check in checks:
            place = next(place for place, guard in enumerate(self._guards) if guard.rows is check.rows)
            self._guards.insert(place, check)

    def _is_written(self, relation: Relation) -> bool:
        if relation in self.inputs.definitions or relation in self._in_one_pass:
            return False
        cannot_loop = relation.iterative and not self.dialect.iterates
        return relation in self._frozen or cannot_loop or (relation.is_uploaded and relation.query is None)

    def _definition(self, relation: Relation) -> Sql | None:
        sql = self.inputs.definitions.get(relation)
        if isinstance(sql, WrittenRows) or self._is_written(relation):
            return Raw("")
        return sql or self._in_one_pass.get(relation) or relation.windowed or relation.query

    def _reached(self, query: Sql) -> list[Relation]:
        chain = Chain(self.dialect, self._definition)
        chain.body(query)
        return list(chain.ctes)

    def _build(self, select: Callable[[bool], Result], is_frozen: bool = False) -> None:
        inputs = self.inputs
        chain = Chain(self.dialect, self._definition)
        stage_of: dict[Relation, int] = {}
        for stage, rows in enumerate(self._stages):
            chain.body(rows)
            stage_of = dict.fromkeys(chain.ctes, stage) | stage_of
        self.written = {relation: stage for relation, stage in stage_of.items() if self._is_written(relation)}
        self.result = select(is_frozen or bool(self.written))
        result = Relation("result", self.result.query)
        chain.body(result)
        self.written = {each: stage_of.get(each, len(self._stages)) for each in chain.ctes if self._is_written(each)}
        self.is_fixed = is_frozen or bool(self.written)
        if self.is_fixed and inputs.periods:
            raise WfsqlError(
                f"numbers that were fitted on one period must be written into this SQL{self._reasons()}, so it cannot "
                "weight the others. Name a period with partition."
            )
        checks = self._checks(is_frozen)
        period = Name(inputs.periods.column.name) if inputs.periods else None
        last = Relation(
            "checked",
            Query("compiler/statement:checked", result=self.result, rows=result, checks=checks, period=period),
        )
        chain.body(last)
        parts = [
            Part(
                cte.name,
                each,
                stage_of.get(each, len(self._stages)),
                parsed(cte.sql, self.dialect) if cte.sql else None,
                each.comment,
            )
            for each, cte in chain.ctes.items()
        ]
        self.program = Program(parts)
        for part in parts:
            if part.relation in self._stages and part.relation.stage in self._capped_stages():
                self._cap(part)
        if inputs.listed:
            inner = self.result.splits
            cut = [*inputs.cut, *(each for split in inner for each in split.whole)]
            whole = [checks, last, *(each for split in inner for each in split.cut)]
            for split in [Split(inputs.listed, cut, whole), *inner]:
                split_by_period(self.program, split)
        tidy(self.program, set(self._rows))
        if not self.dialect.materialized:
            read_earliest(self.program, set(self._rows))

    def _reasons(self) -> str:
        reasons = dict.fromkeys(filter(None, (each.fixed_because for each in self.written)))
        return f" ({'; '.join(reasons)})" if reasons else ""

    def _capped_stages(self) -> list[int]:
        """The checks come last, so a step that sorts or rounds weights must not trip over unusable ones first."""
        return [0, *(stage for stage, each in enumerate(self.run.adjustments) if stage and not each.proportional)]

    def _cap(self, part: Part) -> None:
        for item in part.tree.selects if isinstance(part.tree, exp.Select) else ():
            if item.alias == f"w{part.relation.stage}":
                limit = parsed(self.dialect.real(_TOO_LARGE), self.dialect)
                least = parsed("LEAST(0, 0)", self.dialect)
                least.set("this", item.this)
                least.set("expressions", [limit])
                item.set("this", exp.Nullif(this=least, expression=limit.copy()))

    def _with_weight_checks(self, guards: Iterable[Guard]) -> list[Guard]:
        """A check of the weights' size comes first among those of the rows that end a stage."""
        stages = {*self._capped_stages(), self.run.last_stage}
        found = []
        for guard in guards:
            if guard.rows in self._stages and (stage := guard.rows.stage) in stages:
                stages.remove(stage)
                condition = f"w{stage} IS NULL OR NOT ABS(w{stage}) < {self.dialect.real(_TOO_LARGE)}"
                message = f"weights of stage {stage} are missing or too large. Check its inputs' scale."
                found.append(replace(guard, condition=condition, message=message))
            found.append(guard)
        return found

    def _checks(self, is_frozen: bool) -> Relation:
        run, inputs = self.run, self.inputs
        of_all = [*inputs.guards(self.is_fixed), *self.result.guards_of_all]
        # Data that match their fingerprint have passed the other checks.
        guards = [guard for guard in self._guards if not is_frozen or guard.rows is run.rows]
        guards = self._with_weight_checks(guards) + ([] if is_frozen else list(self.result.guards))
        if self.is_fixed:
            context = {"rows": run.rows, "weight": f"w{run.last_stage}"}
            wanted = run.workspace.records(Query("compiler/statement:sizes", **context))[0]
            other = Relation("other_weights", Query("compiler/statement:other_weights", wanted=wanted, **context))
            message = "set of weights is wrong: they do not add up as they did at compile time. Compile it again."
            guards.append(Guard(other, message))
        width = len(str(len(of_all) + len(guards)))
        numbered = [(guard, Text(f"{i:0{width}} {guard.message}")) for i, guard in enumerate([*of_all, *guards], 1)]
        of_rows = [(guard.condition, message) for guard, message in numbered if guard.rows in self._rows]
        others = [(guard.offenders.query, message) for guard, message in numbered if guard.rows not in self._rows]
        apart = len(of_all) if inputs.periods else 0
        query = Query("compiler/statement:problems", rows=run.rows, of_rows=of_rows, others=others[apart:])
        problems = Relation("problems", query, comment="A row for each offender. The numbers put the checks in order.")
        period = Text(f" This is for {inputs.periods.column.name} = ") if inputs.periods else None
        context = {"problems": problems, "width": width, "period": period, "of_all": others[:apart]}
        query = Query("compiler/statement:checks", switch=self._switch, **context)
        return Relation("checks", query, comment="Stops the statement at the first problem.")

    def text(self) -> str:
        program, dialect = self.program, self.dialect
        titles = ["base", *(step.key for step in self.run.recipe.steps)]
        names = {
            part.name: f"stage_{part.relation.stage}_{titles[part.stage]}"
            for part in program.parts.values()
            if part.relation in self._stages
        }
        readers, blocks, stage = program.readers(), [], -1
        for part in program.parts.values():
            for table in part.tables():
                if table.name in names:
                    table.set("this", exp.to_identifier(names[table.name]))
            if part is program.result:
                continue
            lines = []
            if part.stage > stage:
                stage = part.stage
                lines.append(comment(f"==== {self._title(stage, titles)} ".ljust(100, "=")))
            about = part.comment + " Written in." * (part.relation in self.written)
            if part.name in names:
                about = f"{about} The weight is w{part.relation.stage}. {self._about.get(part.relation, '')}"
            lines += [comment(about.strip())] if about else []
            # Computed once, so that every reader sees the same sums to the last bit.
            is_kept = readers[part.name] > 1 or part.relation.iterative or self._is_looped_over(part)
            lines.append(
                f"{names.get(part.name, part.name)} AS {dialect.materialized * is_kept}(\n{self._body(part)}\n)"
            )
            blocks.append("\n".join(lines))
        return "WITH\n" + ",\n\n".join(blocks) + f"\n\n{self._body(program.result, '')}\n"

    def _is_looped_over(self, part: Part) -> bool:
        return any(
            each.relation.iterative and part.name in self.program.reads(each) for each in self.program.parts.values()
        )

    def _title(self, stage: int, titles: Sequence[str]) -> str:
        if stage == len(titles):
            return "The checks and the result"
        return f"Step {stage}: {titles[stage]}" if stage else "The sample and its base weights"

    def _body(self, part: Part, indent: str = "  ") -> str:
        dialect, relation = self.dialect, part.relation
        if part.tree:
            return laid_out(self.inputs.with_origins(printed(part.tree, dialect)), dialect.printed_as, indent)
        rows = self.inputs.definitions.get(relation)
        if rows is None:
            rows = WrittenRows(self.run.workspace.fetch(relation) if relation.data is None else relation.data)
        text = Chain(dialect).body(rows)
        if dialect.syntax == dialect.printed_as:
            return text
        return laid_out(printed(parsed(text, dialect), dialect), dialect.printed_as)
