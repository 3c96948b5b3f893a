"""Writes a commented first recipe for a sample."""

from __future__ import annotations

import os
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from wfsql.core.sources import Sources
from wfsql.core.workspace import Workspace
from wfsql.errors import DataError, WfsqlError
from wfsql.inputs import is_file_name
from wfsql.recipe import yaml_file
from wfsql.recipe.sources import SOURCE
from wfsql.running.execution import execute
from wfsql.running.spec import RecipeSpec
from wfsql.starter.draft import Draft
from wfsql.starter.files import refuse_existing, write_new
from wfsql.starter.profile import Profile
from wfsql.starter.public_use import public_use
from wfsql.starter.roles import Guess, Roles
from wfsql.starter.targets import add_calibration


@dataclass(frozen=True)
class Written:
    guesses: Sequence[str]
    left_out: Sequence[str]
    command: str


def write_first_recipe(
    workspace: Workspace, path: Path, sample: str, totals: Sequence[str], file_options: Mapping[str, object]
) -> Written:
    """The sample and the totals are files, from the working directory, or tables of the workspace's database."""
    refuse_existing([path])
    folder = path.absolute().parent
    if not folder.is_dir():
        raise WfsqlError(f"there is no folder {path.parent} for the recipe. Make it first.")
    given = _from_folder(sample, folder)
    source = {"file" if is_file_name(given) else "table": given, **file_options} if file_options else given
    command = f"wfsql run {shlex.quote(str(path))}" + ("" if all(map(is_file_name, [sample, *totals])) else " --db …")
    # One each: a source that is open keeps the form that it was opened in.
    looking, trying, checking = (Sources(workspace, folder) for _ in range(3))
    files = list(dict.fromkeys(_from_folder(each, folder) for each in totals))
    profile = Profile(workspace, looking.open(SOURCE.parse(source)))
    if not profile.rows:
        raise DataError(f"{sample} has no rows. Give a file with a row for each unit of the sample.")
    draft = Draft(trying)
    draft.set("sample", source, "A row for each selected unit, whether or not it responded.", is_guess=False)
    _fill(draft, Roles(profile), files)
    text = draft.text(
        [
            "A first recipe, from `wfsql init`. It runs, but each GUESS comes only from the names and values of "
            "columns. Check them against the survey's design before you use the weights.",
            f"Run it with: {command} --report report.html",
        ]
    )
    # The replicates have run already. This checks the text.
    recipe = RecipeSpec.from_mapping(yaml_file.load(text, path.name), path.absolute())
    execute(recipe, checking, with_replicates=False)
    write_new(path, text.encode())
    return Written(draft.guesses, draft.left_out, command)


def _from_folder(source: str, folder: Path) -> str:
    if not is_file_name(source):
        return source
    is_dataset = source.endswith("/") or "*" in source
    if not is_dataset and not Path(source).is_file():
        raise DataError(f"there is no file {source}.")
    if Path(source).is_absolute():
        return source
    return Path(os.path.relpath(Path(source).resolve(), folder.resolve())).as_posix() + "/" * source.endswith("/")


def _one(roles: Roles) -> int | str:
    """A column could be named 1."""
    return "(1.0 + 0)" if roles.profile.table.find("1") else 1


