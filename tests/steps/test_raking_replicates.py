"""Raking to many margins, where replicates lie side by side and start from the full sample's factors."""

import numpy as np
import pytest
from surveys import as_matrix, in_blocks, prep, survey

from wfsql.variance.replicates import batch
from wfsql.variance.replicates.batch import Batch

DATA = survey(households=250)
SIZE, COUNT = len(DATA["id"]), 25
DATA |= {f"m{k}": np.random.default_rng(k).integers(0, 3, SIZE) for k in range(4)}
TOTALS = [3000, 3300, 2700]


@pytest.fixture(autouse=True)
def _side_by_side():
    with in_blocks():
        yield


@pytest.mark.parametrize("is_adjusted", [False, True])
def test_each_replicate_is_raked_as_if_alone(monkeypatch, is_adjusted):
    given, blocks = [], Batch.blocks
    monkeypatch.setattr(Batch, "blocks", lambda *arguments: given.append(blocks(*arguments)) or given[-1])
    before = [{"nonresponse": {"respondent": "responded", "by": "sex"}}] * is_adjusted
    rake = {"calibrate": {"margins": {f"m{k}": dict(enumerate(TOTALS)) for k in range(4)}, "tol": 1e-9}}
    replicates = {"method": "bootstrap", "count": COUNT, "strata": "stratum", "psu": "psu"}
    wanted, found = (
        as_matrix(prep(DATA, *steps, replicates=replicates).replicate_weights(), COUNT, SIZE)
        for steps in (before, [*before, rake])
    )
    for k in [0, 1, 2, 3] * 30:
        for level, total in enumerate(TOTALS):
            rows = DATA[f"m{k}"] == level
            wanted[:, rows] *= total / wanted[:, rows].sum(axis=1, keepdims=True)
    assert given
    assert all(given)
    np.testing.assert_allclose(found, wanted, rtol=1e-7)


@pytest.mark.parametrize("rows", [300, 3000])
def test_batches_that_cut_through_a_block_give_the_same_estimates(monkeypatch, rows):
    steps = [
        {"nonresponse": {"respondent": "responded", "by": "sex"}},
        {"calibrate": {"margins": {f"m{k}": dict(enumerate(TOTALS)) for k in range(4)}, "tol": 1e-11}},
        {"rescale": {"to": "n"}},
    ]
    replicates = {"method": "bootstrap", "count": COUNT, "strata": "stratum", "psu": "psu"}
    monkeypatch.setattr(batch, "BATCH_ROWS", rows)
    fit = prep(DATA, *steps, replicates=replicates, estimates=[{"total": "m0 * m1"}])
    totals = as_matrix(fit.replicate_weights(), COUNT, SIZE) @ (DATA["m0"] * DATA["m1"])
    (row,) = fit.estimates().to_pylist()
    assert row["se"] == pytest.approx(totals.std(), rel=1e-9)
