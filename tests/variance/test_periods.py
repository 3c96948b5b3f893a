"""Changes and averages over a rotating sample."""

import json

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from pytest import approx
from surveys import recipe, survey

import wfsql
from wfsql.cli import main

pytestmark = pytest.mark.long

BASE = survey(households=160)
BASE["psu"] = BASE["household"] // 4 % 6
DESIGN = {"strata": "stratum", "psu": "psu"}
CHANGE = {"total": "income", "change": [9, 10]}


def month(number):
    """Four of each stratum's six PSUs, of which the next month keeps three."""
    kept = (BASE["psu"] - number) % 6 < 4
    noise = np.random.default_rng(number).normal(0, 300, len(kept))
    rows = BASE | {"income": BASE["income"] + noise, "month": np.full(len(kept), number)}
    rows |= {f"rep{k}": BASE["pw"] * (1 + 0.3 * np.sin(k * BASE["household"])) for k in range(1, 5)}
    return {name: values[kept] for name, values in rows.items()}


def run(con, months=(9, 10), change=lambda rows: rows, **keys):
    sample = pa.concat_tables(pa.table(change(month(number))) for number in months)
    return wfsql.run(recipe(sample=sample, partition_by="month", **keys), con)


def covariance(s, t):
    """Of the totals of income in two months."""
    total = 0
    for stratum in range(4):
        d = []
        for rows in map(month, (s, t)):
            own = rows["stratum"] == stratum
            u = {psu: (rows["pw"] * rows["income"])[own & (rows["psu"] == psu)].sum() for psu in set(rows["psu"][own])}
            d.append({psu: value - np.mean(list(u.values())) for psu, value in u.items()})
        both = d[0].keys() & d[1].keys()
        total += sum(d[0][psu] * d[1][psu] for psu in both) / (1 - 2 / 4 + len(both) / 16)
    return total


@pytest.mark.parametrize("variance", [{"design": DESIGN}, {"replicates": {"method": "jackknife", **DESIGN}}])
def test_a_change_counts_the_psus_that_both_months_have(variance):
    con = duckdb.connect()
    run(con, estimates=[CHANGE], **variance)
    (row,) = con.sql("FROM survey_estimates").to_arrow_table().to_pylist()
    assert row["se"] ** 2 == approx(covariance(9, 9) + covariance(10, 10) - 2 * covariance(9, 10))
    assert (row["month"], row["statistic"], row["periods"], row["overlap"]) == (None, "total_change", "10 - 9", 0.75)
    assert row["ci_lower"] < row["estimate"] < row["ci_upper"] and 0 < row["p_value"] < 1
    assert wfsql.load("survey", con).estimate(CHANGE).to_pylist() == [approx(row)]


def test_a_bootstrap_keeps_each_months_error_and_takes_their_correlation():
    rows = run(
        duckdb.connect(),
        replicates={"method": "bootstrap", "count": 20, **DESIGN},
        estimates=[{"total": "income"}, CHANGE],
    )
    first, second, change = rows.estimates()["se"].to_pylist()
    correlation = covariance(9, 10) / np.sqrt(covariance(9, 9) * covariance(10, 10))
    assert change**2 == approx(first**2 + second**2 - 2 * correlation * first * second)


def test_given_replicates_are_paired_by_their_number():
    replicates = {"method": "columns", "pattern": "rep.", "scale": 0.5, "center": "estimate"}
    (row,) = run(duckdb.connect(), replicates=replicates, estimates=[CHANGE]).estimates().to_pylist()
    d = [
        sum(c * (rows[f"rep{k}"] - rows["pw"]) @ rows["income"] for c, rows in [(-1, month(9)), (1, month(10))])
        for k in range(1, 5)
    ]
    assert row["se"] ** 2 == approx(0.5 * np.square(d).sum())


def test_a_new_month_adds_its_change_and_keeps_the_others():
    con, keys = (
        duckdb.connect(),
        {"design": DESIGN, "estimates": [{"mean": "income", "by": "sex", "change": "previous"}]},
    )
    run(con, **keys)
    later = run(con, (9, 10, 11), **keys)
    assert (later.computed, sum(each.statement.endswith("centred") for each in later.timings)) == (["11"], 1)
    fresh = run(duckdb.connect(), (9, 10, 11), **keys).estimates().to_pylist()
    assert con.sql("FROM survey_estimates ORDER BY month, domain").to_arrow_table().to_pylist() == list(
        map(approx, fresh)
    )
    assert [(row["month"], row["periods"]) for row in fresh[::2]] == [(10, "10 - 9"), (11, "11 - 10")]


def test_every_statistic_combines_from_the_command(tmp_path, capsys):
    run(db := str(tmp_path / "survey.duckdb"), design=DESIGN)
    statistics = ["--proportion", "sex", "--quantile", "income", "--regression", "income ~ age"]
    main(["estimate", db, *statistics, "--where", "age > 20", "--json"])
    main(["estimate", db, *statistics, "--where", "age > 20", "--average", "9", "10", "--json"])
    monthly, averages = map(json.loads, capsys.readouterr().out.splitlines())
    for first, second, average in zip(monthly[:5], monthly[5:], averages, strict=True):
        assert average["estimate"] == approx((first["estimate"] + second["estimate"]) / 2)
        assert 0 < average["se"] <= (first["se"] + second["se"]) / 2


def test_renumbered_psus_get_a_note_and_a_wrong_period_lists_the_others():
    renumbered = run(
        duckdb.connect(),
        change=lambda rows: rows | {"psu": rows["psu"] + 10 * rows["month"]},
        design=DESIGN,
        estimates=[CHANGE],
    )
    assert "no_overlap" in renumbered.alerts()["code"].to_pylist()
    assert renumbered.estimates()["se"][0].as_py() ** 2 == approx(covariance(9, 9) + covariance(10, 10))
    with pytest.raises(wfsql.DataError, match=r"no period '12'\. month has: 9, 10"):
        run(duckdb.connect(), estimates=[{"mean": "income", "average": [9, 12]}])
    with pytest.raises(wfsql.RecipeError, match="change would be ignored without partition_by"):
        recipe(estimates=[CHANGE])


def test_replicates_without_strata_or_psus_still_combine():
    (row,) = (
        run(duckdb.connect(), replicates={"method": "bootstrap", "count": 5}, estimates=[CHANGE])
        .estimates()
        .to_pylist()
    )
    assert row["se"] > 0 and 0.5 < row["overlap"] < 1
