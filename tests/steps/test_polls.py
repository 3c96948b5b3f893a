"""Raking with bounds, skipped questions and shares by domain, against a plain numpy reading of each."""

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from nudging import derivatives, nudged
from scipy.optimize import brentq
from surveys import alerts, as_matrix, prep, recipe, refusal, survey, weights

import wfsql
from wfsql.audit.explanation import UNRECONCILED

DATA = survey(households=200)
SIZE = len(DATA["id"])
DATA["told"] = np.where(DATA["id"] % 9 == 0, None, np.where(DATA["age"] < 50, "young", "old"))
SHARES = {"sex": {"F": 60, "M": 40}, "region": {"East": 25, "North": 30, "South": 45}, "told": {"young": 55, "old": 45}}
COMPLETE = {name: SHARES[name] for name in ("sex", "region")}
CASES = [{"cap": 1.9}, {"floor": 0.55}, {"cap": 2.2, "floor": 0.45}, {}]


def step(margins=SHARES, **arguments):
    keeps = {"missing": "keep"} if "told" in margins else {}
    return {"calibrate": {"margins": margins, "population_size": 9000, "tol": 1e-12, "maxit": 80, **keeps, **arguments}}


def raked(f, cap=np.inf, floor=0, mean=None):
    w, mean = DATA["pw"] * f, mean or 9000 / f.sum()
    low, high = floor * mean * f, np.where(f > 0, cap, 0) * mean * f
    targets = []
    for name, shares in SHARES.items():
        skipped = np.array([value is None for value in DATA[name]])
        part = w[skipped].sum() / w.sum()
        targets += [(DATA[name] == key, 90 * share * (1 - part)) for key, share in shares.items()]
        targets += [(skipped, 9000 * part)] if part else []

    def gap(ratio, rows, total):
        return np.clip(w[rows] * ratio, low[rows], high[rows]).sum() - total

    for _ in range(60):
        for rows, total in targets:
            w[rows] *= brentq(gap, 1e-3, 1e3, (rows, total), xtol=1e-15)
    assert max(abs(gap(1, *target)) for target in targets) < 1e-8
    return np.clip(w, low, high)


@pytest.mark.parametrize("bounds", CASES, ids=str)
def test_bounds_and_margins_hold_in_the_sample_and_its_replicates(bounds):
    fit = prep(DATA, step(**bounds), replicates={"method": "jackknife", "psu": "stratum"})
    assert weights(fit) == pytest.approx(raked(np.ones(SIZE), **bounds), rel=1e-9)
    wanted = [raked((DATA["stratum"] != left_out) * 4 / 3, **bounds) for left_out in range(4)]
    assert as_matrix(fit.replicate_weights(), 4, SIZE) == pytest.approx(np.array(wanted), rel=1e-9)
    assert "not_converged" not in alerts(fit)


@pytest.mark.parametrize("bounds", CASES, ids=str)
def test_the_backward_rule_agrees_with_differences(bounds):
    found, _ = derivatives(prep(DATA, step(**bounds)), DATA["income"])
    for members in (DATA["psu"] == 1, DATA["id"] % 18 == 0):
        wanted = nudged(lambda f: raked(f, mean=9000 / SIZE, **bounds) @ DATA["income"], members)
        assert found[members].sum() == pytest.approx(wanted, rel=1e-5)


