"""Writes the tables of docs/recipe.md from the definitions of the arguments. Run it with `make docs`."""

import re
import runpy
from pathlib import Path

from wfsql.estimates.declared import Estimate
from wfsql.models.arguments import WorkingModel
from wfsql.recipe.declaration import REQUIRED, plain
from wfsql.recipe.recoding import Bands
from wfsql.recipe.sources import StoredSource
from wfsql.running.spec import RecipeSpec
from wfsql.starter.draft import flow
from wfsql.starter.schema import first_line
from wfsql.steps import STEPS
from wfsql.steps.response.collapse import Collapse
from wfsql.variance.reference import Reference
from wfsql.variance.replicates import METHODS
from wfsql.variance.sample_design import LaterStage, SampleDesign

PAGE = Path(__file__).with_name("recipe.md")
MARK = "<!-- `make docs` writes everything below this line. -->"
# Steps stand in the order of a survey's cascade, and any other after them.
CASCADE = (
    *("unknown_eligibility", "drop_ineligible", "select_within", "nonresponse", "pseudo_weight"),
    *("calibrate", "model_calibration", "trim", "trim_weights", "trim_calibrated", "rescale", "round", "assert"),
)
FEWEST_SHARED = 3

_SHORT = {
    "a column or a list of columns": "columns",
    " or a list of them": ", or list",
    "a whole number from 0 to 9,223,372,036,854,775,807": "whole number",
    "a whole number from ": "",
    "a number above ": "> ",
    "a number of at least ": "≥ ",
    " and below ": ", < ",
    "true or false": "boolean",
    "one of ., ,": "`.` or `,`",
    'one of ", none': '`"` or `none`',
    "one of previous": "`previous`",
}


def value_of(argument):
    text = argument.kind.description
    if "enum" in argument.kind.schema:
        return ", ".join(f"`{each}`" for each in argument.kind.schema["enum"])
    for long, short in _SHORT.items():
        text = text.replace(long, short)
    return re.sub(r"\ban? ", "", re.sub(r"mapping (with|from).*", "mapping", text))


def is_required(argument):
    return argument.default is REQUIRED


def row(name, argument):
    default = argument.default
    shown = "required" if is_required(argument) else "" if default in (None, ()) else f"`{flow(plain(default))}`"
    # A default of "1" is the expression 1.
    cells = [f"`{name}`", value_of(argument), re.sub(r'^`"(\d+)"`$', r"`\1`", shown), argument.doc]
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def entries():
    """Each heading, with its declaration."""
    yield from [("## Top-level keys", RecipeSpec), ("## Keys of a source", StoredSource), ("## Keys of a band", Bands)]
    yield "## Steps", None
    for key in dict.fromkeys([*CASCADE, *STEPS]):
        for member in STEPS[key]:
            method = f": `{member.method_name}`" + " (default)" * member.is_default if member.method_name else ""
            yield f"### `{member.key}`{method}", member
    yield from [("### Keys of `collapse`", Collapse), ("### Keys of an entry of `models`", WorkingModel)]
    yield from [("## Design", SampleDesign), ("### Keys of a stage", LaterStage), ("## Replicates", None)]
    yield from ((f"### `{each.method_name}`", each) for each in METHODS)
    yield from [("## Reference", Reference), ("## Estimates", Estimate)]


def tables():
    """Keys that another table explains in the same words are only named, unless they are few."""
    parts, homes = {}, {}
    # Other steps borrow the keys of calibrate, wherever they stand.
    for heading, declaration in sorted(entries(), key=lambda entry: "`calibrate`" not in entry[0]):
        arguments = declaration.arguments() if declaration else {}
        lines = {
            name: row(name, arguments[name])
            for name in sorted(arguments, key=lambda name: not is_required(arguments[name]))
        }
        shared = {
            name: homes[line] for name, line in lines.items() if line in homes and not is_required(arguments[name])
        }
        shared = shared if len(shared) >= FEWEST_SHARED else {}
        own = [line for name, line in lines.items() if name not in shared]
        homes = dict.fromkeys(own, heading.lstrip("# ").removesuffix(" (default)")) | homes
        remarks = [
            f"As under {home}: {', '.join(f'`{name}`' for name in shared if shared[name] == home)}."
            for home in dict.fromkeys(shared.values())
        ]
        table = "\n".join(["| Key | Value | Default | Meaning |", "|---|---|---|---|", *own]) if own else ""
        parts[heading] = [heading, " ".join([first_line(declaration), *remarks]).strip() if declaration else "", table]
    return "\n\n".join(part for heading, _ in entries() for part in parts[heading] if part)


def current_page():
    written_by_hand = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    return f"{written_by_hand}{MARK}\n\n{tables()}\n"


if __name__ == "__main__":
    PAGE.write_text(current_page(), encoding="utf-8")
    runpy.run_path(str(PAGE.with_name("method_stubs.py")), run_name="__main__")
