"""What compiled SQL returns beside the weights: compiled on one night's data, and run on the next."""

import duckdb
import pytest
import sqlglot
from compiled import (
    CASCADE,
    COMBINING,
    DESIGN,
    ESTIMATES,
    FINISH,
    LINEAR,
    LIVE,
    NEW_DATA,
    RAKING,
    ROTATING,
    TRIMS,
    estimates_of_run,
    in_order,
    loaded,
    near,
    quietly,
    weights_of_run,
)
from sqlglot import exp
from surveys import recipe

import wfsql
from wfsql.cli import main

pytestmark = pytest.mark.long


def test_stages_are_those_of_a_run():
    sql, con = LIVE.to_sql(con=loaded(), select="stages"), loaded(*NEW_DATA)
    assert con.execute(sql).fetchall() == near(row.values() for row in wfsql.run(LIVE, con).stages().to_pylist())


@pytest.mark.parametrize(
    ("steps", "change", "code"),
    [
        ([RAKING], "UPDATE pop_sex SET total = 2 * total", "inconsistent_totals"),
        ([LINEAR], "UPDATE pop_sex SET total = 2 * total", "inconsistent_totals"),
        ([LINEAR], "UPDATE pop_sex SET total = CASE sex WHEN 'F' THEN 1 ELSE 2434 END", "negative_weights"),
        ([CASCADE[3]], "UPDATE people SET responded = FALSE WHERE sex = 'F'", "empty_cell"),
        ([CASCADE[3]], "UPDATE people SET responded = id % 4 = 0", "large_factor"),
        ([CASCADE[3]], "UPDATE people SET sex = NULL WHERE id < 9", "missing_cell_value"),
        ([{"round": {}}], "UPDATE people SET pw = 0.1 WHERE id = 1", "rounded_to_zero"),
        ([{"trim_weights": {"upper": 50}}], "UPDATE people SET pw = 60", "mass_lost"),
        ([RAKING, {"trim_weights": {"upper": 90}}], "UPDATE people SET pw = 300 WHERE id = 1", "targets_missed"),
        ([{"assert": {"max_deff": 2, "on_fail": "warning"}}], "UPDATE people SET pw = 1e4 WHERE id = 1", "assertion"),
        (
            [{"calibrate": {"method": "poststratify", "totals": "pop_sex"}}],
            "INSERT INTO pop_sex VALUES ('X', 5)",
            "unfilled_target",
        ),
    ],
)
def test_alerts_follow_the_data(steps, change, code):
    declared = recipe(*steps, sample="people")
    sql, con = declared.to_sql(con=loaded(), select="alerts"), loaded(change)
    assert code not in [row[2] for row in loaded().execute(sql).fetchall()]
    found = {row[:3] for row in con.execute(sql).fetchall()}
    with declared.prep(con=con) as fit:
        assert found == {(row["stage"], row["severity"], row["code"]) for row in fit.alerts().to_pylist()}
    assert code in [row[2] for row in found]


PROPENSITY = {"nonresponse": {"respondent": "responded", "method": "propensity", "formula": "sex + age"}}


def test_a_propensity_that_no_longer_converges_stops_the_sql():
    sql = recipe(LINEAR, PROPENSITY, sample="people").to_sql(con=loaded())
    assert loaded().execute(sql).fetchall()
    negative_weights = loaded("UPDATE pop_sex SET total = CASE sex WHEN 'F' THEN 1 ELSE 2434 END")
    with pytest.raises(duckdb.Error, match=r"wfsql: .*the propensity model \(step 2 .* did not converge"):
        negative_weights.execute(sql).fetchall()


def test_a_propensity_that_separates_gives_the_weights_and_the_alert_of_a_run():
    declared = recipe(PROPENSITY, sample="people")
    weights, alerts = (declared.to_sql(con=loaded(), select=each) for each in ("weights", "alerts"))
    for responded in ("age > 45", "responded OR sex = 'F'"):
        con = loaded(f"UPDATE people SET responded = {responded}")
        assert dict(con.execute(weights).fetchall()) == weights_of_run(declared, con, rel=1e-6)
        assert (1, "warning", "separation") in [row[:3] for row in con.execute(alerts).fetchall()]


def test_estimates_are_those_of_a_run():
    estimates = [ESTIMATES[0], {"quantile": "income", "p": 0.5}]
    declared = recipe(CASCADE[3], RAKING, sample="people", design=DESIGN, estimates=estimates)
    sql, con = declared.to_sql(con=loaded(), select="estimates"), loaded(*NEW_DATA)
    assert in_order(con.execute(sql).fetchall()) == estimates_of_run(declared, con)
    con.execute("UPDATE people SET psu = NULL WHERE id = 4")
    with pytest.raises(duckdb.Error, match="Every row needs its stratum and PSU"):
        con.execute(sql).fetchall()


def test_estimates_of_every_period_take_the_design_of_the_replicates():
    con = loaded("ALTER TABLE people ADD wave INT", "UPDATE people SET wave = household % 2")
    declared = recipe(CASCADE[3], LINEAR, sample="people", partition_by="wave", estimates=ESTIMATES[2:3])
    sql, notices = quietly(declared.replace(replicates={"method": "jackknife", **DESIGN}), con=con, select="estimates")
    assert "linearised" in notices[0]
    con.execute("UPDATE people SET wave = household % 3")
    with pytest.raises(duckdb.Error, match="one PSU in each stratum"):
        con.execute(sql).fetchall()
    con.execute("UPDATE people SET wave = id % 3")
    assert in_order(con.execute(sql).fetchall()) == estimates_of_run(declared.replace(design=DESIGN), con)