def _fill(draft: Draft, roles: Roles, totals: Sequence[str]) -> None:
    if roles.ids:
        draft.set("id", roles.ids if len(roles.ids) > 1 else roles.ids[0], "this is different in every row.")
    else:
        draft.suggest("id", "person_id", "No column looks like an id, so rows are known by their number, as row_id.")
    published = public_use(roles) if roles.replicate_columns else None
    if published and published.weight:
        roles.taken.add(published.weight.name)
        name = f"coalesce({published.weight.quoted}, 0)" if published.weight.missing else published.weight.name
        draft.set("base_weight", name, "the final weight, since the replicate weights vary around it.")
    elif roles.base_weight:
        draft.set("base_weight", roles.base_weight.value, roles.base_weight.why)
    else:
        draft.set(
            "base_weight",
            _one(roles),
            "no column looks like a design weight, so all are equal. Give 1 / the probability of selection.",
        )
    draft.run()
    if not published:
        _add_dispositions(draft, roles)
        add_calibration(draft, roles.profile, totals)
        draft.suggest("steps", {"trim_weights": {"lower": None}}, "To cap extreme weights, at some cost in bias:")
    elif totals:  # otherwise no steps: the producer has done the weighting
        add_calibration(draft, roles.profile, totals)
    _add_estimates(draft, roles)
    if published:
        draft.choose("replicates", [published.replicates], published.why)
    else:
        _add_design(draft, roles)


def _add_dispositions(draft: Draft, roles: Roles) -> None:
    def redistribute(step: str, argument: str, guess: Guess, what: str, *, by_household: bool) -> None:
        clusters = [{"cluster": roles.household.name}, {}] if roles.household and by_household else [{}]
        cells = [*({"by": name} for name in roles.classes()[:3]), {}]
        options = [{step: {argument: guess.value, **by, **cluster}} for cluster in clusters for by in cells]
        draft.choose("steps", options, f"{guess.why} {what} Choose cells (by) whose units are alike.")

    if roles.unknown:
        what = "Units of unknown eligibility pass their weight to the resolved ones."
        redistribute("unknown_eligibility", "unknown", roles.unknown, what, by_household=True)
    if roles.ineligible:
        step = {"drop_ineligible": {"ineligible": roles.ineligible.value}}
        draft.choose("steps", [step], f"{roles.ineligible.why} Ineligible units leave with their weight.")
    for guess in [each for each in roles.respondents if each.of_households]:
        what = "Households that responded stand in for the others."
        redistribute("nonresponse", "respondent", guess, what, by_household=True)
    if roles.within:
        remark = "one stage of selection is within households. Remove this if the base weight already allows for it."
        draft.choose("steps", [{"select_within": {"prob": roles.within.name}}], remark)
    elif roles.n_eligible:
        remark = "If one person was drawn in each household, and the base weight does not allow for it:"
        draft.suggest("steps", {"select_within": {"n_eligible": roles.n_eligible.name}}, remark)
    for guess in [each for each in roles.respondents if not each.of_households]:
        redistribute("nonresponse", "respondent", guess, "Respondents stand in for the others.", by_household=False)
    if not roles.respondents:
        example = {"nonresponse": {"respondent": "responded", "by": next(iter(roles.classes()), "region")}}
        draft.suggest(
            "steps", example, "No column seems to say who responded, so every row counts as a respondent. If one does:"
        )


def _add_estimates(draft: Draft, roles: Roles) -> None:
    names = roles.study_variables()
    for name in names:
        draft.choose("estimates", [{"mean": name}], "a figure that you may want.")
    for name, by in zip(names[:1], roles.classes(), strict=False):
        draft.choose("estimates", [{"name": f"{name} by {by}", "mean": name, "by": by}], "the same, by domain.")
    if not names:
        draft.choose(
            "estimates",
            [{"name": "population", "total": _one(roles)}],
            "no column looks like an amount, so count the units.",
        )


def _add_design(draft: Draft, roles: Roles) -> None:
    psu = roles.psu or roles.household
    design = {key: seen.name for key, seen in (("strata", roles.strata), ("psu", psu)) if seen}
    remark = (
        "the design, from the names of columns."
        + ("" if roles.strata else " No column looks like the strata.")
        + ("" if psu else " None looks like the PSU, so rows count as drawn one by one.")
        + " Standard errors are wrong if this is."
    )
    if columns := roles.replicate_columns:
        remark += f" {columns[0]} to {columns[-1]} may be replicate weights, but vary around no column of this file."
    draft.choose("design", [design], remark)
    draft.suggest("replicates", {"method": "bootstrap"}, "For replicate weights, which other software can use:")
