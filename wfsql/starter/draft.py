"""A recipe that grows one guess at a time. Each is tried on the data, and kept only if the recipe still runs."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from wfsql.core.sources import Sources
from wfsql.errors import WfsqlError, printable, wrapped
from wfsql.recipe import yaml_file
from wfsql.running.execution import execute
from wfsql.running.run import Run
from wfsql.running.spec import RecipeSpec

_LISTS = ("steps", "estimates")


def flow(value: Any) -> str:
    """As YAML, on one line, so that one `#` switches it off."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{flow(key)}: {flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(flow, value))}]"
    if not isinstance(value, str):
        return json.dumps(value)
    if re.fullmatch(r"[\w./][\w./ -]*", value) and yaml_file.load(f"[{value}]", "") == [value]:
        return value
    escaped = value.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + "".join(each if each.isprintable() else f"\\U{ord(each):08x}" for each in escaped) + '"'


def comment(text: str, indent: str = "") -> list[str]:
    return wrapped(printable(text), 118, f"{indent}# ")


@dataclass
class Draft:
    sources: Sources
    keys: dict[str, Any] = field(default_factory=dict)
    lines: dict[str, list[str]] = field(default_factory=dict)
    guesses: list[str] = field(default_factory=list)
    # What was tried and could not run.
    left_out: list[str] = field(default_factory=list)

    def run(self, key: str | None = None, value: Any = None) -> Run:
        """With one more value. Its rows are gone by the time it returns."""
        keys = self._with(key, value) if key else self.keys
        with self.sources.workspace.temporary():
            return execute(RecipeSpec.from_mapping(keys), self.sources, with_replicates=key in ("replicates", "design"))

    def _with(self, key: str, value: Any) -> dict[str, Any]:
        return self.keys | {key: [*self.keys.get(key, []), value] if key in _LISTS else value}

    def set(self, key: str, value: Any, remark: str, *, is_guess: bool = True) -> None:
        self.keys = self._with(key, value)
        self._write(key, value, f"GUESS: {remark}" if is_guess else remark, "")
        if is_guess:
            self.guesses.append(printable(self._line(key, value).removeprefix("- ")))

    def suggest(self, key: str, value: Any, remark: str) -> None:
        """Write it as a comment."""
        self._write(key, value, remark, "# ")

    def leave_out(self, key: str, value: Any, reason: str) -> None:
        self.suggest(key, value, f"LEFT OUT, since it does not run: {reason}")
        self.left_out.append(printable(f"{self._line(key, value).removeprefix('- ')}: {reason}"))

    def choose(self, key: str, options: Sequence[Any], remark: str) -> bool:
        """Keep the first option that runs without a warning of its own, or else the first that runs."""
        chosen, reason = None, ""
        stage = len(self.keys.get("steps", ())) + 1 if key == "steps" else None
        for option in options:
            try:
                alerts = self.run(key, option).alerts
            except WfsqlError as error:
                reason = first_problem(error)
                continue
            is_clean = not any(each.stage == stage and each.severity == "warning" for each in alerts)
            chosen = option if is_clean or chosen is None else chosen
            if is_clean:
                break
        if chosen is None:
            self.leave_out(key, options[-1], reason)
        else:
            self.set(key, chosen, remark)
        return chosen is not None

    def _line(self, key: str, value: Any) -> str:
        if key == "steps":
            ((step, arguments),) = value.items()
            return f"- {step}: {flow(arguments)}"
        return f"- {flow(value)}" if key in _LISTS else f"{key}: {flow(value)}"

    def _write(self, key: str, value: Any, remark: str, mark: str) -> None:
        indent = "  " if key in _LISTS else ""
        self.lines.setdefault(key, []).extend([*comment(remark, indent), f"{indent}{mark}{self._line(key, value)}"])

    def text(self, heading: Sequence[str]) -> str:
        blocks = ["\n".join(line for sentence in heading for line in comment(sentence))]
        for key in RecipeSpec.arguments():
            if key in self.lines:
                blocks.append("\n".join([*([f"{key}:"] if key in _LISTS else []), *self.lines[key]]))
        return "\n\n".join(blocks) + "\n"


def first_problem(error: WfsqlError) -> str:
    """Without its place, which is in a recipe that was never written."""
    problem = error.problems[0]
    has_place = problem.startswith(("step ", "estimate ", "replicates: ", "design: "))
    return problem.partition(": ")[2] if has_place else problem
