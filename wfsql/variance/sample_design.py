"""The design as a recipe declares it, and the units that were sampled at each of its stages."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from wfsql import limits
from wfsql.core.binding import Value, labels_of
from wfsql.core.findings import Alert
from wfsql.core.rows import Rows
from wfsql.errors import Problems, RecipeError
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument, Declaration
from wfsql.sql import Relation, macros_of
from wfsql.variance.strata import DF, Psus, Sampling, Setting, with_psus

# The units of stage k, where the PSUs are stage 0, are numbered from k times this.
LEVEL = 10**10
_template = macros_of("variance/stages")


class LaterStage(Declaration):
    unit = Argument(kinds.COLUMNS, "What was sampled within the unit above.")
    fpc = Argument(
        kinds.optional(kinds.EXPRESSION), "Their sampling fraction or, above 1, their number in the unit above.", None
    )
    strata = Argument(kinds.COLUMNS, "Strata within the unit above.", ())

    def check(self) -> None:
        if not self.unit:
            raise RecipeError("unit is empty. Name the column of what was sampled at this stage.")


class SampleDesign(Sampling):
    """Linearised standard errors, through the whole recipe."""

    stages = Argument(kinds.several(kinds.nested(LaterStage)), "Later stages of sampling. They count under an fpc.", ())
    df = DF

    def check(self) -> None:
        if len(self.stages) > limits.STAGES:
            raise RecipeError(f"there are {len(self.stages):,} stages, past the limit of {limits.STAGES}.")

    def sampled(self, setting: Setting) -> Sampled:
        psus, workspace = Psus.of(self, setting), setting.sample.workspace
        levels = [workspace.view("units", _template("first", psus=psus.table))]
        of_row, columns = psus.of_row, ["psu"]
        if self.stages:
            of_row = _later_stages(self, setting, psus, levels, columns)
        units = workspace.table("units", _template("units", levels=levels), "What was sampled, at each stage.")
        counts = workspace.records(_template("counted", units=units, level=LEVEL))[0]
        if not counts["later"]:
            psus.require_pairs()
        alerts = list(psus.alerts)
        if self.stages and not counts["later"]:
            message = "The later stages add nothing: they count only within units that were sampled with an fpc."
            alerts.append(Alert(None, "note", "unused_design", message))
        return Sampled(psus, units, of_row, columns, psus.df or counts["later"], self.df, alerts)


@dataclass(frozen=True)
class Sampled:
    psus: Psus
    # unit, stratum (at its own stage), size, fraction, scale (of its squared deviation), later
    units: Relation
    of_row: Relation  # row_no, and each stage's unit in `columns`
    columns: Sequence[str]
    df: int
    fixed_df: int | None
    alerts: list[Alert]


def _later_stages(
    design: SampleDesign, setting: Setting, psus: Psus, levels: list[Relation], columns: list[str]
) -> Relation:
    """Adds each stage's units to `levels`, and their column of the rows to `columns`. Returns the rows."""
    sample, problems = setting.sample, Problems()
    binder = sample.binder()
    bound = [
        (binder.columns(stage.unit), binder.columns(stage.strata), binder.number(stage.fpc) if stage.fpc else None)
        for stage in design.stages
    ]
    rows = sample.rows(binder, problems)
    rows.place = design.place("stages")
    rows.relation = rows.workspace.view("rows", with_psus(rows.relation, psus.of_row))
    above = f"the PSU ({labels_of(psus.values)})"
    for unit, strata, fpc in bound:
        for value in [*unit, *strata]:
            rows.require_present(value, "Every row needs its unit at each stage, also one that a step drops.")
        remedy = (
            "A unit must lie within one unit above. If its numbers restart in each, list those columns in unit too."
        )
        rows.require_constant(unit, [Value(above, columns[-1], "int"), *strata], remedy)
        problems.raise_any()
        levels.append(_number(rows, levels, columns, unit, strata, fpc))
        problems.raise_any()
        above = labels_of(unit)
    return rows.relation


def _number(
    rows: Rows,
    levels: Sequence[Relation],
    columns: list[str],
    unit: list[Value],
    strata: list[Value],
    fpc: Value | None,
) -> Relation:
    given = rows.number("fpc", fpc, "Give every row its unit's value.") if fpc else None
    names = {"parent": columns[-1], "stratum": rows.name("stratum"), "unit": rows.name("unit")}
    rows.extend("stage", "variance/stages:numbered", first=len(levels) * LEVEL, strata=strata, values=unit, **names)
    rows.settle(costly=True)
    query = _template("later", rows=rows.relation, parents=levels[-1], fpc=given, **names)
    units = rows.workspace.table("stage_units", query)
    if fpc and given:
        source = _template("judged", rows=rows.relation, units=units, unit=names["unit"])
        what = f"an fpc for {labels_of(unit)} that varies within the unit above, or is under the sample's count"
        remedy = "Give one value in each: a fraction from 0 to 1, or a count no less than the sample's."
        rows.require("is_wrong = 1", what, remedy, [Value(fpc.label, given, "float")], source)
    columns.append(names["unit"])
    return units


DESIGN = replace(kinds.nested(SampleDesign, "design"), description="a mapping, such as {strata: stratum, psu: psu}")
