"""Quantiles and tails of the beta and t distributions, as SQL. templates/estimates/distributions.sql has the method."""

from __future__ import annotations

from collections.abc import Sequence

from wfsql.core.workspace import Workspace
from wfsql.estimates.listed_t import listed_t, student_t
from wfsql.sql import Query, Relation, Sql, select
from wfsql.sql.arrow import from_rows

# The guess is good to about a digit, and each step triples them.
_STEPS = 3
_TEMPLATE = "estimates/distributions"


def beta_tails(workspace: Workspace, source: Relation, keys: Sequence[str]) -> Relation:
    """From the keys, a, b and the log odds y, to the keys and `log_tail`."""
    view = workspace.views(_TEMPLATE)
    return view("tail", source=view("normalised", source=source), kept=list(keys), nodes=view("nodes"))


def beta_quantiles(workspace: Workspace, source: Relation, keys: Sequence[str]) -> Relation:
    """From the keys, a, b and `alpha`, to the keys and the log odds `y` that has that mass above it."""
    view = workspace.views(_TEMPLATE)
    kept, nodes = [*keys, "alpha"], view("nodes")
    found = view("guess", source=view("normalised", source=source))
    for _ in range(_STEPS):
        found = view("refined", tail=view("tail", source=found, kept=kept, nodes=nodes), kept=kept)
    return found


def critical_values(workspace: Workspace, freedoms: Relation, level: Sql | float) -> Relation:
    """For each `df`, the `t` that |T| stays below with probability `level`."""
    if not isinstance(level, float):
        view = workspace.views(_TEMPLATE)
        wanted = view("t_wanted", freedoms=freedoms, level=level)
        return workspace.store(view("t_found", quantiles=beta_quantiles(workspace, wanted, ["df", "side"])))
    if workspace.target:
        return workspace.view("critical", Query("estimates/listed_t:critical", freedoms=freedoms, t=listed_t(level)))
    # Planning the statement above takes longer than most estimates.
    query = select(freedoms, ["df"], "df > 0", distinct=True)
    found = ((row["df"], student_t(row["df"], level)) for row in workspace.records(query))
    return workspace.upload("critical", from_rows({"df": "int", "t": "float"}, found))