def test_explain_and_the_summary_show_the_bounds_and_the_shares():
    fit = prep(DATA, step(**CASES[2]))
    found = weights(fit)
    stages = [fit.explain(int(unit)).stages[1] for unit in (found.argmin(), found.argmax(), found.argsort()[SIZE // 2])]
    assert [stage.bound for stage in stages] == ["floor", "cap", None]
    assert not any(UNRECONCILED in stage.reason for stage in stages)
    lines = [line.split() for line in str(fit.summary()).splitlines()]
    assert ["sex=F", f"{np.mean(DATA['sex'] == 'F'):.1%}", "60.0%", "60.0%"] in lines
    assert f"efficiency: {found.sum() ** 2 / (found @ found) / SIZE:.1%}" in str(fit.summary())


def test_compiled_sql_follows_new_rows():
    with duckdb.connect() as con:
        con.from_arrow(pa.table(DATA)).filter("told IS NOT NULL").create("people")
        sql = recipe(step(**CASES[2])).to_sql("people", con)
        con.from_arrow(pa.table(DATA)).filter("told IS NULL").insert_into("people")
        found = [weight for _, weight in sorted(con.sql(sql).fetchall())]
    assert found == pytest.approx(raked(np.ones(SIZE), **CASES[2]), rel=1e-9)


def test_a_cap_that_cannot_be_met_names_the_category_and_what_it_needs():
    message = alerts(prep(DATA, step(COMPLETE, cap=1.1, maxit=10)))["not_converged"]
    needed = np.ceil(100 * 0.45 / np.mean(DATA["region"] == "South")) / 100
    assert f"defeats [region=South]: it needs a cap of at least {needed:g}" in message


def test_a_cap_that_only_the_margins_together_defeat_is_told_apart():
    cells = np.repeat(["ab", "aB", "Ab", "AB"], [10, 40, 40, 10])
    data = {"id": np.arange(100), "pw": np.ones(100), "x": [c[0] for c in cells], "y": [c[1] for c in cells]}
    margins = {"x": {"a": 70, "A": 30}, "y": {"b": 70, "B": 30}}
    # At least 40% must be in the cell that holds 10%.
    assert "need a cap of 4." in alerts(prep(data, step(margins, cap=2, maxit=10)))["not_converged"]
    assert weights(prep(data, step(margins, cap=4.1, tol=1e-8))).max() == pytest.approx(4.1 * 90)


def test_a_skipped_question_is_refused_unless_it_is_kept():
    assert "no value (NULL) for told" in refusal(DATA, step(missing="error"))


@pytest.mark.parametrize("bounds", [{"cap": 1}, {"floor": 1}, {"cap": 2, "method": "poststratify"}])
def test_impossible_bounds_are_refused(bounds):
    with pytest.raises(wfsql.WfsqlError, match=next(iter(bounds))):
        recipe(step(**bounds))


BY_REGION = pa.table(
    {"region": np.repeat(["East", "North", "South"], 2), "sex": ["F", "M"] * 3, "total": [50, 50, 0.6, 0.4, 45, 55]}
)
SIZES = {"region": ["east", "North", "South"], "total": [1000, 2000, 4000]}


@pytest.mark.parametrize("arguments", [{}, {"cap": 2}, {"method": "linear"}], ids=str)
def test_shares_refer_to_the_size_of_their_domain(arguments):
    calibrate = {"totals": BY_REGION, "by": "region", "population_size": pa.table(SIZES), **arguments}
    found = weights(prep(DATA, {"calibrate": calibrate}))
    cells = [(DATA["region"] == row["region"]) & (DATA["sex"] == row["sex"]) for row in BY_REGION.to_pylist()]
    assert [found[cell].sum() for cell in cells] == pytest.approx([500, 500, 1200, 800, 1800, 2200])
    if "cap" in arguments:
        assert found[cells[0] | cells[1]].max() == pytest.approx(2 * found[cells[0] | cells[1]].mean())


@pytest.mark.parametrize(
    ("shares", "sizes", "words"),
    [
        (BY_REGION, pa.table(SIZES).slice(1), "no size for [region=East]"),
        (BY_REGION.slice(1), pa.table(SIZES), "in [region=East] sums to 50"),
        (
            BY_REGION,
            pa.table({"region": [*SIZES["region"], "West"], "total": [1, 2, 3, 4]}),
            "[region=West], which has no",
        ),
        (BY_REGION, BY_REGION, "also by sex"),
        (BY_REGION, 7000, "as a source of their sizes"),
    ],
)
def test_sizes_and_shares_must_agree(shares, sizes, words):
    assert words in refusal(DATA, {"calibrate": {"totals": shares, "by": "region", "population_size": sizes}})
