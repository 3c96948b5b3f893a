"""Check a recipe against its data, and list every problem. Writes nothing."""

from __future__ import annotations

import argparse

from wfsql.cli.options import add_database, database_settings


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recipe", metavar="RECIPE", help="the recipe's YAML file")
    add_database(parser)


def main(options: argparse.Namespace) -> None:
    from wfsql.api.jobs import validate
    from wfsql.core.findings import Alert
    from wfsql.report.summary import alerts_text

    results = validate(options.recipe, options.db, **database_settings(options))
    column, alerts, found = getattr(results, "partition_by", None), [], results.alerts()
    for row in found.to_pylist():
        if column and (period := row.pop(found.column_names[0])) is not None:
            row["message"] = f"{column} = {period}: {row['message']}"
        alerts.append(Alert(**row))
    print(alerts_text(alerts))
    print("The recipe fits its data. Its replicates were not run.")
