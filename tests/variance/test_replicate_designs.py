"""Each design's factors and variance, against the textbook's formulas."""

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from surveys import alerts, as_matrix, prep, refusal

from wfsql.sql import DUCKDB, Query, render
from wfsql.variance.replicates import batch
from wfsql.variance.replicates.hadamard import Hadamard
from wfsql.variance.replicates.rule import VarianceRule

DESIGN = {"strata": "stratum", "psu": "psu"}


def sample(*sizes, **more):
    """A row for each PSU, whose numbers restart in each stratum. `more` has one value for each stratum."""
    rng, count = np.random.default_rng(1), sum(sizes)
    return {
        "id": np.arange(count),
        "stratum": np.repeat(np.arange(len(sizes)), sizes),
        "psu": np.concatenate([np.arange(size) for size in sizes]),
        "pw": rng.uniform(5, 20, count),
        "y": rng.gamma(2, 10, count),
        **{name: np.repeat(values, sizes) for name, values in more.items()},
    }


def replicated(data, method, **arguments):
    return prep(data, replicates={"method": method, **DESIGN, **arguments}, estimates=[{"total": "y"}])


def factors(fit, data):
    return as_matrix(fit.replicate_weights(), len(fit.replicates()), len(data["id"])) / data["pw"]


def total(fit):
    [row] = fit.estimates().to_pylist()
    return row


def textbook_variance(data, strata=None, fractions=None):
    """Σ (1 − φ) n s² of the PSUs' weighted totals."""
    strata = data["stratum"] if strata is None else strata
    parts = {stratum: (data["pw"] * data["y"])[strata == stratum] for stratum in np.unique(strata)}
    return sum((1 - (fractions or {}).get(h, 0)) * len(z) * z.var(ddof=1) for h, z in parts.items() if len(z) > 1)


@pytest.mark.parametrize("columns", [*range(1, 130, 3), 250, 499])
def test_hadamard_columns_are_balanced_and_orthogonal(columns):
    matrix = Hadamard.above(columns)
    signs = np.column_stack([np.ones(matrix.order), matrix.signs(np.arange(matrix.order), matrix.order - 1)])
    assert matrix.order > columns
    assert np.array_equal(np.abs(signs), np.ones_like(signs))
    assert np.array_equal(signs.T @ signs, matrix.order * np.eye(matrix.order))


def test_hadamard_orders_are_nearly_all_the_multiples_of_four():
    assert set(range(4, 113, 4)) - {Hadamard.above(columns).order for columns in range(1, 112)} == {52, 92, 100}


@pytest.mark.parametrize(("strata", "rho", "count"), [(1, 0, 4), (8, 0, 12), (25, 0.3, 28), (33, 0.5, 36)])
def test_brr_gives_the_textbook_variance_of_a_total(strata, rho, count):
    data = sample(*[2] * strata)
    fit = replicated(data, "brr", rho=rho)
    found = factors(fit, data)
    assert found.shape == (count, 2 * strata)
    np.testing.assert_allclose(np.sort(found.reshape(-1, 2)), [[rho, 2 - rho]] * (count * strata))
    np.testing.assert_allclose(found.mean(axis=0), 1)
    assert total(fit)["se"] ** 2 == pytest.approx(textbook_variance(data), rel=1e-12)
    assert total(fit)["df"] == strata


@pytest.mark.parametrize("fpc", [None, "fraction", "population"])
def test_the_jackknife_gives_the_textbook_variance_of_a_total(fpc):
    data = sample(2, 5, 3, 1, fraction=[0.5, 0.1, 1, 1], population=[4, 50, 3, 1])
    fit = replicated(data, "jackknife", fpc=fpc)
    fractions = {0: 0.5, 1: 0.1, 2: 1} if fpc else {}
    assert total(fit)["se"] ** 2 == pytest.approx(textbook_variance(data, fractions=fractions), rel=1e-12)
    assert (len(fit.replicates()), total(fit)["df"]) == ((7, 5) if fpc else (10, 7))
    assert ("lonely_psu" in alerts(fit)) == (fpc is None)


@pytest.mark.parametrize(("m", "fpc"), [(None, None), (2, None), (None, "fraction")])
def test_bootstrap_factors_are_rao_and_wus(m, fpc):
    data = sample(2, 6, 4, fraction=[0.5, 0.2, 1])
    fit = replicated(data, "bootstrap", count=4000, m=m, fpc=fpc)
    found = factors(fit, data)
    for stratum, size in enumerate([2, 6, 4]):
        own = found[:, data["stratum"] == stratum]
        left = 1 - data["fraction"][data["stratum"] == stratum][0] if fpc else 1
        # These moments make the variance of any total right in expectation.
        np.testing.assert_allclose(own.sum(axis=1), size)
        covariance = left * (np.eye(size) * size - 1) / (size - 1)
        np.testing.assert_allclose(np.cov(own.T), covariance, atol=0.08)
        if left:
            draws = min(m or size, size - 1)
            ratio = np.sqrt(left * draws / (size - 1))
            times = (own - 1 + ratio) * draws / (ratio * size)
            np.testing.assert_allclose(times, np.abs(times.round()), atol=1e-9)
    assert total(fit)["se"] == pytest.approx((found @ (data["pw"] * data["y"])).std(), rel=1e-12)


