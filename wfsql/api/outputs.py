"""What a run gives beside its relations: files, a report, and an outcome for a scheduler."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

from wfsql.errors import WfsqlError, listing
from wfsql.publishing.files import FORMATS, PendingFiles
from wfsql.report import LANGUAGES, check_language
from wfsql.running.run import Run
from wfsql.running.spec import RecipeSpec
from wfsql.version import VERSION

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Outputs:
    folder: Path | None
    format: str
    report: Path | None
    lang: str

    @classmethod
    def checked(cls, out: PathLike | None, format: str | None, report: PathLike | None, lang: str | None) -> Self:
        if format is not None and (out is None or format not in FORMATS):
            raise WfsqlError(f"format applies to the files of out, and is one of {listing(FORMATS)}.")
        if lang is not None:
            if report is None:
                raise WfsqlError("lang would be ignored: it is the language of the report. Give report too.")
            check_language(lang)
        folder, page = (None if each is None else Path(each) for each in (out, report))
        if page and page.is_dir():
            raise WfsqlError(f"cannot write the report to {page}: it is a folder. Name a file.")
        return cls(folder, format or FORMATS[0], page, lang or LANGUAGES[0])


def write_report(run: Run, title: str, path: Path, lang: str, pending: PendingFiles) -> None:
    from wfsql.report.html import render_report

    with run.workspace.section("report", "report"):
        pending.path_for(path).write_text(render_report(run, lang, name=title), encoding="utf-8")


def outcome(recipe: RecipeSpec, files: Sequence[Path], figures: Mapping[str, Any]) -> dict[str, Any]:
    head = {"status": "published", "name": recipe.title, "wfsql_version": VERSION, "recipe_hash": recipe.digest()}
    return {**head, "files": [str(path) for path in files], **figures}


def run_outcome(run: Run) -> dict[str, Any]:
    replicated = run.replicated
    return {
        "warnings": sum(alert.severity == "warning" for alert in run.alerts),
        "alerts": _records(run.alerts),
        "stages": _records(run.findings.stages),
        "estimates": _records(run.estimates),
        "tests": _records(run.tests),
        "replicates": replicated
        and {"method": replicated.design.method, "count": replicated.count, "failed": len(replicated.failures)},
    }


def _records(records: Sequence[Any]) -> list[dict[str, Any]]:
    """JSON has no NaN or infinity."""
    return [
        {key: None if isinstance(value, float) and not math.isfinite(value) else value for key, value in fields.items()}
        for fields in map(asdict, records)
    ]
