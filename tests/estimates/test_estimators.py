import dense
import numpy as np
import pyarrow as pa
import pytest
import surveys
from dense import bootstrap, mean, quantile
from pytest import approx
from scipy import special

import wfsql

DATA = dense.roster()
INCOME, WOMEN = DATA["income"], DATA["sex"] == "F"


@pytest.fixture(scope="module")
def fit():
    with dense.recipe().prep() as fit:
        yield fit


@pytest.fixture(scope="module")
def weights(fit):
    return dense.weight_matrix(fit)


def row_of(table, **keys):
    (row,) = [row for row in table.to_pylist() if keys.items() <= row.items()]
    return row


def check(row, statistic, weights):
    assert (row["estimate"], row["se"]) == approx(bootstrap(statistic, weights), rel=1e-9)


def small(**columns):
    size = len(next(iter(columns.values())))
    frame = pa.table({"id": range(size), "w": [2.0] * size, **columns})
    return wfsql.Recipe(id="id", base_weight="w").prep(frame).jackknife()


def test_mean_has_its_interval_cv_and_design_effect(fit, weights):
    row = row_of(fit.mean("income", by="sex", where="age > 30", level=0.9), domain="sex=F")
    domain = weights * (WOMEN & (DATA["age"] > 30) & ~np.isnan(INCOME))
    check(row, lambda w: mean(INCOME, w), domain)
    n = np.count_nonzero(domain[0])
    assert row["n"] == n
    assert row["ci_upper"] == approx(row["estimate"] + special.stdtrit(row["df"], 0.95) * row["se"])
    assert row["cv"] == approx(row["se"] / row["estimate"])
    assert row["deff"] == approx(row["se"] ** 2 / (mean((INCOME - row["estimate"]) ** 2, domain[0]) / (n - 1)))
    assert (row["flag"], row["empty_replicates"], row["filter"], row["ci_level"]) == (None, 0, "age > 30", 0.9)


@pytest.mark.parametrize(
    "arguments",
    [{"mean": "y"}, {"total": "y"}, {"ratio": ["y", "1"]}, {"proportion": "y > 4"}, {"regression": "y ~ x"}],
)
def test_design_effect_of_a_simple_random_sample_is_one(arguments):
    random = np.random.default_rng(1)
    with small(y=random.normal(4, 1, 300), x=random.normal(size=300)) as fit:
        for row in fit.estimate(**arguments).to_pylist():
            assert row["deff"] == approx(1, rel=0.04 if "regression" in arguments else 1e-9)


def test_ratio_leaves_out_a_row_that_lacks_either_value(fit, weights):
    row = row_of(fit.ratio("income", "nullif(rooms, 3)"))
    known = ~np.isnan(INCOME) & (DATA["rooms"] != 3)
    check(row, lambda w: w[known] @ INCOME[known] / (w[known] @ DATA["rooms"][known]), weights)


def test_proportion_has_a_logit_interval(fit, weights):
    row = row_of(fit.proportion("age > 84", by="sex"), domain="sex=F", level="true")
    check(row, lambda w: mean(1.0 * (DATA["age"] > 84), w), weights * WOMEN)
    p = row["estimate"]
    margin = special.stdtrit(row["df"], 0.975) * row["se"] / (p * (1 - p))
    assert [row["ci_lower"], row["ci_upper"]] == approx(special.expit(special.logit(p) + np.array([-margin, margin])))


def test_proportion_of_none_or_all_still_has_an_interval():
    with small(group=["a"] * 10 + ["b"] * 10, y=["no"] * 15 + ["yes"] * 5) as fit:
        table = fit.proportion("y", by="group")
    none, every = (row_of(table, domain="group=a", level=level) for level in ("yes", "no"))
    # R: binom.test(0, 10)
    assert (none["estimate"], none["ci_lower"], none["ci_upper"]) == approx((0, 0, 0.3084971))
    assert (every["estimate"], every["ci_lower"], every["ci_upper"]) == approx((1, 0.6915029, 1))


@pytest.mark.parametrize("p", [0.1, 0.5])
def test_quantile_has_woodruffs_interval(fit, weights, p):
    row = row_of(fit.quantile("income", [0.5, 0.1], by="sex"), domain="sex=F", level=str(p))
    domain = weights * (WOMEN & ~np.isnan(INCOME))
    assert row["estimate"] == quantile(INCOME, domain[0], p)
    share, error = bootstrap(lambda w: mean(1.0 * (row["estimate"] >= INCOME), w), domain)
    t = special.stdtrit(row["df"], 0.975)
    bounds = [quantile(INCOME, domain[0], share + sign * t * error) for sign in (-1, 1)]
    assert [row["ci_lower"], row["ci_upper"]] == bounds
    assert row["se"] == approx((bounds[1] - bounds[0]) / (2 * t))


