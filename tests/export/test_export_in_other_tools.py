"""R and svy read an export through its generated lines, and must find our estimates and standard errors."""

import os
import runpy
import subprocess
from csv import reader

import duckdb
import numpy as np
import pytest
from exports import METHODS, data, weighted
from pyarrow import csv
from surveys import prep

import wfsql

UTF8 = os.environ | {"LC_ALL": "C.UTF-8"}
TIGHT = "control = glm.control(epsilon = 1e-14, maxit = 50)"
# Ours, and R's with `@` where it may be asked for its replicates.
ESTIMATES = {
    "mean": ({"mean": "income"}, "svymean(~income, design@)"),
    "total": ({"total": "income", "where": "age > 40"}, "svytotal(~income, subset(design, age > 40)@)"),
    "domains": ({"mean": "income", "by": "region"}, "svyby(~income, ~region, design, svymean@)"),
    "proportion": ({"proportion": "region", "where": "rich"}, "svymean(~region, subset(design, rich == 1)@)"),
    "ratio": ({"ratio": ["income", "age"]}, "svyratio(~income, ~age, design@)"),
    "difference": (
        {"mean": "income", "difference": {"sex": ["F", "M"]}},
        "svycontrast(svyby(~income, ~sex, design, svymean, covmat = TRUE), c(1, -1))",
    ),
    "quantile": (
        {"quantile": "income", "p": [0.4, 0.5]},
        "svyquantile(~income, design, c(0.4, 0.5), qrule = 'math', interval.type = 'mean')",
    ),
    "linear": ({"regression": "income ~ age + sex"}, "svyglm(income ~ age + sex, design@)"),
    "logistic": (
        {"regression": "rich ~ age + sex", "family": "binomial"},
        f"svyglm(rich ~ age + sex, design, family = quasibinomial(), {TIGHT}@)",
    ),
}
SCRIPT = """
found <- list()
keep <- function(method, name, result, se = SE(result)) {
  found[[length(found) + 1]] <<- data.frame(method, name, estimate = as.vector(coef(result)), se = as.vector(se),
    df = degf(design))
}
"""


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder, ours = tmp_path_factory.mktemp("exports"), {}
    for method in METHODS:
        with weighted(method, estimates=[{"name": name, **each} for name, (each, _) in ESTIMATES.items()]) as fit:
            ours[method] = fit.estimates().to_pylist()
            ours[method] += [
                row | {"name": "fixed", "se": row["fixed_se"]}
                for row in fit.variance_by_step(total="income").to_pylist()[-1:]
            ]
            for extension in ("csv", "parquet", "dta", *(["sav", "xlsx"] if method == "fay" else [])):
                fit.export(folder / f"{method}.{extension}")
    return folder, ours


@pytest.fixture(scope="module")
def from_r(exported):
    folder, lines = exported[0], [SCRIPT]
    for method in METHODS:
        lines.append(f"source('{method}.csv.R')")
        for name, (_, call) in ESTIMATES.items():
            lines.append(f"keep('{method}', '{name}', {call.replace('@', '')})")
            if method == "jkn_by_stratum" and "@" in call:
                lines.append(f"x <- {call.replace('@', ', return.replicates = TRUE')}")
                lines.append(f"keep('centred', '{name}', x, stratum_centred_se(x))")
        if method != "columns":
            lines.append(f"design <- cluster_design; keep('{method}', 'fixed', svytotal(~income, design))")
    (folder / "all.R").write_text("\n".join([*lines, "write.csv(do.call(rbind, found), 'found.csv')"]))
    subprocess.run(["Rscript", "all.R"], cwd=folder, check=True)
    return csv.read_csv(folder / "found.csv").to_pylist()


def pick(rows, columns=("estimate", "se"), **wanted):
    found = [[row[column] for column in columns] for row in rows if wanted.items() <= row.items()]
    assert found
    return np.array(found, float)


