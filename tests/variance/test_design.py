"""`design`: linearised standard errors, wherever a run can be asked for one."""

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from pytest import approx
from surveys import alerts, counts, prep, recipe, refusal, survey

import wfsql
from wfsql.core.step import Adjustment, Plan, Step

DATA = survey(households=90)
DESIGN = {"strata": "stratum", "psu": "psu"}
STEPS = [
    {"nonresponse": {"respondent": "responded", "by": "region"}},
    {"trim_weights": {"upper": 25}},
    {"calibrate": {"margins": {name: counts(DATA, name) for name in ("sex", "region")}, "tol": 1e-11}},
]


def se(table):
    return table["se"].to_pylist()


def textbook(z, strata, units, fractions=0.0):
    """Σ (1 − φ) n / (n − 1) Σ (u − ū)², and each row's stratum's φ."""
    variance, fractions = 0, np.broadcast_to(fractions, z.shape)
    for stratum in np.unique(strata):
        inside = strata == stratum
        u = np.array([z[inside & (units == unit)].sum() for unit in np.unique(units[inside])])
        variance += (1 - fractions[inside][0]) * len(u) * u.var(ddof=1) if len(u) > 1 else 0
    return variance


def test_a_calibrated_total_has_no_error_and_each_stage_has_its_own():
    fit = prep(DATA, *STEPS, design=DESIGN)
    assert se(fit.total("sex = 'F'")) == approx([0], abs=1e-7)
    rows = fit.variance_by_step(total="income")
    assert se(rows) == approx([se(prep(DATA, *STEPS[:k], design=DESIGN).total("income"))[0] for k in range(4)])
    final = fit.weights()["weight"].to_numpy()
    assert rows["fixed_se"][0].as_py() ** 2 == approx(textbook(final * DATA["income"], DATA["stratum"], DATA["psu"]))


def test_a_loaded_run_and_its_macros_equal_the_fit():
    con = duckdb.connect()
    fit = prep(DATA, *STEPS, con=con).design(**DESIGN)
    fit.publish("survey")
    loaded = wfsql.load("survey", con)
    for call, entry in {
        "mean('income', by := 'sex')": {"mean": "income", "by": "sex"},
        "proportion('region')": {"proportion": "region"},
        "quantile('income', p := [0.3, 0.6])": {"quantile": "income", "p": [0.3, 0.6]},
    }.items():
        wanted = [approx(row) for row in fit.estimate(entry).select(["se", "df", "ci_lower"]).to_pylist()]
        assert loaded.estimate(entry).select(["se", "df", "ci_lower"]).to_pylist() == wanted
        assert con.sql(f"SELECT se, df, ci_lower FROM survey_{call}").to_arrow_table().to_pylist() == wanted
    assert se(loaded.variance_by_step(mean="income")) == approx(se(fit.variance_by_step(mean="income")))


def test_later_stages_give_the_error_and_the_freedom_where_every_psu_was_taken():
    design = {**DESIGN, "fpc": 1, "stages": [{"unit": "household", "fpc": 0.1}]}
    (row,) = prep(DATA, design=design).total("income").to_pylist()
    parents = DATA["stratum"] * 3 + DATA["psu"]
    assert row["se"] ** 2 == approx(textbook(DATA["pw"] * DATA["income"], parents, DATA["household"], 0.1))
    assert row["df"] == 90 - 12
    assert "unused_design" in alerts(prep(DATA, design={**DESIGN, "stages": [{"unit": "household"}]}))


def test_replicates_take_the_designs_keys_and_say_what_they_cannot_use():
    alone = prep(DATA, replicates={"method": "jackknife", **DESIGN, "fpc": 9})
    both = prep(
        DATA, design={**DESIGN, "fpc": 9, "stages": [{"unit": "household"}]}, replicates={"method": "jackknife"}
    )
    assert se(both.mean("income")) == approx(se(alone.mean("income")))
    assert "stages" in alerts(both)["unused_design"]


@pytest.mark.parametrize("variance", [{"design": DESIGN}, {"replicates": {"method": "jackknife", **DESIGN}}])
def test_a_domain_has_its_own_degrees_of_freedom(variance):
    def row(fit, **entry):
        return fit.estimate(**entry, min_n=1).select(["df", "flag", "se"]).to_pylist()[0]

    fit = prep(DATA, **variance)
    assert row(fit, mean="income")["df"] == 8
    assert row(fit, mean="income", where="stratum < 2")["df"] == 4
    assert row(fit, mean="income", where="psu = 0")["df"] == 3
    assert row(fit, mean="income", where="psu = 0 AND stratum = 0") == {"df": None, "flag": "one_psu", "se": None}
    assert row(fit, total="income", where="psu = 0 AND stratum = 0")["df"] == 1
    ((key, declared),) = variance.items()
    census = prep(DATA, **{key: declared | {"fpc": "CASE WHEN stratum = 0 THEN 1 ELSE 0 END"}})
    assert row(census, mean="income")["df"] == 6
    assert row(census, mean="income", where="psu = 0 AND stratum = 0") == approx({"df": 1, "flag": None, "se": 0})
    assert row(prep(DATA, **{key: declared | {"df": 77}}), mean="income", where="psu = 0")["df"] == 77