def test_quantile_is_the_smallest_value_that_reaches_p():
    with small(y=np.arange(1.0, 41), w=[0.1] * 40) as fit:
        rows = fit.quantile("y", [0.025, 0.3, 0.5, 0.51]).to_pylist()
    assert [row["estimate"] for row in rows] == [1, 12, 20, 21]
    assert (rows[0]["ci_lower"], rows[0]["se"], rows[0]["flag"]) == (None, None, "open_interval")
    assert rows[0]["ci_upper"] == 4


def test_difference_counts_the_covariance_of_its_domains(fit, weights):
    table = fit.difference("sex", "F", "M", mean="income", by="region")
    row = row_of(table, domain="region=East, sex=F - sex=M", statistic="mean_difference")
    check(row, lambda w: mean(INCOME, w * WOMEN) - mean(INCOME, w * ~WOMEN), weights * (DATA["region"] == "East"))


def test_difference_of_medians_of_unrelated_domains_adds_their_variances():
    with small(y=np.random.default_rng(2).normal(size=200), group=[1, 2] * 100) as fit:
        first, second = fit.quantile("y", by="group").to_pylist()
        row = row_of(fit.quantile("y", difference={"group": [1, 2]}))
    assert row["estimate"] == first["estimate"] - second["estimate"]
    assert row["se"] == approx(np.hypot(first["se"], second["se"]))


@pytest.mark.parametrize(
    ("response", "family", "solve"),
    [("income", "gaussian", dense.least_squares), ("employed", "binomial", dense.logistic)],
)
def test_regression_is_fitted_again_in_each_replicate(fit, weights, response, family, solve):
    table = fit.regression(f"{response} ~ age * sex", family, by="tenure", where="rooms > 1")
    rows = [row for row in table.to_pylist() if row["domain"] == "tenure=own"]
    assert [row["level"] for row in rows] == ["(Intercept)", "age", "sexM", "age:sexM"]
    x = np.column_stack([np.ones(len(WOMEN)), DATA["age"], ~WOMEN, DATA["age"] * ~WOMEN])
    domain = weights * ((DATA["tenure"] == "own") & (DATA["rooms"] > 1))
    estimates, errors = bootstrap(lambda w: solve(x, DATA[response], w), domain)
    assert [row["estimate"] for row in rows] == approx(estimates, rel=1e-9)
    assert [row["se"] for row in rows] == approx(errors, rel=1e-9)


def test_logistic_regression_takes_many_terms():
    random = np.random.default_rng(3)
    x, y = random.normal(size=(400, 26)), random.integers(0, 2, 400)
    columns = {f"x{i}": column for i, column in enumerate(x.T)}
    fit = wfsql.Recipe(base_weight="1").prep(pa.table({"y": y, **columns}))
    table = fit.regression(f"y ~ {' + '.join(columns)} - 1", "binomial")
    assert table["estimate"].to_pylist() == approx(dense.logistic(x, y, np.ones(400)), rel=1e-9)


def test_codes_that_share_a_value_label_are_told_apart(tmp_path):
    import pandas
    import pyreadstat

    labels = {"answer": {1: "Yes", 8: "No answer", 9: "No answer"}}
    pyreadstat.write_sav(pandas.DataFrame({"answer": [1, 8, 9, 9]}), tmp_path / "a.sav", variable_value_labels=labels)
    table = wfsql.Recipe(base_weight="1").prep(str(tmp_path / "a.sav")).proportion("answer")
    assert table["level"].to_pylist() == ["Yes", "No answer (8)", "No answer (9)"]


def test_coefficients_that_the_cases_do_not_determine_have_no_value(fit):
    def undefined(*arguments):
        return [row["level"] for row in fit.regression(*arguments).to_pylist() if row["flag"] == "undefined"]

    assert undefined("income ~ sex + age + I(2 * age)") == ["age", "I(2 * age)"]
    assert undefined("I(employed = 1 AND region <> 'North') ~ region", "binomial") == ["regionNorth"]
    assert undefined("I(age > 50) ~ age", "binomial") == ["(Intercept)", "age"]


@pytest.mark.parametrize(
    "arguments",
    [
        {"mean": "income"},
        {"proportion": "age_grp"},
        {"ratio": ["income", "rooms"]},
        {"quantile": "income"},
        {"regression": "income ~ age + tenure"},
        {"regression": "employed ~ tenure", "family": "binomial"},
        {"mean": "income", "difference": {"tenure": ["own", "rent"]}},
    ],
)
def test_empty_domain_has_a_flagged_row(fit, arguments):
    rows = fit.estimate(**arguments, by="sex", where="sex = 'F'").to_pylist()
    assert {(row["domain"][:5], row["flag"], row["estimate"] is None, row["n"] == 0) for row in rows} == {
        ("sex=F", None, False, False),
        ("sex=M", "empty", True, True),
    }
    rows = fit.estimate(**arguments, where="age > 200").to_pylist()
    assert {(row["flag"], row["estimate"], row["se"], row["n"]) for row in rows} == {("empty", None, None, 0)}


