"""The part of the sample that is published with a run."""

from __future__ import annotations

from dataclasses import replace

from wfsql.core.sample import ROW_NUMBER, Sample
from wfsql.core.sources import Table
from wfsql.errors import each_checked
from wfsql.running.spec import RecipeSpec
from wfsql.sql import Name, select

WITHHELD = "publish_columns may have left it out. Name it there, and run the recipe again."


def published_table(recipe: RecipeSpec, sample: Sample) -> Table:
    """What identifies a unit always stays: its ids, its period, and the clusters that response rates count."""
    table, wanted = sample.table, recipe.publish_columns
    if wanted is None:
        return table
    if wanted == ("none",) and not table.find("none"):
        wanted = ()
    keys = [*sample.ids, recipe.partition_by, *(name for step in recipe.steps for name in step.counted_clusters)]
    kept = {column for name in keys if name and (column := table.find(name))}
    kept.update(each_checked(table.column, wanted, lambda name: recipe.place("publish_columns")))
    columns = [column for column in table.columns if column in kept]
    query = select(table.relation, [Name(name) for name in (*(each.name for each in columns), ROW_NUMBER)])
    return replace(table, relation=sample.workspace.view("published", query), columns=columns)
