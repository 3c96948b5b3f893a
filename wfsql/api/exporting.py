"""A fit's export to other software."""

from __future__ import annotations

from wfsql.api.connected import Connected


class Exporting(Connected):
    pass
