"""The reference survey's own sampling error."""

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from pytest import approx
from surveys import alerts, prep, survey, weights

import wfsql

DATA, OTHER = survey(households=60), survey(7, households=90)
DESIGN = {"strata": "stratum", "psu": "psu"}
JACKKNIFE = {"method": "jackknife", "psu": "psu"}
STEP = {"calibrate": {"from_reference": ["sex", "region"], "tol": 1e-12, "maxit": 200}}


def fitted(own, weight=OTHER["pw"], con=None, **keys):
    return prep(
        DATA, STEP, con=con, reference={"sample": pa.table(OTHER | {"r": weight}), "weight": "r", **own}, **keys
    )


def mean(factors):
    return np.average(DATA["income"], weights=weights(fitted({}, OTHER["pw"] * factors[OTHER["psu"]])))


@pytest.fixture(scope="module")
def second_terms():
    deleted = np.array([mean(1.5 * (1 - row)) for row in np.eye(3)])
    u = np.array([mean(1 + 1e-4 * row) - mean(1 - 1e-4 * row) for row in np.eye(3)]) / 2e-4
    return {"replicates": 2 * deleted.var(), "design": 3 * u.var(ddof=1)}


@pytest.mark.parametrize("of_reference", [{"design": {"psu": "psu"}}, {"replicates": JACKKNIFE}], ids=str)
@pytest.mark.parametrize("of_sample", [{"design": DESIGN}, {"replicates": JACKKNIFE}], ids=str)
@pytest.mark.long
def test_the_two_variances_add_up(second_terms, of_sample, of_reference):
    exact, con = fitted({}, **of_sample), duckdb.connect()
    assert "exact_reference" in alerts(exact)
    wanted = np.sqrt(exact.mean("income")["se"][0].as_py() ** 2 + second_terms[next(iter(of_reference))])
    fit = fitted(of_reference, con=con, estimates=[{"mean": "income"}], **of_sample)
    fit.publish("survey")
    found = [
        fit.estimates(),
        wfsql.load("survey", con).mean("income"),
        con.sql("FROM survey_mean('income')").to_arrow_table(),
    ]
    assert [table["se"][0].as_py() for table in found] == approx([wanted] * 3, rel=1e-6)
