"""Writes an export's files, all or nothing."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from wfsql.core.table import Column
from wfsql.errors import WfsqlError, each_checked, listing
from wfsql.export import dta, sav, workbook, xlsx
from wfsql.export.fields import sample_fields
from wfsql.export.rows import WideRows
from wfsql.export.scripts import SUFFIXES, scripts
from wfsql.publishing.files import file_stem, pending_files, write_rows
from wfsql.running.run import Run
from wfsql.sql import Name, Query, select

FORMATS = ("parquet", "csv", "dta", "sav", "xlsx")
_ALIASES = {"stata": "dta", "spss": "sav", "excel": "xlsx"}
_FIXED = "The export has the design. Other software will treat the weights as fixed."
_DIFFERENT = (
    " Its standard errors will differ from wfsql's, which account for the steps; replicate weights carry those."
)
_REFERENCE = "The export cannot carry the reference survey's sampling error, so its standard errors will be too small."
# What would end a string in one of the scripts, or be expanded in it by Stata.
_CODE_SIGNS = re.compile(r'["\\$`\x00-\x1f\x7f\x85\u2028\u2029\ud800-\udfff]')


@dataclass(frozen=True)
class Export:
    """What was written."""

    data: Path
    scripts: Mapping[str, Path]  # by suffix: R, do and py
    rows: int
    replicates: int
    renamed: Mapping[str, str]  # from a column's name in the sample
    notes: Sequence[str] = ()  # on what did not carry over as it was


def export(
    run: Run, path: Path | None, file_format: str | None, columns: Sequence[str] | None, with_replicates: bool
) -> Export:
    path, file_format = _destination(run, path, file_format)
    beside = {suffix: path.with_name(f"{path.name}.{suffix}") for suffix in SUFFIXES}
    with pending_files() as pending, run.workspace.temporary(), run.workspace.section("export", "export"):
        # The likeliest such file is the sample itself.
        if path.is_file() and not any(script.exists() for script in beside.values()):
            raise WfsqlError(f"{path} exists, and is not an earlier export. Choose another name, or remove it.")
        data = sample_fields(run.sample, _chosen(run, columns), file_format)
        rows = WideRows(run, data, with_replicates=with_replicates)
        notes = _write(rows, pending.path_for(path), file_format)
        for suffix, text in scripts(rows, path.name, file_format).items():
            pending.path_for(beside[suffix]).write_text(text, encoding="utf-8")
    renamed = {each.title: each.name for each in rows.data if each.name != each.title}
    notes = [each.note for each in rows.data if each.note] + notes
    if rows.clusters and not rows.replicates:
        notes.append(_FIXED + (_DIFFERENT if run.last_stage else " With no steps, so does wfsql."))
    notes += [_REFERENCE] * rows.lacks_reference
    return Export(path, beside, rows.count, len(rows.replicates.numbers) if rows.replicates else 0, renamed, notes)


def _write(rows: WideRows, path: Path, file_format: str) -> list[str]:
    """Returns its notes."""
    program, most = {"dta": ("Stata", dta.MOST_COLUMNS), "xlsx": ("Excel", workbook.MOST_COLUMNS)}.get(
        file_format, ("", 0)
    )
    if program and len(rows.fields) > most:
        raise WfsqlError(
            f"the export has {len(rows.fields):,} columns, past {program}'s limit of {most:,}. "
            "Leave the replicates out, or use another format."
        )
    if file_format == "sav":
        return sav.write_sav(rows, path)
    if file_format == "dta":
        dta.write_dta(rows.batches(), rows.fields, rows.count, path)
    elif file_format == "xlsx":
        xlsx.write_xlsx(rows, path)
    else:
        write_rows(rows.batches(), path, file_format)
    return []


def _destination(run: Run, path: Path | None, file_format: str | None) -> tuple[Path, str]:
    file_format = _ALIASES.get(file_format or "", file_format)
    if file_format is not None and file_format not in FORMATS:
        raise WfsqlError(f"format is one of {listing(FORMATS)}, not {file_format!r}.")
    if path is None:
        path = Path(f"{_CODE_SIGNS.sub('_', file_stem(_title(run)))}_export.{file_format or FORMATS[0]}")
    extension, allowed = path.suffix.lower().removeprefix("."), [file_format] if file_format else FORMATS
    if extension not in allowed:
        raise WfsqlError(f"cannot export to {path}: name a file that ends in {' or '.join(f'.{e}' for e in allowed)}.")
    if sign := _CODE_SIGNS.search(path.name):
        raise WfsqlError(f"cannot export to {path.name!r}: R or Stata would read {sign[0]!r} as code. Leave it out.")
    return path, extension


def _title(run: Run) -> str:
    """With its period, so that one period's export does not replace another's."""
    if not run.recipe.partition_by:
        return run.recipe.title
    column = run.sample.table.column(run.recipe.partition_by)
    period = {"period": Query("macros:text", value=Name(column.name), kind=column.kind)}
    query = select(run.sample.table.relation, period, limit=1)
    return f"{run.recipe.title}_{run.workspace.records(query)[0]['period']}"


def _chosen(run: Run, wanted: Sequence[str] | None) -> list[Column]:
    table = run.sample.table
    if wanted is None:
        return table.columns
    return list(dict.fromkeys(each_checked(table.column, [*run.sample.ids, *wanted], lambda name: "columns")))
