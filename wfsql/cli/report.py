"""Write the quality report of a published run, as one HTML page."""

from __future__ import annotations

import argparse

from wfsql.cli.options import add_database, database_settings
from wfsql.cli.published import RUN_HELP, open_run
from wfsql.errors import printable
from wfsql.report import LANGUAGES


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", metavar="RUN", nargs="?", help=f"{RUN_HELP} (default: the only run here)")
    parser.add_argument(
        "-o", "--out", "--report", metavar="FILE", help="the page to write (default: <name>_report.html)"
    )
    add_database(parser)
    parser.add_argument("--partition", metavar="PERIOD", help="one period's page (default: that of all periods)")
    parser.add_argument("--lang", choices=LANGUAGES, default=LANGUAGES[0], help="of the report (default: %(default)s)")


def main(options: argparse.Namespace) -> None:
    from wfsql.api.periods_fit import PeriodsFit
    from wfsql.publishing.files import file_stem
    from wfsql.report.html import run_title

    with open_run(options.run, options.db, options.partition, **database_settings(options)) as fit:
        title = fit._name if isinstance(fit, PeriodsFit) else run_title(fit._run)
        path = options.out or file_stem(title.replace(", ", "_")) + "_report.html"
        fit.report(path, options.lang)
    print(printable(f"Wrote {path}."))
