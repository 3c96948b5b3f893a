"""Replicates that someone else made: a table of factors, or columns of replicate weights."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from wfsql.core.binding import Binder, Value, labels_of
from wfsql.core.findings import Alert, figure
from wfsql.core.workspace import Workspace
from wfsql.errors import DataError, Problems, RecipeError, counted, listing
from wfsql.inputs import match_categories
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument, Kind
from wfsql.recipe.sources import SOURCE
from wfsql.sql import Query, Relation, Text, macros_of, select
from wfsql.sql.arrow import Array
from wfsql.variance.replicates.design import ByPsu, Design, Replication, check_count
from wfsql.variance.replicates.factors import BLOCK, StoredBlocks
from wfsql.variance.replicates.rule import VarianceRule
from wfsql.variance.strata import Freedom, Psus, Setting

_FRACTION = r"\s*([0-9]*\.?[0-9]+)\s*/\s*([0-9]*\.?[0-9]+)\s*"
# A replicate whose weights sum to more than this times the base weights, or less than one over it, is doubted.
_PLAUSIBLE = 5
_template = macros_of("variance/replicates/given")


def _scale(value: Any) -> float:
    if isinstance(value, str) and (found := re.fullmatch(_FRACTION, value)) and float(found[2]):
        value = float(found[1]) / float(found[2])
    return kinds.number(least=0).parse(value)


def _scales(value: Any) -> float | tuple[float, ...]:
    scales = tuple(map(_scale, value)) if isinstance(value, list | tuple) else _scale(value)
    if not np.any(scales):
        raise ValueError
    return scales


_ONE_SCALE = {"anyOf": [{"type": "number", "minimum": 0}, {"type": "string", "pattern": f"^{_FRACTION}$"}]}
_SCALE = Kind(
    "a number above 0, a fraction such as 4/80, or a list with one for each replicate",
    _scales,
    {"anyOf": [_ONE_SCALE, {"type": "array", "items": _ONE_SCALE, "minItems": 2}]},
)


class _Given(Replication):
    scale = Argument(
        kinds.optional(_SCALE), "What the squared deviations are multiplied by. Default: 1 / the replicates.", None
    )

    def as_design(self) -> None:
        return None

    def scales(self, count: int) -> Array:
        if isinstance(self.scale, tuple) and len(self.scale) != count:
            raise DataError(
                f"scale lists {counted(len(self.scale), 'number')}, but there are {count:,} replicates. "
                "Give one for each, in the order of the replicates, or one number for all."
            )
        return np.asarray(np.ones(count) * (self.scale or 1 / count))


class GivenFactors(ByPsu, _Given):
    """Factors from a table."""

    method_name = "factors"

    source = Argument(SOURCE, "Has `replicate`, the strata and PSU columns, and `factor`. A row left out is 0.")

    def design(self, setting: Setting) -> Design:
        psus, workspace = Psus.of(self, setting), setting.sample.workspace
        binder = Binder(workspace, setting.sources.open(self.source))
        replicate, *keys = binder.columns(["replicate", *(value.label for value in psus.values)])
        factor = binder.number("factor")
        inputs = workspace.store(binder.inputs())
        aliases = [self._aliases(psus, i, inputs, key) for i, key in enumerate(keys)]
        context = {"replicate": replicate, "factor": factor, "keys": keys, "aliases": aliases, "cells": psus.cells}
        given = workspace.table("given_factors", _template("matched", inputs=inputs, **context))
        self._check(workspace, given, psus.values)
        count = check_count(workspace.records(_template("count", given=given))[0]["n"] or 0)
        query = _template("from_rows", given=given, psus=psus.cells.dictionary, width=BLOCK)
        factors = StoredBlocks(count, workspace.table("factor_blocks", query))
        workspace.drop(given)
        return self.assembled(psus, factors, self.scales(count))

    def most_df(self, count: int) -> int:
        return count - (self.center == "mean")

    def _aliases(self, psus: Psus, position: int, inputs: Relation, key: Value) -> list[tuple[Text, Text]]:
        given = [row["category"] for row in psus.workspace.records(key.categories(inputs))]
        found = list(dict.fromkeys(str(texts[position]) for texts in psus.cells.texts))
        matches = match_categories(found, given, psus.values[position].labels)
        return [(Text(old), Text(new)) for old, new in matches.items() if old != new]

    def _check(self, workspace: Workspace, given: Relation, values: Sequence[Value]) -> None:
        problems = Problems()
        for macro, what in [
            ("unusable", "a missing replicate, or a factor that is missing or negative"),
            ("unmatched", f"a {labels_of(values)} that the sample lacks"),
            ("repeated", f"the same replicate and {labels_of(values)} as another"),
        ]:
            offenders = workspace.view(macro, _template(macro, given=given))
            with problems.gather():
                if count := workspace.count(offenders):
                    found = workspace.records(Query("core/relations:where", source=offenders, limit=3))
                    raise DataError(
                        f"{self.source.title} has {counted(count, 'row')} with {what} "
                        f"({listing(row['place'] for row in found)}). Correct or remove them."
                    )
        problems.raise_any()


class GivenColumns(_Given):
    """The replicate weights of a public-use file, as columns of the sample."""

    method_name = "columns"

    pattern = Argument(kinds.TEXT, "A regular expression that matches the whole name of each replicate's column.")
    multipliers = Argument(kinds.BOOLEAN, "The columns are factors on the base weight, and not whole weights.", False)

    def check(self) -> None:
        try:
            re.compile(self.pattern)
        except (re.error, RecursionError, OverflowError) as error:
            raise RecipeError(f"pattern is not a regular expression: {error}.") from error

    def design(self, setting: Setting) -> Design:
        sample, problems = setting.sample, Problems()
        workspace, binder = sample.workspace, sample.binder()
        names = [
            column.name for column in sample.table.columns if re.fullmatch(self.pattern, column.name, re.IGNORECASE)
        ]
        base = binder.number(setting.base_weight)
        if len(names) < 2 or set(names) & set(base.columns):
            raise DataError(
                f"pattern must match two columns or more, and not the base weight, but it matches: "
                f"{listing(names) or 'none'}. The sample has: {listing(c.name for c in sample.table.columns)}."
            )
        count = check_count(len(names))
        rule = VarianceRule.of(self.scales(count), self.center, self.df or count - 1)
        weights = [binder.number(name) for name in names]
        clusters = [binder.columns(v.label for v in plan.cluster) for plan in setting.plans if plan.is_integrative]
        rows = sample.rows(binder, problems)
        rows.place = self.place()
        column = rows.name("fault")
        context = {"base": base, "weights": weights, "multipliers": self.multipliers}
        rows.extend(
            "faults",
            "variance/replicates/given:first_fault",
            names=list(map(Text, names)),
            column=column,
            signed=not setting.plans,
            **context,
        )
        rows.settle()
        what = "a replicate weight that is missing, negative, or not 0 where the base weight is 0"
        # Some public-use files have negative ones, but a step cannot count a negative number of copies.
        remedy = "Correct them. Only a recipe without steps takes negative replicate weights."
        rows.require(f"{column} IS NOT NULL", what, remedy, [Value("column", column, "text")])
        for cluster in clusters:
            query = _template("unequal", rows=rows.relation, cluster=cluster, **context)
            what = f"replicate weights that differ within their {labels_of(cluster)}"
            rows.require("unequal", what, "equal_within_cluster needs them equal.", cluster, query)
        problems.raise_any()
        query = _template("from_columns", rows=rows.relation, width=BLOCK, **context)
        factors = StoredBlocks(count, workspace.table("factor_blocks", query))
        of_row = select(rows.relation, {"row_no": "row_no", "psu": "row_no"})
        ids = {"cell": "row_no"} | {f"v{i}": value.sql for i, value in enumerate(rows.ids)}
        psus = workspace.view("psus", select(rows.relation, ids))
        assumed = f"No scale is given, so 1/{count} is used, as for a bootstrap. Take it from the survey's guide."
        alerts = [] if self.scale else [Alert(None, "warning", "assumed_scale", assumed)]
        alerts += self._doubts(workspace.records(_template("sums", rows=rows.relation, **context)), names)
        psu_of_row, freedom = workspace.view("psu_of_row", of_row), Freedom(None, rule.df)
        return Design(self.method_name, factors, rule, psu_of_row, psus, sample.ids, freedom, alerts)

    def _doubts(self, sums: Sequence[dict[str, Any]], names: Sequence[str]) -> list[Alert]:
        """Factors that are taken for weights, or the reverse, or a column that is neither."""
        total = sums[0]["base"]
        found = {names[row["i"]]: row["total"] for row in sums}
        odd = [name for name in names if not total / _PLAUSIBLE <= found[name] <= total * _PLAUSIBLE]
        if not odd:
            return []
        other = "whole weights, remove multipliers" if self.multipliers else "factors, set multipliers: true"
        message = (
            f"The base weights sum to {figure(total)}, but those of {counted(len(odd), 'replicate')} do not come near "
            f"that: {listing((f'{name} gives {figure(found[name])}' for name in odd), 3)}. The standard "
            f"errors may be far off. If they are {other}. If they are no replicates, narrow pattern."
        )
        return [Alert(None, "warning", "input_doubt", message)]
