"""Runs the code of README.md and the pages under docs/.

A page's `python`, `sh` and `sql` blocks run in order, in a copy of warehouse_examples/household/ after
`wfsql run survey.yml`, or of the page's own example. Its `yaml` blocks are checked as recipes, as far
as they are recipes. A block that cannot run there has `<!-- not run: why -->` on the line before it.
"""

import gc
import os
import re
import shutil
import subprocess
import sys
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import duckdb
import pytest

import wfsql
from wfsql.recipe import yaml_file
from wfsql.steps import STEPS

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLES = {"poll.md": "poll", "panel.md": "labour"}
FENCE = re.compile(r"^(?P<indent> *)```(?P<language>\w*)[^\n]*\n(?P<code>.*?)^(?P=indent)```$", re.M | re.S)
EXCUSE = re.compile(r"<!-- not run: \S.* -->")
# Any other name would let a block go unchecked by a slip.
SHOWN_ONLY = ("", "text", "r", "stata", "sas", "spss", "json", "toml", "csv", "jinja", "mermaid", "diff")


class Block(NamedTuple):
    line: int
    language: str
    code: str
    is_excused: bool


def blocks(text):
    for found in FENCE.finditer(text):
        before = text[: found.start()].splitlines()
        is_excused = bool(before and EXCUSE.fullmatch(before[-1].strip()))
        yield Block(len(before) + 1, found["language"].lower(), textwrap.dedent(found["code"]), is_excused)


def run_shell(code):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", code],
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
        stdin=subprocess.DEVNULL,
    )
    assert done.returncode == 0, done.stderr


def run_sql(code):
    try:
        con = duckdb.connect("survey.duckdb")
    except duckdb.ConnectionException:  # an earlier block has it open for reading
        con = duckdb.connect("survey.duckdb", read_only=True)
    with con:
        for statement in con.extract_statements(code):
            con.execute(statement.query).fetchall()


def check_yaml(block):
    written = yaml_file.load(block.code, "block")
    if isinstance(written, list) and any(isinstance(item, Mapping) and item.keys() & STEPS.keys() for item in written):
        written = {"steps": written}
    if not isinstance(written, Mapping) or not written.keys() & {"base_weight", "steps", "replicates", "estimates"}:
        return
    recipe = wfsql.Recipe.from_mapping({"base_weight": 1, **written})
    if {"sample", "base_weight"} <= written.keys() and not block.is_excused:
        wfsql.validate(recipe)


def run_page(text, name):
    namespace = {"__name__": "__main__"}
    runners = {"sh": run_shell, "sql": run_sql, "python": lambda code: exec(compile(code, name, "exec"), namespace)}
    try:
        for block in blocks(text):
            try:
                if block.language == "yaml":
                    check_yaml(block)
                elif block.language not in SHOWN_ONLY and not block.is_excused:
                    assert block.language in runners, f"write one of {', '.join(runners)}, yaml or text"
                    runners[block.language](block.code)
            except Exception as error:
                raise AssertionError(f"{name}:{block.line}: {type(error).__name__}: {error}") from error
    finally:
        namespace.clear()
        gc.collect()


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs") / "household"
    shutil.copytree(ROOT / "warehouse_examples/household", folder, ignore=shutil.ignore_patterns("*.duckdb*"))
    wfsql.run(folder / "survey.yml", str(folder / "survey.duckdb"))
    return folder


@pytest.fixture(autouse=True)
def in_a_copy(published, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(published, tmp_path / "household"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.long
def test_a_page_runs(page, tmp_path, monkeypatch):
    if example := EXAMPLES.get(page.name):
        folder = ROOT / "warehouse_examples" / example
        monkeypatch.chdir(shutil.copytree(folder, tmp_path / "own", ignore=shutil.ignore_patterns("*.duckdb*")))
    text = page.read_text(encoding="utf-8")
    assert len(re.findall(r"^ *```", text, re.M)) == 2 * len(list(blocks(text))), "a fence is not closed"
    run_page(text, page.name)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text(encoding="utf-8")))
    links = re.findall(r"\]\((?!\w+:)([^)#\s]+)", prose)
    assert [link for link in links if not (page.parent / link).exists()] == []
    for link, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#([^)\s]+)", prose):
        headings = re.findall(r"^#+ (.*)", (page.parent / link if link else page).read_text(encoding="utf-8"), re.M)
        assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], link


@pytest.mark.parametrize(
    ("language", "code"),
    [
        ("python", "1 / 0"),
        ("sh", "false\ntrue"),
        ("bash", "true"),
        ("sql", "FROM no_such_table; SELECT 1"),
        ("yaml", "sample: sample.csv\nbase_weight: no_such_column"),
    ],
)
def test_a_broken_block_fails_unless_it_is_excused(language, code):
    block = f"```{language}\n{code}\n```\n"
    with pytest.raises(AssertionError, match="page:2: "):
        run_page(f"Some text.\n{block}", "page")
    run_page(f"<!-- not run: it is broken -->\n{block}", "page")
