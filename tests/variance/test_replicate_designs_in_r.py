"""R's survey package makes the same designs itself, and must find the same standard errors."""

import subprocess

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import csv
from surveys import prep, survey

pytestmark = pytest.mark.r

DESIGN = {"strata": "stratum", "psu": "psu"}
JACKKNIFE = {"method": "jackknife", "center": "estimate"}
STRATIFIED = "svydesign(~psu, strata = ~stratum, weights = ~pw, nest = TRUE, data = data"
PAIRED = "svydesign(~half, strata = ~pair, weights = ~pw, nest = TRUE, data = data)"
LONELY = "svydesign(~unit, strata = ~{}, weights = ~pw, data = data)"
BRR = {"method": "brr", "strata": "pair", "psu": "half"}

# Ours, R's, and whether the factors are the same. If they are not, only the variance of a total is.
CASES = {
    "jk1": ({"method": "jackknife", "psu": "unit"}, "as.svrepdesign(svydesign(~unit, weights = ~pw, data = data))", 1),
    "jkn": (JACKKNIFE | DESIGN, f"as.svrepdesign({STRATIFIED}), mse = TRUE)", 1),
    "fraction": (JACKKNIFE | DESIGN | {"fpc": "phi"}, f"as.svrepdesign({STRATIFIED}, fpc = ~phi), mse = TRUE)", 1),
    "count": (JACKKNIFE | DESIGN | {"fpc": "psus"}, f"as.svrepdesign({STRATIFIED}, fpc = ~psus), mse = TRUE)", 1),
    "certainty": (JACKKNIFE | {"strata": "lone", "psu": "unit"}, LONELY.format("lone"), 0),
    "collapse": (
        JACKKNIFE | {"strata": "lone", "psu": "unit", "lonely_psu": "collapse"},
        f"as.svrepdesign({LONELY.format('stratum')}, mse = TRUE)",
        1,
    ),
    "brr": (BRR, f"as.svrepdesign({PAIRED}, type = 'BRR', mse = TRUE)", 0),
    "fay": (BRR | {"rho": 0.4}, f"as.svrepdesign({PAIRED}, type = 'Fay', fay.rho = 0.4, mse = TRUE)", 0),
    # R draws these, and wfsql reads them as columns.
    "columns": ({"method": "columns", "pattern": r"rw\.\d+", "scale": 1 / 29}, "drawn", 1),
}
SCRIPT = """
suppressMessages(library(survey))
options(survey.lonely.psu = "certainty")
data <- read.csv("data.csv")
set.seed(1)
drawn <- as.svrepdesign({stratified}), type = "subbootstrap", replicates = 30)
write.csv(cbind(data, rw = weights(drawn, "analysis")), "drawn.csv", row.names = FALSE)
designs <- list({designs})
found <- sapply(designs, function(design) c(SE(svytotal(~income, design)), SE(svymean(~income, design)), degf(design),
  SE(svymean(~income, postStratify(design, ~sex, data.frame(sex = c("F", "M"), Freq = c(2100, 1900)))))))
write.csv(found, "found.csv", row.names = FALSE)
"""


@pytest.fixture(scope="module")
def from_r(tmp_path_factory):
    folder, data = tmp_path_factory.mktemp("designs"), survey()
    unit = 3 * data["stratum"] + data["psu"]
    data |= {
        "unit": unit,
        "phi": (1 + data["stratum"]) / 10,
        "psus": 4 + 5 * data["stratum"],
        "lone": np.where(data["stratum"] == 0, 100 + unit, data["stratum"]),
        "pair": data["household"] % 10,
        "half": data["household"] // 10 % 2,
    }
    csv.write_csv(pa.table(data), folder / "data.csv")
    designs = ", ".join(f"{name} = {design}" for name, (_, design, _) in CASES.items())
    (folder / "designs.R").write_text(SCRIPT.format(stratified=STRATIFIED, designs=designs))
    subprocess.run(["Rscript", "designs.R"], cwd=folder, check=True)
    return csv.read_csv(folder / "drawn.csv"), csv.read_csv(folder / "found.csv").to_pydict()


@pytest.mark.parametrize("name", CASES)
def test_standard_errors_equal_those_of_r(from_r, name):
    data, found = from_r
    replicates, _, has_same_factors = CASES[name]
    total, mean, df, poststratified = found[name]
    ours = prep(data, replicates=replicates, estimates=[{"total": "income"}, {"mean": "income"}]).estimates()
    assert ours["se"][0].as_py() == pytest.approx(total, rel=1e-10)
    # R takes the rank of given weights.
    assert ours["df"][0].as_py() == (29 if name == "columns" else df)
    if has_same_factors:
        assert ours["se"][1].as_py() == pytest.approx(mean, rel=1e-10)
        step = {"calibrate": {"method": "poststratify", "margins": {"sex": {"F": 2100, "M": 1900}}}}
        fit = prep(data, step, replicates=replicates)
        assert fit.mean("income")["se"][0].as_py() == pytest.approx(poststratified, rel=1e-10)
