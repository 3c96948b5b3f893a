import duckdb
import pytest
from cases import REFUSED, RUNNING, expected, recipe_path

import wfsql


@pytest.mark.parametrize("name", RUNNING)
def test_case_gives_the_expected_values(name):
    want = expected(name)
    tolerance = want.get("tolerance", 1e-6)
    con = duckdb.connect()
    wfsql.run(recipe_path(name), con)

    def published(relation, columns="*", rest=""):
        return con.sql(f"SELECT {columns} FROM survey_{relation} {rest}").fetchall()

    checks = 0
    if "weights" in want:
        weights = {str(key): weight for key, weight in published("weights")}
        assert len(weights) == want["rows"]
        assert weights == pytest.approx(dict.fromkeys(weights, 0) | want["weights"], rel=tolerance, abs=1e-9)
        checks += 1
    if "stages" in want:
        stages = con.sql("FROM survey_stages ORDER BY stage").to_arrow_table().to_pylist()
        for stage, figures in zip(stages, want["stages"], strict=True):
            assert {key: stage[key] for key in figures} == pytest.approx(figures, rel=tolerance)
        checks += 1
    estimates = {row[:3]: row[3:] for row in published("estimates", "name, level, domain, estimate, se")}
    for row in want.get("estimates") or []:
        estimate, se = estimates[row["name"], row["level"], row["domain"]]
        assert estimate == pytest.approx(row["estimate"], rel=want.get("estimate_tolerance", tolerance))
        if row["se"] is not None:
            assert se == pytest.approx(
                row["se"], rel=want.get("se_tolerance", 100 * tolerance), abs=1e-7 * abs(estimate)
            )
    if "replicate_sums" in want:
        columns = "sum(weight), sum(weight * weight), sum(weight * person_id)"
        sums = published("replicate_weights", columns, "GROUP BY replicate ORDER BY replicate")
        assert [list(row) for row in sums] == [pytest.approx(row, rel=tolerance) for row in want["replicate_sums"]]
        checks += 1
    if "representativity" in want:
        assert dict(published("representativity")) == pytest.approx(want["representativity"], abs=1e-4)
    for code in want.get("alerts", []):
        assert (code,) in published("alerts", "code")
        checks += 1
    assert checks


@pytest.mark.parametrize("name", REFUSED)
def test_case_is_refused_with_its_cause(name):
    con = duckdb.connect()
    with pytest.raises(wfsql.WfsqlError) as refusal:
        wfsql.run(recipe_path(name), con)
    message = str(refusal.value).replace(f"{name}.yml", "")
    assert [word for word in expected(name)["refused"] if word not in message] == []
    assert con.sql("SHOW ALL TABLES").fetchall() == []