def test_periods_are_combined_as_in_a_run():
    sql, con = COMBINING.to_sql(con=loaded(ROTATING), select="estimates"), loaded(*NEW_DATA, ROTATING)
    con.execute(
        "INSERT INTO rotating SELECT * REPLACE (10 AS wave, income + id AS income) FROM rotating WHERE wave = 1"
    )
    found = con.execute(sql).fetchall()
    assert {row[-2] for row in found} == {None, "2 - 1", "3 - 2", "10 - 3", "0.5 × 1 + 0.5 × 3"}
    assert in_order(found) == estimates_of_run(COMBINING, con)
    con.execute("DELETE FROM rotating WHERE wave = 3")
    with pytest.raises(duckdb.Error, match=r"1 of the periods in .* are not in wave"):
        con.execute(sql).fetchall()
    with pytest.raises(wfsql.RecipeError, match="Compile without partition"):
        COMBINING.to_sql(con=loaded(ROTATING), select="estimates", partition=1)


def test_merged_classes_are_kept_as_a_rule():
    declared = recipe(TRIMS[-1], sample="people")
    sql, con = declared.to_sql(con=loaded()), loaded("UPDATE people SET pw = 2 * pw + 1e-3 * id")
    assert dict(con.execute(sql).fetchall()) == weights_of_run(declared, con)
    con.execute("INSERT INTO people SELECT * REPLACE (-1 AS id, 'A' AS region, TRUE AS responded) FROM people LIMIT 1")
    before = weights_of_run(declared, loaded("UPDATE people SET pw = 2 * pw + 1e-3 * id")).expected
    own = con.execute("SELECT pw FROM people WHERE id = -1").fetchall()[0][0]
    assert dict(con.execute(sql).fetchall()) == pytest.approx(before | {-1: own})


def test_check_finds_a_stale_file_but_not_new_data(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    recipe(CASCADE[3], sample="s.csv").to_yaml("r.yml")
    call = ["compile", "r.yml", "--out", "weights.sql"]
    loaded("COPY people TO 's.csv'")
    assert [main([*call, "--check"]), main(call)] == [1, 0]
    loaded(*NEW_DATA, "COPY people TO 's.csv'")
    assert main([*call, "--check"]) == 0
    recipe(*CASCADE[2:], sample="s.csv").to_yaml("r.yml")
    assert main([*call, "--check"]) == 1
    assert "Stale or missing: weights.sql" in capsys.readouterr().err


def as_snowflake(declared, **options):
    """Snowflake's SQL translated back, which tests the unrolled arithmetic and nothing of Snowflake."""
    sql, notices = quietly(declared, con=loaded(), dialect="snowflake", **options)
    assert notices == []
    tree = sqlglot.parse_one(sql, "snowflake")
    assert not tree.find(exp.Anonymous)
    assert not any(each.args.get("windows") for each in tree.find_all(exp.Select))
    assert "RECURSIVE" not in sql
    return tree.sql("duckdb")


@pytest.mark.parametrize("steps", [[*CASCADE, RAKING, *FINISH], TRIMS[:-1], [CASCADE[3], LINEAR]])
def test_unrolled_steps_give_the_weights_of_a_run(steps):
    declared, con = recipe(*steps, sample="people"), loaded(*NEW_DATA)
    assert dict(con.execute(as_snowflake(declared)).fetchall()) == weights_of_run(declared, con, rel=1e-6)


@pytest.mark.parametrize(
    ("steps", "design"),
    [
        ([*CASCADE, RAKING, {"trim": {"max_ratio": 1.8}}, {"round": {"digits": 2}}], DESIGN),
        ([CASCADE[3], LINEAR], {**DESIGN, "fpc": 0.5, "stages": [{"unit": "household"}]}),
    ],
)
def test_estimates_by_rows_are_those_of_a_run(steps, design):
    more = [{"proportion": "region", "interval": "wilson", "level": 0.9}, {"mean": "age", "by": "psu"}]
    declared = recipe(*steps, sample="people", design=design, estimates=ESTIMATES + more * (len(steps) == 2))
    con = loaded(*NEW_DATA)
    found = con.execute(as_snowflake(declared, select="estimates")).fetchall()
    assert in_order(found) == estimates_of_run(declared, con)


def test_estimates_by_rows_are_those_of_every_period():
    declared, con = COMBINING.replace(estimates=ESTIMATES), loaded(*NEW_DATA, ROTATING)
    sql = declared.to_sql(con=loaded(ROTATING), dialect="snowflake", select="estimates")
    found = con.execute(sqlglot.transpile(sql, "snowflake", "duckdb")[0]).fetchall()
    assert in_order(found) == estimates_of_run(declared, con)


def test_too_few_sweeps_stop_the_sql():
    sql = as_snowflake(recipe(RAKING, sample="people"))
    con = loaded("UPDATE people SET sex = CASE WHEN (region = 'East') <> (id % 41 = 0) THEN 'F' ELSE 'M' END")
    with pytest.raises(duckdb.Error, match="did not converge in the 20 sweeps"):
        con.execute(sql).fetchall()


def test_what_a_dialect_cannot_estimate_is_refused():
    declared = recipe(sample="people", design=DESIGN, estimates=[{"quantile": "income", "p": 0.5}])
    with pytest.raises(wfsql.RecipeError, match="SQL for bigquery has no quantile"):
        declared.to_sql(con=loaded(), dialect="bigquery", select="estimates")
