"""A delimited UTF-8 file that DuckDB reads as text cells, with no sniffing."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from wfsql.inputs.layout import Table
from wfsql.inputs.quoting import literal, path_literal
from wfsql.inputs.scratch import scratch_file


@dataclass(frozen=True)
class Grid:
    """Its columns are c0, c1 and so on, and its first row is a header."""

    path: Path
    width: int
    delimiter: str = ","
    gzipped: bool = False
    has_quotes: bool = True
    has_bare_na: bool = False  # NA is NULL unless it is in quotes

    def read(self, *, skip_header: bool = True) -> str:
        columns = ", ".join(f"'c{position}': 'VARCHAR'" for position in range(self.width))
        # With the default nullstr, DuckDB accepts a row with too many fields if the last ones are empty.
        nulls = "[chr(10), 'NA'], allow_quoted_nulls = false" if self.has_bare_na else "chr(10)"
        quote = literal('"' if self.has_quotes else "")
        return (
            f"read_csv({path_literal(self.path)}, auto_detect = false, header = {str(skip_header).lower()}, "
            f"delim = {literal(self.delimiter)}, quote = {quote}, escape = {quote}, nullstr = {nulls}, "
            "strict_mode = true, "
            f"compression = '{'gzip' if self.gzipped else 'none'}', hive_partitioning = false, columns = {{{columns}}})"
        )

    def header_check(self, header: Sequence[str]) -> str:
        """A query that yields no rows, or raises if the header has changed, since columns are read by position."""
        same = " AND ".join(
            f"lower(trim(c{position})) = lower(trim({literal(cell)}))" for position, cell in enumerate(header)
        )
        message = literal(f"The header of {self.path.name} has changed. Run or compile the recipe again.")
        # The outer LIMIT keeps the optimiser from moving filters in. A small one would make the scan single-threaded.
        return (
            f"SELECT * FROM (SELECT * FROM {self.read(skip_header=False)} LIMIT 1)\n"
            f"   WHERE CASE WHEN {same} THEN false ELSE error({message}) END LIMIT 100000"
        )

    def read_checking(self, header: Sequence[str]) -> str:
        # UNION ALL, unlike a join, keeps the order of the file.
        return f"(\n  ({self.header_check(header)})\n  UNION ALL\n  SELECT * FROM {self.read()}\n)"


def write_grid(table: Table, workdir: Path) -> Grid:
    path = scratch_file(workdir, ".csv")
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n", quoting=csv.QUOTE_ALL)
        writer.writerow(range(table.width))
        writer.writerows(row.cells for row in table.data_rows())
    return Grid(path, table.width)
