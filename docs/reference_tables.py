"""Writes the tables of docs/recipe.md from the definitions of the arguments. Run it with `make docs`."""

import re
import runpy
from pathlib import Path

from wfsql.estimates.declared import Estimate
from wfsql.models.arguments import WorkingModel
from wfsql.recipe.declaration import REQUIRED, plain
from wfsql.recipe.sources import StoredSource
from wfsql.running.spec import RecipeSpec
from wfsql.starter.draft import flow
from wfsql.starter.schema import first_line
from wfsql.steps import STEPS
from wfsql.steps.response.collapse import Collapse
from wfsql.variance.replicates import METHODS

PAGE = Path(__file__).with_name("recipe.md")
MARK = "<!-- `make docs` writes everything below this line. -->"


def table(declaration):
    lines = ["| Key | Value | Default | Meaning |", "|---|---|---|---|"]
    for name, argument in sorted(declaration.arguments().items(), key=lambda item: item[1].default is not REQUIRED):
        default = argument.default
        shown = "required" if default is REQUIRED else "" if default in (None, ()) else f"`{flow(plain(default))}`"
        # A default of "1" is the expression 1.
        shown = re.sub(r'^`"(\d+)"`$', r"`\1`", shown)
        value = re.sub(
            r"(?<=^one of ).*", lambda found: f"`{found[0].replace(', ', '`, `')}`", argument.kind.description
        )
        cells = [f"`{name}`", value, shown, argument.doc]
        lines.append("| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |")
    return "\n".join(lines)


def entry(heading, declaration, remark=""):
    return "\n\n".join(
        filter(None, [heading, " ".join(filter(None, [first_line(declaration), remark])), table(declaration)])
    )


def tables():
    parts = ["## Top-level keys", table(RecipeSpec), entry("## Keys of a source", StoredSource), "## Steps"]
    for key, family in STEPS.items():
        for member in family:
            method = f", with `method: {member.method_name}`" if member.method_name else ""
            parts.append(
                entry(
                    f"### `{key}`{method}",
                    member,
                    "This is the default method." if method and member is family[0] else "",
                )
            )
    parts += [entry("### Keys of `collapse`", Collapse), entry("### Keys of an entry of `models`", WorkingModel)]
    parts += ["## Replicates", *(entry(f"### `method: {each.method_name}`", each) for each in METHODS)]
    parts.append(entry("## Estimates", Estimate))
    return "\n\n".join(parts)


def current_page():
    written_by_hand = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    return f"{written_by_hand}{MARK}\n\n{tables()}\n"


if __name__ == "__main__":
    PAGE.write_text(current_page(), encoding="utf-8")
    runpy.run_path(str(PAGE.with_name("method_stubs.py")), run_name="__main__")
