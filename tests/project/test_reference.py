"""The reference pages keep up with the code."""

import re
import runpy
from pathlib import Path

import pytest

from wfsql.cli import main

DOCS = Path(__file__).parents[2] / "docs"


def test_the_recipe_tables_are_current():
    current = runpy.run_path(str(DOCS / "reference_tables.py"))["current_page"]()
    assert (DOCS / "recipe.md").read_text(encoding="utf-8") == current, "run: make docs"


def test_the_method_stubs_are_current():
    script = runpy.run_path(str(DOCS / "method_stubs.py"))
    assert script["STUB"].read_text(encoding="utf-8") == script["current_stub"](), "run: make docs"


def test_every_call_and_flag_is_documented(capsys):
    def usage(*call):
        with pytest.raises(SystemExit, match="0"):
            main([*call, "--help"])
        return capsys.readouterr().out

    def flags(text):
        return set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", text))

    shared, *sections = re.split(r"^## `wfsql (\w+).*$", (DOCS / "commands.md").read_text(encoding="utf-8"), flags=re.M)
    documented = dict(zip(sections[::2], sections[1::2], strict=True))
    assert set(documented) == set(re.findall(r"^    (\w+)", usage(), re.M))
    for call, text in documented.items():
        known = flags(usage(call))
        assert known - flags(text) - flags(shared) == set(), call
        assert flags("\n".join(re.findall(r"^\| (`--.*?) \|", text, re.M))) - known == set(), call
