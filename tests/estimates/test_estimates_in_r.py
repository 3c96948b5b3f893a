import subprocess

import dense
import numpy as np
import pytest

SCRIPT = """
suppressMessages(library(survey))
data <- read.csv(commandArgs(TRUE)[1], header = FALSE)
design <- svrepdesign(
  data = data.frame(income = data[[1]], rich = data[[1]] > 50000), weights = data[[2]], repweights = data[-(1:2)],
  type = "other", scale = 1 / 30, rscales = 1, combined.weights = TRUE, mse = FALSE
)
effects <- sapply(c(svymean, svytotal), function(f) deff(f(~income, design, deff = "replace")))
cat(sprintf("%.15g", c(effects, confint(svyciprop(~rich, design, method = "xlogit", df = 29)))))
"""


@pytest.mark.r
def test_design_effects_and_logit_interval_equal_rs(tmp_path):
    fit, income = dense.recipe().prep(), dense.roster()["income"]
    weights = dense.weight_matrix(fit)
    cases = (weights[0] != 0) & ~np.isnan(income)
    np.savetxt(tmp_path / "data.csv", np.vstack([income, weights]).T[cases], delimiter=",")
    (tmp_path / "script.R").write_text(SCRIPT)
    printed = subprocess.check_output(["Rscript", tmp_path / "script.R", tmp_path / "data.csv"], text=True)
    rows = fit.estimate({"mean": "income"}, {"total": "income"}, {"proportion": "income > 50000"}).to_pylist()
    ours = [rows[0]["deff"], rows[1]["deff"], rows[3]["ci_lower"], rows[3]["ci_upper"]]
    assert ours == pytest.approx([float(each) for each in printed.split()], rel=1e-8)
