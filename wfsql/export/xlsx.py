"""Writes the wide table as an Excel workbook, with a sheet that says what its columns and codes mean."""

from __future__ import annotations

from pathlib import Path

from wfsql.errors import WfsqlError
from wfsql.export.rows import WideRows
from wfsql.export.workbook import MOST_CHARACTERS, MOST_ROWS, new_workbook


def write_xlsx(rows: WideRows, path: Path) -> None:
    if rows.count >= MOST_ROWS:
        raise WfsqlError(f"the export has {rows.count:,} rows, past Excel's {MOST_ROWS - 1:,}. Use another format.")
    with new_workbook(path) as book:
        data = book.sheet("Data", [min(max(len(each.name), each.width, 10) + 2, 40) for each in rows.fields], "A2")
        book.append(data, [each.name for each in rows.fields], "heading")
        for batch in rows.batches():
            columns = [column.to_pylist() for column in batch.columns]
            for each, values in zip(rows.fields, columns, strict=True):
                if each.kind == "text" and any(len(text or "") > MOST_CHARACTERS for text in values):
                    raise WfsqlError(
                        f"{each.title} has text of over {MOST_CHARACTERS:,} characters, which Excel would cut. "
                        "Leave it out of columns, or use another format."
                    )
            for row in zip(*columns, strict=True):
                book.append(data, row)
        variables = book.sheet("Variables", [24, 60, 10, 40], "A2")
        book.append(variables, ["Variable", "Label", "Code", "Meaning"], "heading")
        for each in rows.fields:
            book.append(variables, [each.name, each.label or None])
            for code, meaning in each.labels.items():
                book.append(variables, [each.name, None, code, meaning])
