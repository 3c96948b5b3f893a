"""The SQL that gave each stage its weights, as text to read. It holds no rows and no path."""

from __future__ import annotations

import re
import textwrap

from wfsql.running.run import Run
from wfsql.sql import Chain, Raw, Relation, Sql
from wfsql.sql.rendering import Cte

_MOST_CHARACTERS = 30_000


def step_sql(run: Run) -> list[str]:
    """For each stage of a run that was just computed, its CTEs in order. Stage 0 is the base."""
    opened = run.sources.opened.values() if run.sources else ()
    sources = {run.sample.table.relation, *(table.relation for table in opened)}

    def definition(relation: Relation) -> Sql | None:
        if relation in sources:
            return Raw("-- The rows of a source.")
        return Raw("-- A table worked out in Python.") if relation.is_uploaded else relation.query

    whole, chain = (Chain(run.workspace.engine.dialect, definition) for _ in range(2))
    whole.body(run.rows)
    # Pooled rows are no forebears of the last ones, but are read by them.
    ends = {relation.stage: relation for relation in [*whole.ctes, *run.rows.lineage()]}
    first = run.inherited + bool(run.earlier)
    texts = list(run.earlier.origin.step_sql) if run.earlier and run.earlier.origin else []
    for rows in [*(ends[stage] for stage in range(first, run.last_stage)), run.rows][: run.last_stage + 1 - first]:
        known = len(chain.ctes)
        chain.body(rows)
        texts.append(",\n\n".join(map(_shown, list(chain.ctes.values())[known:])))
    return [text if len(text) <= _MOST_CHARACTERS else text[:_MOST_CHARACTERS] + "\n…" for text in texts]


def _shown(cte: Cte) -> str:
    comment = "".join(f"-- {line}\n" for line in cte.relation.comment.splitlines())
    body = textwrap.indent(re.sub(r"\n\s*\n", "\n", cte.sql), "  ")
    return f"{comment}{cte.name} AS (\n{body}\n)"
