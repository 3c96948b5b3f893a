"""A fit's report."""

from __future__ import annotations

from wfsql.api.connected import Connected


class Reporting(Connected):
    pass
