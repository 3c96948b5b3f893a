"""A fit's report."""

from __future__ import annotations

import os
from pathlib import Path

from wfsql.api.connected import Connected
from wfsql.publishing.files import pending_files


class Page(str):
    """A whole HTML page. A notebook shows it in a frame, where its style cannot reach the notebook's own."""

    def saved(self, path: str | os.PathLike[str] | None) -> Page:
        if path is not None:
            with pending_files() as pending:
                pending.path_for(Path(path)).write_text(self, encoding="utf-8")
        return self

    def _repr_html_(self) -> str:
        from html import escape

        style = "width: 100%; height: 80vh; border: 0"
        return f'<iframe title="Weighting report" style="{style}" srcdoc="{escape(self._framed())}"></iframe>'

    def _framed(self) -> str:
        # Otherwise a link within the page would open the notebook inside the frame.
        return self.replace("<head>", '<head><base href="about:srcdoc">', 1)

    def __repr__(self) -> str:
        return f"<an HTML report of {len(self):,} characters>"


class Reporting(Connected):
    def report(self, path: str | os.PathLike[str] | None = None, lang: str = "en") -> Page:
        """The quality report, as the text of one HTML page, in `en` or `es`. With `path` it is also saved."""
        from wfsql.report.html import render_report

        return Page(render_report(self._open_run, lang)).saved(path)
