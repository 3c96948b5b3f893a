"""Each conformance case gives the values that are stated for it, or those of its clean twin."""

import json

import duckdb
import pytest
from cases import LINEARISED, REFUSED, REPORTED, RUNNING, expected, recipe_path

import wfsql


@pytest.fixture
def con():
    with duckdb.connect(config={"threads": 1}) as con:
        yield con


def rows(con, relation, columns="*", rest=""):
    return con.sql(f"SELECT {columns} FROM survey_{relation} {rest}").to_arrow_table().to_pylist()


def check_weights(con, want, tolerance):
    found = con.sql("SELECT weight, * EXCLUDE (weight) FROM survey_weights").fetchall()
    assert len(found) == want["rows"]
    weights = {"|".join(str(each).removesuffix(".0") for each in ids): weight for weight, *ids in found}
    assert weights == pytest.approx(dict.fromkeys(weights, 0) | want["weights"], rel=tolerance, abs=1e-9)


def check_stages(con, want, tolerance):
    for stage, figures in zip(rows(con, "stages", rest="ORDER BY stage"), want["stages"], strict=True):
        assert {key: stage[key] for key in figures} == pytest.approx(figures, rel=tolerance, abs=1e-9)


def check_estimates(con, want, tolerance):
    found = {(row["name"], row["level"], row["domain"]): row for row in rows(con, "estimates")}
    for wanted in want["estimates"]:
        row, also = found[wanted["name"], wanted["level"], wanted["domain"]], wanted.get("also", {})
        assert row["estimate"] == pytest.approx(wanted["estimate"], want.get("estimate_tolerance", tolerance), 1e-9)
        if wanted["se"] is not None:
            slack = want.get("se_tolerance", 100 * tolerance), 1e-7 * abs(wanted["estimate"])
            assert row["se"] == pytest.approx(wanted["se"], *slack)
        for column, value in also.items():
            assert row[column] == (pytest.approx(value, rel=1e-4, abs=1e-9) if isinstance(value, float) else value)


def check_tests(con, want, tolerance):
    found = rows(con, "tests", "name, value, df1, df2, p_value", "WHERE test = 'rao_scott'")
    for name, *wanted in want["tests"]:
        named = [list(row.values())[1:] for row in found if row["name"] == name]
        assert named == [pytest.approx(wanted, rel=1e-4, abs=0)]


def check_replicate_sums(con, want, tolerance):
    columns = "sum(weight), sum(weight * weight), sum(weight * person_id)"
    found = [
        list(row.values()) for row in rows(con, "replicate_weights", columns, "GROUP BY replicate ORDER BY replicate")
    ]
    assert found == [pytest.approx(row, rel=tolerance) for row in want["replicate_sums"]]


def check_representativity(con, want, tolerance):
    found = {row["variable"]: row["value"] for row in rows(con, "representativity")}
    assert found == pytest.approx(want["representativity"], abs=1e-4)


def check_alerts(con, want, tolerance):
    assert set(want["alerts"]) <= {row["code"] for row in rows(con, "alerts")}


def check_no_alerts(con, want, tolerance):
    assert not set(want["no_alerts"]) & {row["code"] for row in rows(con, "alerts")}


CHECKS = {name.removeprefix("check_"): check for name, check in globals().items() if name.startswith("check_")}


def assert_gives(con, want):
    checks = [check for key, check in CHECKS.items() if want.get(key)]
    assert checks
    for check in checks:
        check(con, want, want.get("tolerance", 1e-6))


def assert_refused(con, path, words):
    with pytest.raises(wfsql.WfsqlError) as refusal:
        wfsql.run(path, con)
    message = str(refusal.value).replace(str(path), "").replace(path.name, "")
    assert [word for word in words if word not in message] == []
    assert con.sql("SHOW ALL TABLES").fetchall() == []


@pytest.mark.parametrize("name", [*RUNNING, *LINEARISED])
def test_case_gives_the_expected_values(name, con):
    wfsql.run(recipe_path(name), con)
    assert_gives(con, expected(name))


@pytest.mark.parametrize("name", REFUSED)
def test_case_is_refused_with_its_cause(name, con):
    assert_refused(con, recipe_path(name), expected(name)["refused"])


@pytest.mark.parametrize("folder", REPORTED, ids=lambda folder: folder.name)
@pytest.mark.long
def test_reported_case_is_right_or_doubted(folder, con):
    stated, clean = folder / "expected.json", folder / "clean.yml"
    want = json.loads(stated.read_text(encoding="utf-8")) if stated.exists() else {}
    if "refused" in want:
        assert_refused(con, folder / "survey.yml", want["refused"])
        return
    try:
        wfsql.run(folder / "survey.yml", con)
    except wfsql.WfsqlError as refusal:
        # A file that reads two ways may be refused, but in wfsql's own words.
        if want.get("ambiguous") and "DuckDB:" not in str(refusal):
            return
        raise
    if want.get("ambiguous") and rows(con, "alerts", rest="WHERE code = 'input_doubt' AND severity = 'warning'"):
        return
    if clean.exists():
        with wfsql.Recipe.from_yaml(clean).prep(threads=1) as twin:
            stages = twin.stages().select(["n_active", "sum_weights", "deff"])
            want = {"stages": stages.to_pylist(), "estimates": twin.estimates().to_pylist()} | want
    assert_gives(con, want)
