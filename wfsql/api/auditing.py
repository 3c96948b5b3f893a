"""Questions about how a fit's weights came to be."""

from __future__ import annotations

from wfsql.api.connected import Connected


class Auditing(Connected):
    pass