def test_bootstrap_factors_follow_from_the_seed_alone(monkeypatch):
    data = sample(4, 6, 3)
    first = factors(replicated(data, "bootstrap", count=70, seed=5), data)
    assert not np.allclose(first, factors(replicated(data, "bootstrap", count=70, seed=6), data))
    monkeypatch.setattr(batch, "BATCH_ROWS", 21)
    fit = replicated({name: values[::-1] for name, values in data.items()}, "bootstrap", count=50, seed=5)
    np.testing.assert_array_equal(factors(fit, data), first[:50])
    assert total(fit)["se"] == pytest.approx((first[:50] @ (data["pw"] * data["y"])).std(), rel=1e-12)


@pytest.mark.parametrize("sizes", [(12, 6), (2, 3, 2, 5), (6, 4)])
def test_the_grouped_jackknife_is_unbiased_in_small_strata_and_even_groups(sizes):
    data = sample(*sizes, fraction=np.linspace(0, 0.5, len(sizes)))
    fit = replicated(data, "jackknife", groups=6, fpc="fraction")
    changes = factors(fit, data) - 1
    assert (changes >= -1).all()
    assert ((changes < -1e-12).sum(axis=0) == 1).all()
    for stratum, size in enumerate(sizes):
        own = changes[:, data["stratum"] == stratum]
        np.testing.assert_allclose(own.sum(axis=1), 0, atol=1e-12)
        # For PSU totals of variance 1, this is the expected estimate, and (1 − φ) n is the truth.
        assert 5 / 6 * (own**2).sum() == pytest.approx((1 - np.linspace(0, 0.5, len(sizes))[stratum]) * size)
    assert total(fit)["df"] == 5


def test_the_grouped_jackknife_of_one_stratum_is_that_of_its_groups():
    data = sample(12)
    grouped = prep(data | {"group": data["psu"] % 4}, replicates={"method": "jackknife", "psu": "group"})
    assert replicated(data, "jackknife", groups=4).mean("y")["se"][0].as_py() == pytest.approx(
        grouped.mean("y")["se"][0].as_py(), rel=1e-12
    )


@pytest.mark.parametrize(
    ("sizes", "rule", "pooled", "words"),
    [
        ((4, 1, 3), "certainty", [0, 1, 2], "add nothing"),
        ((4, 1, 3), "collapse", [0, 2, 2], "joined to [stratum=2]"),
        ((1, 4, 1, 3, 1), "collapse", [0, 1, 0, 3, 0], "pooled"),
    ],
)
def test_lonely_psus(sizes, rule, pooled, words):
    data = sample(*sizes, pooled=pooled)
    fit = replicated(data, "jackknife", lonely_psu=rule)
    assert total(fit)["se"] ** 2 == pytest.approx(textbook_variance(data, data["pooled"]), rel=1e-12)
    assert total(fit)["df"] == sum(sizes) - len(set(pooled))
    assert words in alerts(fit)["lonely_psu"]
    drawn = factors(replicated(data, "bootstrap", lonely_psu=rule, count=40), data)
    for stratum in set(pooled):
        own = drawn[:, data["pooled"] == stratum]
        np.testing.assert_allclose(own.mean(axis=1), 1)
        assert (own.std(axis=0) > 0.3).all() == (own.shape[1] > 1)


RAKING = {"calibrate": {"margins": {"kind": {"0": 150, "1": 170}}}}