@pytest.mark.r
@pytest.mark.parametrize("name", ESTIMATES)
@pytest.mark.parametrize("method", [method for method in METHODS if method != "jkn_by_stratum"])
def test_r_finds_our_results(exported, from_r, method, name):
    columns = ("estimate", "se", "df")
    ours = pick(exported[1][method], columns, name=name)
    np.testing.assert_allclose(pick(from_r, columns, method=method, name=name), ours, rtol=1e-8, equal_nan=False)


@pytest.mark.r
@pytest.mark.parametrize("name", [name for name, (_, call) in ESTIMATES.items() if "@" in call])
def test_r_centres_on_the_strata_only_through_the_generated_function(exported, from_r, name):
    ours = pick(exported[1]["jkn_by_stratum"], name=name)
    np.testing.assert_allclose(pick(from_r, method="centred", name=name), ours, rtol=1e-8)
    excess = pick(from_r, method="jkn_by_stratum", name=name)[:, 1] / ours[:, 1] - 1
    assert ((excess > 0) & (excess < 0.02)).all()


@pytest.mark.r
@pytest.mark.parametrize("method", ["jk1", "jkn", "jkn_by_stratum", "brr", "fay"])
def test_the_ultimate_cluster_form_gives_the_fixed_weight_error_of_a_total(exported, from_r, method):
    ours = exported[1][method]
    np.testing.assert_allclose(pick(from_r, method=method, name="fixed"), pick(ours, name="fixed"), rtol=1e-8)
    assert pick(from_r, ["df"], method=method, name="fixed") == pick(ours, ["df"], name="mean")


@pytest.mark.svy
@pytest.mark.parametrize(
    ("method", "extension"),
    [(method, each) for method in METHODS if method != "jkn_by_stratum" for each in ("parquet", "csv", "dta")]
    + [("fay", "sav"), ("fay", "xlsx")],
)
def test_svy_finds_our_mean(exported, monkeypatch, method, extension):
    monkeypatch.chdir(exported[0])
    lines = runpy.run_path(f"{method}.{extension}.py")
    [found] = lines["sample"].estimation.mean("income", **lines["options"]).estimates
    ours = pick(exported[1][method], ("estimate", "se", "ci_lower", "ci_upper"), name="mean")
    np.testing.assert_allclose([[found.est, found.se, found.lci, found.uci]], ours, rtol=1e-8)


@pytest.mark.r
def test_r_reads_awkward_names_and_values_as_text(tmp_path):
    values = ["007", "NA", 'a,"b"\nc', "año", None]
    rows = {"id": np.arange(5) + 2**60, "pw": [1.0, 2, 3, 4, 5], 'x\nstop("ran")': values, "if": [True] * 5}
    prep(rows).export(tmp_path / "it's año #1.csv")
    (tmp_path / "it's año #1.csv.R").rename(tmp_path / "lines.R")
    script = "source('lines.R'); write.csv(data[c(1, 3, 4)], 'found.csv', na = '', row.names = FALSE)"
    script += "; coef(svytotal(~x_if, design))"
    done = subprocess.run(["Rscript", "-e", script], cwd=tmp_path, check=True, capture_output=True, text=True, env=UTF8)
    assert done.stdout.split() == ["x_if", "15"]
    with (tmp_path / "found.csv").open(encoding="utf-8", newline="") as file:
        assert list(reader(file))[1:] == [[str(2**60 + i), value or "", "1"] for i, value in enumerate(values)]


GUARDED = ["=1+1", "'=1+1", "''@a", "-5", "'-5", "+ more", "- less", "'tis", "\tx", "plain"]


def guarded_export(folder):
    rows = {"id": np.arange(len(GUARDED)), "pw": np.ones(len(GUARDED)), "answer": GUARDED, "again": GUARDED}
    return prep(rows).export(folder / "out.csv")


@pytest.mark.r
def test_r_gets_the_text_that_the_csv_file_guards(tmp_path):
    assert csv.read_csv(guarded_export(tmp_path).data)["answer"][0].as_py() == "'=1+1"
    script = "source('out.csv.R'); writeLines(c(design$variables$answer, data$again))"
    done = subprocess.run(["Rscript", "-e", script], cwd=tmp_path, check=True, capture_output=True, text=True)
    assert done.stdout.splitlines() == 2 * GUARDED


