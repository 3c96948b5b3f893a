"""Guesses how files of totals are laid out, and adds the step that calibrates to them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from wfsql.core.binding import Binder
from wfsql.errors import DataError, WfsqlError
from wfsql.inputs import is_grand_total, match_categories
from wfsql.recipe.sources import SOURCE
from wfsql.sql import select
from wfsql.starter import vocabulary
from wfsql.starter.draft import Draft, first_problem
from wfsql.starter.profile import Profile, says


@dataclass(frozen=True)
class _Totals:
    file: str
    count: str | None  # None when it is laid out wide
    across: str | None
    variables: Sequence[str]
    cells: Sequence[tuple[str | None, float]]  # by the first variable

    @property
    def size(self) -> float:
        return math.fsum(total for _, total in self.cells)

    @property
    def is_shares(self) -> bool:
        return any(math.isclose(self.size, whole, rel_tol=0.02) for whole in (1, 100))


def _read(draft: Draft, profile: Profile, file: str) -> _Totals:
    workspace = draft.sources.workspace
    table = draft.sources.open(SOURCE.parse(file), totals=True)
    variables = [each.name for each in table.columns if profile.table.find(each.name)]
    others = [each.name for each in table.columns if each.name not in variables]
    across = _across(profile, others) if len(others) > 1 else None
    counts = others if across else sorted(others, key=lambda name: not says(name, vocabulary.COUNT))
    if not across and len(others) != 1:
        # Trying it says what is wrong.
        return _Totals(file, next(iter(counts), "total"), None, variables, ())
    binder = Binder(workspace, table)
    columns = {f"c{i}": value.text for i, value in enumerate(binder.columns(variables))}
    columns |= {
        f"n{i}": binder.number(name).number for i, name in enumerate(counts) if not (across and is_grand_total(name))
    }
    cells = [
        (row.get("c0"), sum(total or 0 for key, total in row.items() if key[0] == "n"))
        for row in workspace.records(select(binder.inputs(), columns))
        if not any(is_grand_total(text or "") for key, text in row.items() if key[0] == "c")
    ]
    return _Totals(file, None if across else counts[0], across, variables, cells)


def _across(profile: Profile, headers: Sequence[str]) -> str | None:
    """The column of the sample whose categories these are."""
    given = [header for header in headers if not is_grand_total(header)]
    for seen in profile.columns:
        if seen.distinct == len(given) and seen.is_category:
            try:
                if len(match_categories(list(profile.categories(seen)), given, seen.column.labels)) == len(given):
                    return seen.name
            except DataError:
                continue
    return None


def _step(tables: Sequence[_Totals], estimated_size: float) -> tuple[dict[str, Any], str]:
    remark = "rake to these population totals."
    count = next((each.count for each in tables if each.count and len(each.variables) != 1), None)
    count = count or next((each.count for each in tables if each.count), "total")
    arguments: dict[str, Any] = {"method": "raking", "totals": []}
    for each in tables:
        if each.count and each.count.casefold() != count.casefold() and len(each.variables) == 1 and each.cells:
            margin = arguments.setdefault("margins", {}).setdefault(each.variables[0], {})
            for category, total in each.cells:
                margin[category] = margin.get(category, 0) + (int(total) if float(total).is_integer() else total)
            remark += f" Those of {each.file} are copied here, as its count column is not named {count}."
        else:
            arguments["totals"].append({"file": each.file, "across": each.across} if each.across else each.file)
    if count.casefold() != "total":
        arguments["count"] = count
    if any(each.is_shares for each in tables):
        sizes = [each.size for each in tables if not each.is_shares]
        arguments["population_size"] = round(max(sizes, default=estimated_size))
        remark += " Some are shares" + (
            "." if sizes else ", and population_size is only the sum of the weights: set it."
        )
    return {"calibrate": arguments}, remark


def add_calibration(draft: Draft, profile: Profile, files: Sequence[str]) -> None:
    if not files:
        example = {"calibrate": {"method": "raking", "totals": ["totals.csv"]}}
        draft.suggest(
            "steps", example, "To meet population totals, list files with category columns and a column `total`."
        )
        return
    size = draft.run().findings.stages[-1].sum_weights
    kept: list[_Totals] = []
    for file in files:
        table = None
        try:
            table = _read(draft, profile, file)
            draft.run("steps", _step([*kept, table], size)[0])
            kept.append(table)
        except WfsqlError as error:
            alone = _step([table], size)[0] if table else {"calibrate": {"totals": [file]}}
            draft.leave_out("steps", alone, first_problem(error))
    if kept:
        draft.set("steps", *_step(kept, size))
