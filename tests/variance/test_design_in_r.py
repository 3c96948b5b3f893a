"""Linearised and replicated tables, tests and intervals, against R's survey package."""

import json
import subprocess

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import csv
from pytest import approx
from surveys import prep, survey

pytestmark = pytest.mark.r

DATA = survey(3, households=240)
DATA |= {"psu": DATA["household"] // 4 % 6, "rich": DATA["income"] > 4500}
SCRIPT = """
suppressMessages(library(survey))
data <- transform(read.csv(commandArgs(TRUE)[1]), rich = rich == "true", n1 = 15, n2 = 40)
out <- function(name, x) cat(sprintf('"%s": [%s],', name, paste(sprintf("%.15g", x), collapse = ",")))
d <- svydesign(~psu, strata = ~stratum, weights = ~pw, data = data, nest = TRUE)
if (commandArgs(TRUE)[2] == "jackknife") d <- as.svrepdesign(d, type = "JKn", mse = TRUE)
test <- svychisq(~region + sex, d)
out("rao_scott", c(test$statistic, test$parameter, test$p.value))
cells <- ~interaction(sex, region)
out("crosstab_total", SE(svytotal(cells, d)))
out("crosstab_table", SE(svymean(cells, d)))
out("crosstab_row", t(SE(svyby(~sex, ~region, d, svymean))))
out("crosstab_column", as.matrix(SE(svyby(~region, ~sex, d, svymean))))
out("korn_graubard", confint(svyciprop(~rich, d, method = "beta")))
p <- svymean(~as.numeric(rich), d)
k <- qt(0.975, 20)^2 * SE(p)^2 / (p * (1 - p))
out("wilson", (p + k / 2 + c(-1, 1) * sqrt(k * p * (1 - p) + k^2 / 4)) / (1 + k))
for (family in c("gaussian", "quasibinomial")) {
  model <- svyglm(rich ~ age + region, d, family = family, control = list(epsilon = 1e-14, maxit = 50))
  wald <- regTermTest(model, ~region, df = 20)
  out(family, c(SE(model), summary(model, df.resid = 20)$coefficients[, 4], wald$Ftest, wald$p))
}
gap <- svycontrast(svyby(~income, ~sex, d, svymean, covmat = TRUE), c(1, -1))
out("difference", c(gap, SE(gap), 2 * pt(-abs(gap / SE(gap)), 20)))
standard <- svycontrast(svyby(~income, ~region, d, svymean, covmat = TRUE), c(0.2, 0.3, 0.5))
out("standardize", c(standard, SE(standard)))
two <- svydesign(~psu + household, strata = ~stratum, weights = ~pw, fpc = ~n1 + n2, data = data, nest = TRUE)
out("stages", SE(svyratio(~income, ~age, two)))
"""
DESIGN = {"strata": "stratum", "psu": "psu"}


@pytest.fixture(scope="module", params=["design", "jackknife"])
def both(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("r")
    csv.write_csv(pa.table(DATA), folder / "data.csv")
    (folder / "script.R").write_text(SCRIPT)
    printed = subprocess.check_output(["Rscript", folder / "script.R", folder / "data.csv", request.param], text=True)
    fit = prep(DATA)
    fit = fit.design(**DESIGN) if request.param == "design" else fit.jackknife(**DESIGN, center="estimate")
    return fit, {name: approx(values, rel=1e-6) for name, values in json.loads("{" + printed[:-1] + "}").items()}


def figures(table, *columns):
    return np.concatenate([table[name].to_numpy() for name in columns]).tolist()


def test_crosstab_and_its_test(both):
    fit, r = both
    rows = fit.crosstab("region", "sex").to_pylist()
    for statistic in ("crosstab_total", "crosstab_table", "crosstab_row", "crosstab_column"):
        cells = sorted((row["domain"], row["level"], row["se"]) for row in rows if row["statistic"] == statistic)
        assert [se for *_, se in cells] == r[statistic]
    assert figures(fit.tests(crosstab=["region", "sex"]), "value", "df1", "df2", "p_value") == r["rao_scott"]


@pytest.mark.parametrize("interval", ["korn_graubard", "wilson"])
def test_intervals_of_a_share(both, interval):
    fit, r = both
    assert figures(fit.proportion("rich", interval=interval).slice(1), "ci_lower", "ci_upper") == r[interval]


@pytest.mark.parametrize(("family", "in_r"), [("gaussian", "gaussian"), ("binomial", "quasibinomial")])
def test_regression_and_its_terms(both, family, in_r):
    fit, r = both
    entry = {"regression": "rich ~ age + region", "family": family}
    ours = figures(fit.estimate(entry), "se", "p_value") + figures(fit.tests(entry).slice(1), "value", "p_value")
    assert ours == r[in_r]


def test_difference_standardised_mean_and_two_stages(both):
    fit, r = both
    assert figures(fit.difference("sex", "F", "M", mean="income"), "estimate", "se", "p_value") == r["difference"]
    sizes = {"region": {"East": 2, "North": 3, "South": 5}}
    assert figures(fit.mean("income", standardize=sizes), "estimate", "se") == r["standardize"]
    two = fit.design(**DESIGN, fpc=15, stages=[{"unit": "household", "fpc": 40}])
    assert figures(two.ratio("income", "age"), "se") == r["stages"]