def with_kinds():
    data = sample(*[2] * 11)
    return data | {"kind": data["id"] // 3 % 2}


def test_given_factors_and_columns_repeat_the_design_that_they_came_from():
    data = with_kinds()
    fay = {"method": "brr", "rho": 0.3, **DESIGN}
    common = {"scale": 1 / (12 * 0.7**2), "center": "estimate"}
    plain = prep(data, replicates=fay)
    source = plain.replicate_factors()
    columns = {f"RW{k}": weights for k, weights in enumerate(factors(plain, data) * data["pw"])}
    expected, by_factors, by_columns = (
        prep(data | columns, RAKING, replicates=replicates).mean("y").to_pylist()[0]
        for replicates in (
            fay,
            {"method": "factors", "source": source, **DESIGN, **common},
            {"method": "columns", "pattern": r"rw\d+", **common},
        )
    )
    assert [by_factors["se"], by_columns["se"]] == pytest.approx([expected["se"]] * 2, rel=1e-9)
    assert (by_factors["df"], by_columns["df"]) == (11, 11)


def test_a_row_left_out_of_the_factors_is_zero():
    data = sample(3)
    source = pa.table({"replicate": [7, 7, 9], "stratum": [0, 0, 0], "psu": [0, 2, 1], "factor": [1.5, 1.5, 3.0]})
    fit = replicated(data, "factors", source=source)
    np.testing.assert_allclose(factors(fit, data), [[1.5, 0, 1.5], [0, 3, 0]])
    assert fit.replicates()["scale"].to_pylist() == [0.5, 0.5]


def test_negative_replicate_weights_are_taken_only_without_steps():
    data = with_kinds()
    weights = data["pw"] * np.random.default_rng(2).normal(1, 0.7, (25, 22))
    data |= {f"r{k}": each for k, each in enumerate(weights)}
    columns = {"method": "columns", "pattern": r"r\d+"}
    fit = prep(data, replicates=columns)
    assert (weights < 0).any()
    assert fit.mean("y")["se"][0].as_py() == pytest.approx((weights @ data["y"] / weights.sum(axis=1)).std())
    assert "1/25" in alerts(fit)["assumed_scale"]
    assert "without steps" in refusal(data, RAKING, replicates=columns)


def given(**changes):
    rows = {"replicate": [1, 2], "stratum": [0, 0], "psu": [0, 1], "factor": [2.0, 2.0]}
    return {"method": "factors", **DESIGN, "source": pa.table(rows | changes)}


@pytest.mark.parametrize(
    ("data", "replicates", "words"),
    [
        (sample(2, 3), {"method": "brr", **DESIGN}, "stratum=1: 3"),
        (sample(1, 1), {"method": "bootstrap", **DESIGN}, "fewer than two replicates"),
        (sample(1), {"method": "jackknife", "lonely_psu": "collapse", **DESIGN}, "fewer than two replicates"),
        (sample(2, 3), {"method": "jackknife", "groups": 6, **DESIGN}, "only 5 PSUs"),
        (sample(2, 3), {"method": "jackknife", "fpc": "pw", **DESIGN}, "one value for each stratum"),
        (sample(2, 3), {"method": "jackknife", "fpc": 2, **DESIGN}, "[stratum=1: 3 PSUs, fpc 2]"),
        (sample(2, 3), {"method": "bootstrap", "fpc": "-0.1", **DESIGN}, "a fraction from 0 to 1"),
        (sample(2), given(factor=[2.0, -1.0]), "missing or negative"),
        (sample(2), given(psu=[0, 5]), "that the sample lacks (2/0/5)"),
        (sample(2), given(replicate=[1, 1], psu=[0, 0]), "the same replicate"),
        (sample(2), given(replicate=[1, 1]), "fewer than two replicates"),
        (sample(1, 1), given(stratum=[0, 1], psu=[0, 0]), "no degrees of freedom"),
        (sample(2), {"method": "columns", "pattern": "p.*"}, "not the base weight"),
        (sample(2) | {"r1": [1, None], "r2": [1, 1]}, {"method": "columns", "pattern": "r."}, "'r1' (id 1)"),
    ],
)
def test_refusals(data, replicates, words):
    assert words in refusal(data, replicates=replicates)


def test_a_failed_replicate_is_left_out_and_its_stratum_stands_in_for_it():
    data = sample(4, 5)
    data["kind"] = np.where(data["id"] == 0, 1, 0)
    fit = prep(data, RAKING, replicates={"method": "jackknife", **DESIGN}, estimates=[{"total": "y"}])
    assert fit.replicates()["status"].to_pylist() == ["failed"] + ["ok"] * 8
    assert fit.replicates()["scale"].to_pylist() == pytest.approx([0] + [3 / 4 * 4 / 3] * 3 + [4 / 5] * 5)
    totals = factors(fit, data) @ (data["pw"] * data["y"])
    assert total(fit)["se"] ** 2 == pytest.approx(3 * totals[1:4].var() + 4 * totals[4:].var())
    assert "1 of 9" in alerts(fit)["failed_replicates"]


def test_the_other_strata_stand_in_for_one_whose_replicates_all_fail():
    replicates = "(SELECT i AS replicate, i // 2 AS variance_group, 0.5 AS design_scale FROM range(6) AS t (i))"
    pairs = "(SELECT 0 AS item, unit, d AS a, d AS b FROM (VALUES (3, 2.0), (4, -1.0), (5, 3.0)) AS t (unit, d))"
    query = Query(
        "variance/replicates/rule:covariances", pairs=pairs, keys=["item"], replicates=replicates, center="mean"
    )
    variance = duckdb.sql(render(query, DUCKDB)).fetchall()[0][2:]
    rule = VarianceRule.of(np.full(6, 0.5), "mean", 3, np.arange(6) // 2).without(np.arange(6) < 3)
    assert rule.corrected_scales == pytest.approx([0, 0, 0, 1.5, 0.75, 0.75])
    # The replicate left alone is centred on the estimate, and counts twice.
    assert variance[0] == pytest.approx(3 / 2 * (2 * 0.5 * 2**2 + 0.5 * (2**2 + 2**2)))