def test_a_heaped_median_reaches_below_its_heap_and_the_largest_value_is_open():
    rank = np.random.default_rng(1).permutation(len(DATA["id"])) / len(DATA["id"])
    hours = np.select([rank < 0.48, rank < 0.9], [35, 40], 60)
    median, top = prep(DATA | {"hours": hours}, base_weight=1, design=DESIGN).quantile("hours", [0.5, 0.97]).to_pylist()
    assert (median["estimate"], median["ci_lower"]) == (40, 35)
    assert (top["estimate"], top["se"], top["flag"]) == (60, None, "open_interval")


def test_a_step_without_a_backward_rule_runs_but_refuses_a_design():
    class Unchanged(Plan):
        def prepare(self, rows):
            return Adjustment.multiplying(None)

        def report(self, outcome):
            pass

    class Own(Step):
        key = "own"

        def plan(self, scope):
            return Unchanged()

    fit = recipe(Own({}, "step 1 (own)")).prep(pa.table(DATA))
    assert se(fit.jackknife(**DESIGN).mean("income"))[0] > 0
    with pytest.raises(wfsql.RecipeError, match=r"step 1 \(own\).*no backward rule.*replicates"):
        fit.design(**DESIGN)


GAP = np.where(DATA["id"] < 3, np.nan, 1)


@pytest.mark.parametrize(
    ("design", "words"),
    [
        ({"strata": "gap"}, ["3 rows", "gap", "Every row needs"]),
        ({"psu": "gap"}, ["3 rows", "gap", "Every row needs"]),
        ({**DESIGN, "fpc": "10 + psu"}, ["10 + psu", "4 strata", "fpc 10 to 12", "one value"]),
        ({**DESIGN, "fpc": 2}, ["4 strata", "3 PSUs, fpc 2", "no less than"]),
        ({**DESIGN, "stages": [{"unit": "sex"}]}, [f"{len(GAP)} rows", "varying within their sex", "list those"]),
        ({**DESIGN, "stages": [{"unit": "gap"}]}, ["3 rows", "gap"]),
        ({**DESIGN, "stages": [{"unit": "household", "fpc": 2}]}, [f"{len(GAP)} rows", "household", "no less"]),
        ({"strata": "id"}, ["one PSU"]),
        ({"psu": "psu", "stage": []}, ["'stage' is not known"]),
    ],
)
def test_a_wrong_design_is_refused(design, words):
    message = refusal(DATA | {"gap": GAP}, design=design)
    assert [word for word in words if word not in message] == []


def test_a_cluster_across_psus_and_a_table_of_one_row_are_refused():
    step = {"nonresponse": {"respondent": "responded", "cluster": "household"}}
    assert "varying within their household" in refusal(DATA, step, design={"psu": "sex"})
    table = {"crosstab": ["sex", "region"], "where": "sex = 'F'"}
    assert "sex has 1 category (F)" in refusal(DATA, design=DESIGN, estimates=[table])
    sizes = {"mean": "income", "standardize": {"region": {"East": 1, "North": 2}}}
    assert "no size for region = 'South'" in refusal(DATA, design=DESIGN, estimates=[sizes])


def test_estimates_without_a_design_say_how_to_get_standard_errors():
    assert "design" in alerts(prep(DATA, estimates=[{"mean": "income"}]))["no_variance"]


def test_a_domain_that_lacks_a_category_has_no_standardised_value():
    sizes = {"sex": {"F": 1, "M": 3}}
    fit = prep(DATA, design=DESIGN)
    rows = fit.mean("income", by="region", where="region <> 'East' OR sex = 'F'", standardize=sizes).to_pylist()
    women, men = fit.mean("income", by="sex", where="region = 'North'")["estimate"].to_pylist()
    assert (rows[0]["flag"], rows[1]["estimate"]) == ("undefined", approx(women / 4 + 3 * men / 4))


def test_each_by_column_is_a_column_of_the_result():
    table = prep(DATA | {"level": DATA["psu"] > 0}).mean("income", by=["sex", "stratum", "level"])
    assert table.select(["sex", "stratum", "by_level"]).to_pylist()[-1] == {"sex": "M", "stratum": 3, "by_level": True}
