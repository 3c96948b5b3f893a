"""Weights and jackknife standard errors against R's survey package, on its `api` data."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
from pyarrow import csv

import wfsql

pytestmark = pytest.mark.r

STYPE = {"E": 4421, "H": 755, "M": 1018}
MARGINS = {"stype": STYPE, "sch.wide": {"No": 1072, "Yes": 5122}}
LINEAR = {"method": "linear", "margins": MARGINS, "sums": {"api99": 3914069}, "tol": 1e-10}
HOUSEHOLDS = {"cluster": "dnum", "equal_within_cluster": True}
STEPS = {
    "poststratify": {"method": "poststratify", "margins": {"stype": STYPE}},
    "rake": {"method": "raking", "margins": MARGINS, "tol": 1e-10},
    "linear": LINEAR,
    "raking": LINEAR | {"calfun": "raking"},
    "linear_bounded": LINEAR | {"bounds": [0.6, 1.8]},
    "raking_bounded": LINEAR | {"calfun": "raking", "bounds": [0.6, 1.8]},
    "logit": LINEAR | {"calfun": "logit", "bounds": [0.6, 1.8]},
    "linear_aggregate": LINEAR | HOUSEHOLDS,
    "raking_aggregate": LINEAR | HOUSEHOLDS | {"calfun": "raking"},
    "logit_aggregate": LINEAR | HOUSEHOLDS | {"calfun": "logit", "bounds": [0.05, 8]},
}
DESIGNS = {"apiclus1": {"psu": "dnum"}, "apistrat": {"strata": "stype", "fpc": "fpc"}}


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("api")
    subprocess.run(["Rscript", Path(__file__).with_name("api_reference.R")], cwd=folder, check=True)
    return folder


@pytest.mark.parametrize("name", STEPS)
def test_weights(exported, name):
    sample = exported / "apiclus1.csv"
    fit = wfsql.Recipe(id="snum", base_weight="pw").calibrate(**STEPS[name]).prep(sample)
    wanted = csv.read_csv(exported / "weights.csv").sort_by("snum")
    np.testing.assert_allclose(fit.weights().sort_by("snum")["weight"], wanted[name], rtol=1e-6)
    if name.endswith("bounded"):
        ratios = wanted[name].to_numpy() / csv.read_csv(sample)["pw"][0].as_py()
        assert np.isclose(ratios, 0.6).any() or np.isclose(ratios, 1.8).any()


@pytest.mark.parametrize("name", ["poststratify", "rake", "linear"])
@pytest.mark.parametrize("sample", DESIGNS)
def test_jackknife_standard_errors(exported, sample, name):
    fit = wfsql.Recipe(
        id="snum",
        base_weight="pw",
        steps=[{"calibrate": STEPS[name]}],
        replicates={"method": "jackknife", "center": "estimate", **DESIGNS[sample]},
        estimates=[{"mean": "api00"}, {"total": "enroll"}],
    ).prep(exported / f"{sample}.csv")
    wanted = csv.read_csv(exported / f"{sample}_{name}.csv")
    for column in ("estimate", "se"):
        np.testing.assert_allclose(fit.estimates()[column], wanted[column], rtol=1e-6)
