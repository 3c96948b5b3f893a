"""What a run says of its estimates."""

from __future__ import annotations

from collections.abc import Sequence

from wfsql.core.findings import Alert, cell_listing
from wfsql.errors import counted
from wfsql.estimates.estimator import EstimateRow

_BY_FLAG = {
    "empty": ("note", "empty_domain", "There are no cases for {}."),
    "undefined": (
        "warning",
        "undefined_estimate",
        "There is no value for {}. Look for a denominator of 0, a category that standardize needs, or terms that are "
        "collinear or that predict the response exactly.",
    ),
    "one_psu": ("note", "one_psu", "The cases lie in one PSU, so there is no standard error, for {}. Merge domains."),
}


def _listed(rows: Sequence[EstimateRow]) -> str:
    labels = (", ".join(filter(None, [row.name, row.domain, row.level])) for row in rows)
    return f"{counted(len(rows), 'estimate')}: {cell_listing(labels)}"


def estimate_alerts(rows: Sequence[EstimateRow]) -> list[Alert]:
    alerts = [
        Alert(None, severity, code, message.format(_listed(flagged)))
        for flag, (severity, code, message) in _BY_FLAG.items()
        if (flagged := [row for row in rows if row.flag == flag])
    ]
    if gapped := [row for row in rows if row.empty_replicates and row.estimate is not None and row.flag != "one_psu"]:
        most = max(row.empty_replicates or 0 for row in gapped)
        message = (
            f"Up to {counted(most, 'replicate')} had no value for {_listed(gapped)}. "
            "The standard errors rest on the others, and may be too small. Merge sparse domains."
        )
        alerts.append(Alert(None, "warning", "empty_replicates", message))
    if rows and all(row.ci_level is None for row in rows):
        message = "The estimates have no standard errors. Add design: {strata: …, psu: …} to the recipe, or replicates."
        alerts.append(Alert(None, "note", "no_variance", message))
    return alerts
