"""Questions about how a fit's weights came to be."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from wfsql.api.connected import Connected
from wfsql.errors import WfsqlError

if TYPE_CHECKING:
    from wfsql.audit.comparison import Comparison
    from wfsql.audit.explanation import Explanation


class Auditing(Connected):
    def explain(self, id: Any) -> Explanation:
        """One unit's weight, stage by stage. With several id columns, give a tuple or a mapping."""
        from wfsql.audit.explanation import explain

        run = self._open_run
        with run.workspace.temporary():
            return explain(run, id)

    def diff(self, other: Auditing, *, by: str | Sequence[str] = ()) -> Comparison:
        """What changed from this fit, A, to the other, B. `by` adds columns of the sample to the steps' cells."""
        from wfsql.audit.comparison import compare

        if not isinstance(other, Auditing):
            raise WfsqlError(f"diff takes a fit, from prep or wfsql.load, but this is a {type(other).__name__}.")
        return compare(self._open_run, other._open_run, [by] if isinstance(by, str) else by)