def test_replicates_in_which_a_domain_is_empty_are_counted_and_left_out(weights):
    where = "stratum = 1 AND psu <= 7"
    estimates = [
        {"mean": "age", "where": where, "min_n": 2},
        {"total": "age", "where": where},
        {"total": "1", "where": "false"},
    ]
    fit = dense.recipe(estimates=estimates).prep()
    of_mean, of_total, of_nobody = fit.estimates().to_pylist()
    domain = weights * ((DATA["stratum"] == 1) & (DATA["psu"] <= 7))
    check(of_mean, lambda w: mean(DATA["age"], w), domain)
    check(of_total, lambda w: np.nansum(w * DATA["age"]), domain)
    assert of_mean["empty_replicates"] == np.count_nonzero(~domain.any(axis=1)) > 0
    assert (of_mean["flag"], of_total["empty_replicates"]) == ("empty_replicates", 0)
    assert (of_nobody["estimate"], of_nobody["flag"]) == (0, "empty")
    assert {"empty_domain", "empty_replicates"} <= set(fit.alerts()["code"].to_pylist())


def test_one_replicate_gives_no_standard_error():
    columns = {"r1": [1, 1, 1, 3], "r2": [0, 0, 3, 1], "r3": [0, 0, 1, 1]}
    frame = pa.table({"id": range(4), "w": [1] * 4, "y": [1, 5, 2, 6], "group": [1, 1, 2, 2], **columns})
    replicates = {"method": "columns", "pattern": "r[1-3]", "scale": 1}
    with wfsql.Recipe(id="id", base_weight="w", replicates=replicates).prep(frame) as fit:
        alone, whole = fit.mean("y", by="group", min_n=2).to_pylist()
    assert (alone["estimate"], alone["se"], alone["flag"]) == (3, None, "empty_replicates")
    assert whole["se"] == approx(2**0.5)  # its replicates are 5, 3 and 4


def test_few_cases_are_flagged():
    with small(y=range(59), group=[1] * 29 + [2] * 30) as fit:
        assert fit.mean("y", by="group")["flag"].to_pylist() == ["few_cases", None]
        assert fit.mean("y", by="group", min_n=31)["flag"].to_pylist() == ["few_cases", "few_cases"]
        assert fit.difference("group", 2, 1, mean="y")["flag"].to_pylist() == ["few_cases"]


def test_estimates_that_share_sums_equal_those_made_alone(fit):
    estimates = [
        {"mean": "age"},
        {"mean": "nullif(age, 40)"},
        {"mean": "rooms"},
        {"total": "rooms"},
        {"quantile": "age"},
    ]
    together = dense.recipe(estimates=estimates).prep().estimates().to_pylist()
    assert together == [approx(row_of(fit.estimate(**each))) for each in estimates]


def test_estimates_that_would_publish_the_same_row_are_refused():
    with pytest.raises(wfsql.RecipeError, match=r"estimate 2.*\[age, mean\].*estimate 1.*name"):
        dense.recipe(estimates=[{"mean": "age"}, {"mean": "age", "where": "rooms > 2"}]).prep()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"mean": "age", "p": 0.5}, "p would be ignored"),
        ({"mean": "age", "family": "binomial"}, "family would be ignored"),
        ({"mean": "age", "total": "age"}, "exactly one"),
        ({"quantile": "age", "p": [0.5, 0.5]}, "each once"),
        ({"quantile": "age", "p": 50}, "below 1"),
        ({"ratio": "age"}, "a numerator and a denominator"),
        ({"regression": "age + sex"}, "no response"),
        ({"regression": "rooms ~ age", "family": "binomial"}, "a response other than 0 and 1: rooms = 2"),
        ({"mean": "age / (rooms - 2.0)"}, "NaN or infinite"),
        ({"mean": "sex"}, "must be a number"),
        ({"mean": "age", "where": "rooms"}, "neither true"),
        ({"mean": "age", "difference": {"sex": ["F", "X"]}}, "no active row has sex = 'X'"),
        ({"mean": "age", "difference": {"sex": ["F", "M"]}, "by": "sex"}, "both by and difference"),
    ],
)
def test_wrong_estimates_are_refused(fit, arguments, message):
    with pytest.raises(wfsql.WfsqlError, match=message):
        fit.estimate(**arguments)


@pytest.mark.parametrize("order", [1, -1])
def test_a_crosstab_and_a_proportion_of_its_columns_are_each_as_alone(order):
    estimates = [{"name": "a", "proportion": "region", "by": "sex"}, {"name": "b", "crosstab": ["region", "sex"]}]
    fit = surveys.prep(surveys.survey(households=30), design={"psu": "household"}, estimates=estimates[::order])
    alone = [row for each in estimates[::order] for row in fit.estimate(each).to_pylist()]
    assert [(row["statistic"], row["level"], row["domain"], row["se"]) for row in fit.estimates().to_pylist()] == [
        (row["statistic"], row["level"], row["domain"], pytest.approx(row["se"])) for row in alone
    ]
