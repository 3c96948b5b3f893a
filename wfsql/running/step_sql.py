"""The SQL that gave each stage its weights, as text to read. It holds no rows and no path."""

from __future__ import annotations

import re
import textwrap

from wfsql.running.run import Run
from wfsql.sql import Chain, Raw, Relation, Sql

_MOST_CHARACTERS = 30_000


def step_sql(run: Run) -> list[str]:
    """For each stage of a run that was just computed, its CTEs in order. Stage 0 is the base."""
    opened = run.sources.opened.values() if run.sources else ()
    sources = {run.sample.table.relation, *(table.relation for table in opened)}

    def definition(relation: Relation) -> Sql | None:
        if relation.query is None and not relation.is_uploaded:  # a loop's own rows
            return None
        if relation in sources:
            return Raw("-- The rows of a source.")
        return relation.query or Raw("-- A table worked out in Python.")

    chain = Chain(run.workspace.engine.dialect, definition)
    chain.body(run.rows)
    stages: list[list[str]] = [[] for _ in range(run.last_stage + 1)]
    for cte in chain.ctes.values():
        found = re.match(r"step(\d+)_", cte.name)
        comment = "".join(f"-- {line}\n" for line in cte.relation.comment.splitlines())
        body = textwrap.indent(re.sub(r"\n\s*\n", "\n", cte.sql), "  ")
        stages[int(found[1]) if found else 0].append(f"{comment}{cte.name} AS (\n{body}\n)")
    texts = [",\n\n".join(ctes) for ctes in stages]
    return [text if len(text) <= _MOST_CHARACTERS else text[:_MOST_CHARACTERS] + "\n…" for text in texts]
