"""What the recipe says of a file, and what it expects to find there."""

from __future__ import annotations

from dataclasses import dataclass

from wfsql.inputs.cells import as_text


@dataclass(frozen=True)
class Options:
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    quote: str | None = None
    header: tuple[int, ...] | None = None
    skip: int | tuple[int, ...] | None = None
    range: str | None = None
    member: str | None = None
    totals: bool = False
    """A table of population totals, where percent signs are allowed and doubtful numbers are refused."""
    expected: frozenset[str] = frozenset()
    """Names that the header is likely to have, in lower case. For totals, the sample's columns."""

    def expects(self, cell: str) -> bool:
        return as_text(cell).casefold() in self.expected

    def wants(self, cell: str) -> bool:
        """Whether it is an expected name, or the usual name of a count."""
        return self.expects(cell) or (self.totals and as_text(cell).lower() == "total")

    @property
    def lists_rows(self) -> bool:
        """Whether `skip` names the rows that are no data, so that none is to be guessed."""
        return isinstance(self.skip, tuple)

    def skips(self, line: int) -> bool:
        if self.header and line < self.header[0]:
            return True
        return line in self.skip if isinstance(self.skip, tuple) else line <= (self.skip or 0)
