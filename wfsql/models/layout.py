"""A model matrix in the compact form that a regression reads."""

from __future__ import annotations

from wfsql.core.rows import Cells, Rows
from wfsql.core.workspace import Workspace
from wfsql.models.centring import Centring
from wfsql.models.live import pin
from wfsql.models.model_matrix import Coding, ModelMatrix
from wfsql.sql import Relation, macros_of, select

template = macros_of("models/regression")


class Layout:
    """A `cell` is a combination of levels. It decides which columns a row has, and each of those holds one of a few
    `values`: 1, or a product of numeric covariates. So x'b takes one join, however many terms there are.

    Columns are numbered domain by domain.
    """

    def __init__(
        self,
        workspace: Workspace,
        source: Relation,
        coding: Coding,
        carried: tuple[str, ...],
        domains: Cells | None = None,
    ) -> None:
        """`source` has the columns that `coding` names, the `carried` ones, and the domain."""
        self.width = len(coding.columns)
        self.domains = len(domains.texts) if domains else 1
        levels = list(dict.fromkeys(factor.column for term in coding.terms for factor in term.factors))
        levels += [domains.column] if domains else []
        products = list(dict.fromkeys(term.numbers for term in coding.terms))
        self.stored = {f"z{k}": " * ".join(numbers) for k, numbers in enumerate(products) if numbers}
        self.values = [f"p.z{k}" if numbers else "1" for k, numbers in enumerate(products)]
        query = template("cells", source=source, levels=levels, domain=domains.column if domains else 0)
        self.cells = workspace.table("levels", query, "Each set of levels.")
        query = template("coded", source=source, cells=self.cells, levels=levels, stored=self.stored, carried=carried)
        self.rows = workspace.view("patterns", query, "The distinct rows of the model matrix.")
        kinds = [products.index(term.numbers) for term in coding.terms]
        query = template("columns", cells=self.cells, coding=coding, kinds=kinds)
        self.columns = workspace.table("columns", query, "The columns that each set of levels has.")


def centred_layout(
    rows: Rows, matrix: ModelMatrix, pattern: str, fold: str = "0", domains: Cells | None = None
) -> tuple[Layout, Centring]:
    """Of the first row of each pattern. The layout's rows have the pattern as `link`, and `fold`."""
    workspace, domain = rows.workspace, [domains.column] if domains else []
    columns = {"link": pattern, "fold": fold} | {name: name for name in (*matrix.covariates, *domain)}
    # As good as =, for which PostgreSQL would plan on 1 row in 200.
    query = select(rows.relation, columns, f"{pattern} >= row_no")
    for cells in (*matrix.levels.values(), *filter(None, [domains])):
        pin(rows, cells)
    covariates = workspace.view("covariates", query)
    centring = Centring(workspace, covariates, matrix.coding, domains)
    centred = centring.of(covariates, "link", "fold", *domain)
    layout = Layout(workspace, centred, centring.coding, ("link", "fold"), domains)
    workspace.store(layout.rows)
    return layout, centring
