"""The t and beta distributions in SQL, against scipy's."""

import itertools

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from pytest import approx
from scipy import special

from wfsql.api.session import Session
from wfsql.engines.base import Settings
from wfsql.estimates.distributions import beta_quantiles, beta_tails, critical_values

FREEDOMS = [1, 2, 3, 7, 30, 48, 49, 1000, 1001, 2500, 10**5]


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    with Session(duckdb.connect(), Settings(), tmp_path_factory.getbasetemp()) as session:
        yield session.workspace


@pytest.mark.parametrize("level", [0.01, 0.5, 0.9, 0.95, 0.999, 0.999999])
@pytest.mark.parametrize("is_in_sql", [False, True])
def test_t_quantiles(workspace, level, is_in_sql):
    freedoms = workspace.upload("freedoms", pa.table({"df": FREEDOMS}))
    found = workspace.arrays(critical_values(workspace, freedoms, f"{level}e0" if is_in_sql else level))
    assert sorted(found["df"]) == FREEDOMS
    assert found["t"] == approx(-special.stdtrit(found["df"], (1 - level) / 2), rel=1e-9)


def test_two_sided_p_values(workspace):
    df, t = np.array(list(itertools.product(FREEDOMS, [1e-6, 0.01, 0.5, 1, 2, 5, 20]))).T
    rows = workspace.upload("t", pa.table({"t": t, "a": [0.5] * len(t), "b": df / 2, "y": np.log(t * t / df)}))
    found = workspace.arrays(beta_tails(workspace, rows, ["t"]))
    assert np.exp(found["log_tail"]) == approx(2 * special.stdtr(2 * found["b"], -found["t"]), rel=1e-8, abs=0)


def test_beta_quantiles(workspace):
    a, b, alpha = np.array(list(itertools.product([1, 1.3, 30, 1e4], [0.02, 0.5, 3, 1e4], [0.4, 0.025, 0.0005]))).T
    found = workspace.arrays(
        beta_quantiles(workspace, workspace.upload("b", pa.table({"a": a, "b": b, "alpha": alpha})), [])
    )
    assert special.expit(found["y"]) == approx(special.betainccinv(found["a"], found["b"], found["alpha"]), rel=1e-8)
