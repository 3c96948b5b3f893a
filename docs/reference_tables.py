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


_SHORT = {
    "a column or a list of columns": "columns",
    " or a list of them": "(s)",
    "a whole number from 0 to 9,223,372,036,854,775,807": "whole number",
    "a whole number from ": "",
    "a number above ": "> ",
    "a number of at least ": "≥ ",
    " and below ": ", < ",
    "true or false": "boolean",
}


def value_of(argument):
    text = argument.kind.description
    if "enum" in argument.kind.schema:
        return ", ".join(f"`{each}`" for each in argument.kind.schema["enum"])
    for long, short in _SHORT.items():
        text = text.replace(long, short)
    return re.sub(r"\ban? ", "", re.sub(r"mapping (with|from).*", "mapping", text))


def row(name, argument):
    default = argument.default
    shown = "required" if default is REQUIRED else "" if default in (None, ()) else f"`{flow(plain(default))}`"
    # A default of "1" is the expression 1.
    cells = [f"`{name}`", value_of(argument), re.sub(r'^`"(\d+)"`$', r"`\1`", shown), argument.doc]
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def entries():
    """Each heading, with its declaration."""
    yield from [("## Top-level keys", RecipeSpec), ("## Keys of a source", StoredSource), ("## Keys of a band", Bands)]
    yield "## Steps", None
    for family in STEPS.values():
        for member in family:
            method = f": `{member.method_name}`" + " (default)" * member.is_default if member.method_name else ""
            yield f"### `{member.key}`{method}", member
    yield from [("### Keys of `collapse`", Collapse), ("### Keys of an entry of `models`", WorkingModel)]
    yield from [("## Design", SampleDesign), ("### Keys of a stage", LaterStage), ("## Replicates", None)]
    yield from ((f"### `{each.method_name}`", each) for each in METHODS)
    yield from [("## Reference", Reference), ("## Estimates", Estimate)]


def tables():
    """A key that an earlier table has explained in the same words is only named."""
    parts, homes = [], {}
    for heading, declaration in entries():
        parts.append(heading)
        if not declaration:
            continue
        own, shared = [], {}
        for name, argument in sorted(declaration.arguments().items(), key=lambda item: item[1].default is not REQUIRED):
            line = row(name, argument)
            if line in homes and argument.default is not REQUIRED:
                shared.setdefault(homes[line], []).append(f"`{name}`")
            else:
                homes.setdefault(line, heading.lstrip("# ").removesuffix(" (default)"))
                own.append(line)
        remarks = [f"As under {home}: {', '.join(names)}." for home, names in shared.items()]
        parts.append(" ".join([first_line(declaration), *remarks]).strip())
        parts += ["\n".join(["| Key | Value | Default | Meaning |", "|---|---|---|---|", *own])] if own else []
    return "\n\n".join(filter(None, parts))


def current_page():
    written_by_hand = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    return f"{written_by_hand}{MARK}\n\n{tables()}\n"


if __name__ == "__main__":
    PAGE.write_text(current_page(), encoding="utf-8")
    runpy.run_path(str(PAGE.with_name("method_stubs.py")), run_name="__main__")
