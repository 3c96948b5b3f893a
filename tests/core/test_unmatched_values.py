import pytest
from cases import DATA

import wfsql


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("status = 'unresolved'", []),
        ("status = 'unresolvd'", [("warning", "Did you mean 'unresolved'?")]),
        ("status IN ('out of scope', 'Unresolved')", [("warning", "Did you mean 'unresolved'?")]),
        ("status IN ('unresolved', 'demolished')", [("note", "It has: 'interviewed'")]),
    ],
)
def test_a_text_that_no_row_has_is_reported(condition, expected):
    recipe = wfsql.Recipe(id="person_id", base_weight="pw").unknown_eligibility(unknown=condition)
    alerts = [row for row in recipe.prep(DATA / "roster.csv").alerts().to_pylist() if row["code"] == "unmatched_value"]
    assert [row["severity"] for row in alerts] == [severity for severity, _ in expected]
    assert all(hint in row["message"] and row["stage"] == 1 for row, (_, hint) in zip(alerts, expected, strict=True))