@pytest.mark.svy
def test_svy_gets_the_text_that_the_csv_file_guards(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = runpy.run_path(guarded_export(tmp_path).scripts["py"])["weighted"]
    assert found["answer"].to_list() == found["again"].to_list() == GUARDED


STAGED = [{"unit": "household", "fpc": 0.5}, {"unit": "id", "fpc": 4, "strata": "sex"}]
DESIGNS = {
    "rows": {},
    "clusters": {"strata": "stratum", "psu": "psu"},
    "fpc": {"strata": "stratum", "psu": "psu", "fpc": "psus"},
    "lonely": {"strata": "lone", "psu": "unit"},
    "collapsed": {"strata": "lone", "psu": "unit", "lonely_psu": "collapse", "fpc": 0.2},
    "census": {"strata": "stratum", "psu": "psu", "fpc": 1},
    "stages": {"strata": "stratum", "psu": "psu", "fpc": "psus", "stages": STAGED},
    "all_psus": {"strata": "stratum", "psu": "psu", "fpc": 1, "stages": STAGED[:1]},
    "no_later_fpc": {"strata": "stratum", "psu": "psu", "fpc": 0.3, "stages": [{"unit": "household"}]},
}


@pytest.fixture(scope="module")
def designs(tmp_path_factory):
    """Exports of published runs, each with our mean and SE for the final weights held fixed."""
    folder, ours, con = tmp_path_factory.mktemp("designs"), {}, duckdb.connect()
    for name, design in DESIGNS.items():
        prep(data(), {"nonresponse": {"respondent": "responded", "by": "sex"}}, design=design, con=con).publish(name)
        with wfsql.load(name, con) as fit:
            assert "treat the weights as fixed" in fit.export(folder / f"{name}.csv").notes[0]
            [row] = fit.variance_by_step(mean="income").to_pylist()[-1:]
            ours[name] = [row["estimate"], row["fixed_se"]]
    return folder, ours


@pytest.mark.r
def test_r_finds_the_fixed_weight_errors_of_a_design(designs):
    folder, ours = designs
    call = "x <- svymean(~income, design); cat(format(c(coef(x), SE(x)), digits = 15), '')"
    (folder / "all.R").write_text("\n".join(f"source('{name}.csv.R'); {call}" for name in ours))
    done = subprocess.run(["Rscript", "all.R"], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    found = np.array(done.stdout.split(), float).reshape(-1, 2)
    np.testing.assert_allclose(found, list(ours.values()), rtol=1e-8, atol=1e-5)


@pytest.mark.svy
@pytest.mark.parametrize("name", [name for name, design in DESIGNS.items() if "stages" not in design])
def test_svy_finds_the_fixed_weight_error_of_a_design(designs, monkeypatch, name):
    monkeypatch.chdir(designs[0])
    lines = runpy.run_path(f"{name}.csv.py")
    [found] = lines["sample"].estimation.mean("income", **lines["options"]).estimates
    np.testing.assert_allclose([found.est, found.se], designs[1][name], rtol=1e-8)


def test_stata_is_told_every_stage_also_beside_replicates(designs, tmp_path):
    declared = (
        "svyset design_psu [pweight = final_weight], strata(design_stratum) fpc(design_fpc) || design_psu2, "
        "strata(design_stratum2) fpc(design_fpc2) || design_psu3, strata(design_stratum3) fpc(design_fpc3) "
        "singleunit(certainty)\n"
    )
    assert "\n" + declared in (designs[0] / "stages.csv.do").read_text()
    written = prep(data(), design=DESIGNS["stages"], replicates={"method": "jackknife"}).export(tmp_path / "both.csv")
    assert "\n// " + declared in written.scripts["do"].read_text()
    columns = [f"design_{part}{stage}" for part in ("stratum", "psu", "fpc") for stage in ("", 2, 3)]
    assert csv.read_csv(written.data).select(columns) == csv.read_csv(designs[0] / "stages.csv").select(columns)
