import math
from dataclasses import replace

import duckdb
import pyarrow as pa
import pytest
from cases import expected, recipe_path

import wfsql
from wfsql.audit.explanation import UNRECONCILED, account_for
from wfsql.audit.unit import find_unit
from wfsql.cli import main
from wfsql.steps import STEPS
from wfsql.steps.finishing.rescale import Rescale
from wfsql.steps.response.pseudo_weight import PseudoWeight

# Every kind of step, in each of its forms.
CASES = [
    *("calib_by_domain", "calib_exponential", "calib_integrative_logit", "calib_interaction", "calib_ridge"),
    *("calib_model_matrix_totals", "calib_nonresponse_sample_level", "calib_truncated", "calib_unit_constants"),
    *("cascade_poststratify", "cascade_select_by_count", "cascade_two_nonresponse_steps", "files_sav_value_labels"),
    *("final_assert_holds", "final_household_survey", "final_rescale_total", "final_trim_median", "final_trim_uniform"),
    *(
        "final_trim_calibrated_by_group",
        "model_calibration_integrative",
        "model_logit_classes",
        "model_logit_household",
    ),
]


def flat(explanation):
    return " ".join(str(explanation).split())


def number(text):
    return float(text.replace(",", ""))


def published(recipe):
    con = duckdb.connect()
    wfsql.run(recipe.replace(name="survey", replicates=None, estimates=[]), con)
    return con


def test_the_cases_have_every_kind_of_step():
    used = {type(step) for name in CASES for step in wfsql.Recipe.from_yaml(recipe_path(name)).steps}
    # That one is explained in tests/steps/test_reference_surveys.py.
    assert used | {PseudoWeight} == {member for family in STEPS.values() for member in family}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.long
def test_printed_factors_multiply_to_the_published_weight(name):
    con = published(wfsql.Recipe.from_yaml(recipe_path(name)))
    key = con.sql("FROM survey_weights").columns[0]
    # The units with the least and the largest factor in each of the last two steps.
    units = con.sql(
        f"""
        SELECT * FROM survey_weights WHERE "{key}" IN (
          SELECT unnest([arg_min("{key}", (factor, "{key}")), arg_max("{key}", (coalesce(factor, weight), "{key}"))])
          FROM survey_history
          WHERE (factor IS NOT NULL OR stage = 0) AND stage >= (SELECT max(stage) - 1 FROM survey_stages)
          GROUP BY stage
        )"""
    ).fetchall()
    assert units
    want = expected(name)
    with wfsql.load("survey", con) as fit:
        for unit, weight in units:
            explanation = fit.explain(unit)
            text = str(explanation)
            assert UNRECONCILED not in flat(explanation)
            if len(explanation.stages) > 1:
                factors, product = text.splitlines()[-1].split(" = ")
                assert math.prod(map(number, factors.split(" × "))) == pytest.approx(weight, rel=1e-8)
                assert number(product) == pytest.approx(weight, rel=1e-9)
            assert explanation.weight == weight
            if "weights" in want:
                assert weight == pytest.approx(want["weights"].get(str(unit), 0), rel=want.get("tolerance", 1e-6))
            found = find_unit(fit._run, unit)
            for stage in explanation.stages[1:]:
                if stage.factor is not None and not stage.step.startswith("round"):
                    from_sums = account_for(fit._run, found, stage.stage).factor
                    assert from_sums == pytest.approx(stage.factor, rel=1e-7, abs=1e-9), stage.step


SAMPLE = pa.table(
    {
        "hh": [1, 1, 2, 3, 4, 5],
        "line": ["a", "b", "a", "a", "a", "a/b"],
        "id": [1, 2, 3, 4, 5, 6],
        "pw": [10.0, 10, 20, 30, 40, 0],
        "area: type": ["N", "N", "N", "S", "S", "S"],
        "group no": [1, 2, 1, 2, 1, 2],
        "size": [1.0, 2, 3, 4, 9, 1],
        "responded": [1, 0, 1, 1, 1, 1],
    }
)
BASE = wfsql.Recipe(id="id", base_weight="pw")


def test_the_cell_and_its_sums_are_those_found_by_hand():
    explanation = BASE.nonresponse(respondent="responded", by="area: type").prep(SAMPLE).explain(3)
    assert "the weight of 3 units goes to 2 responding ones. all 40 / responding 30 = 1.333333333" in flat(explanation)
    row = explanation.table().to_pylist()[1]
    assert (row["cell"], row["factor"], row["weight"]) == ("area: type=N", pytest.approx(4 / 3), pytest.approx(80 / 3))


def test_a_dropped_unit_is_told_why():
    fit = BASE.nonresponse(respondent="responded", cluster="hh").round().prep(SAMPLE)
    assert "for another member of [hh=1], responded is false" in flat(fit.explain(1))
    assert "It is a nonrespondent (responded is false)" in flat(fit.explain(2))
    assert "has the weight 0: it drops out at stage 1" in flat(fit.explain(2))
    assert "drops out at stage 0" in flat(fit.explain(6))


def test_a_merged_cell_names_its_class():
    fit = BASE.nonresponse(respondent="responded", by="area: type", collapse={"min_respondents": 3}).prep(SAMPLE)
    assert "class [area: type=N|S]. In that class, the weight of 5 units goes to 4" in flat(fit.explain(4))


@pytest.mark.parametrize(
    ("recipe", "bounds", "words"),
    [
        (BASE.trim_weights(lower=12, upper=31), ["floor", "floor", None, "cap", "cap"], "sharing the excess took it"),
        (BASE.rescale(to="total", total=330).trim(max_ratio=2, redistribute=False), ["cap"] * 5, "60 (2 × its base"),
        (BASE.trim_calibrated(formula="1", upper=35), [None] * 4 + ["cap"], "inside the cap 35"),
        (
            BASE.calibrate(method="linear", sums={"size": 620}, bounds=[0.5, 1.1]),
            [None] * 4 + ["cap"],
            "within the bounds",
        ),
    ],
)
def test_a_bound_is_named_only_where_it_was_met(recipe, bounds, words):
    fit = recipe.prep(SAMPLE)
    assert [fit.explain(unit).stages[-1].bound for unit in range(1, 6)] == bounds
    assert words in flat(fit.explain(4))
    assert not any(UNRECONCILED in flat(fit.explain(unit)) for unit in range(1, 6))


def test_implied_terms_with_odd_names_are_rebuilt():
    margins = {"area: type": {"N": 45, "S": 75}, "group no": {1: 78, 2: 42}}
    fit = BASE.calibrate(method="linear", margins=margins, sums={"ln(size):size": 990}).prep(SAMPLE)
    text = flat(fit.explain(4))
    assert UNRECONCILED not in text
    assert all(name in text for name in ("area: type=S", "group no=2", "ln(size):size"))


def test_a_step_without_an_account_has_its_factor_and_cell(monkeypatch):
    monkeypatch.delattr(Rescale, "account")
    stage = BASE.rescale(by="area: type").prep(SAMPLE).explain(4).stages[1]
    assert (stage.cell, stage.factor) == ("area: type=S", pytest.approx(2 / 70))
    assert "sum to 70 before, and 2 after" in stage.reason


def test_figures_that_do_not_give_the_factor_are_flagged():
    fit = BASE.rescale().prep(SAMPLE)
    cells = fit._run.findings.cells
    cells[0] = replace(cells[0], sum_kept=1.0)
    assert UNRECONCILED in flat(fit.explain(1))


def test_ids_are_found_however_they_are_spelt():
    fit = BASE.prep(SAMPLE)
    assert [fit.explain(key).weight for key in (3, "3", 3.0, "003", [3], {"ID": 3})] == [20] * 6
    fit = BASE.replace(id=["hh", "line"]).prep(SAMPLE)
    assert [fit.explain(key).weight for key in ((2, "a"), "2/a", {"line": "a", "hh": 2})] == [20] * 3
    assert fit.explain((5, "a/b")).unit == "hh=5, line=a/b"


@pytest.mark.parametrize(
    ("key", "message"),
    [
        (99, "has id=99. Its first ids are 1, 2, 3"),
        (1.5, "has id=1.5"),
        (10**30, "no unit"),
        ("1e999", "no unit"),
        ("1' OR '1'='1", "no unit"),
        (None, "cannot be an id"),
        ((1, 2), "give 1 value, not 2"),
        ({"hh": 1}, "the id is id"),
    ],
)
def test_a_wrong_id_is_refused(key, message):
    with pytest.raises(wfsql.DataError, match=message):
        BASE.prep(SAMPLE).explain(key)


def test_explaining_leaves_the_published_fingerprint_alone():
    con = duckdb.connect()
    fit = BASE.rescale().prep(SAMPLE, con)
    fit.publish("a")
    fit.explain(1), fit.diff(fit)
    fit.publish("b")
    assert con.sql("SELECT sources FROM a_runs").fetchall() == con.sql("SELECT sources FROM b_runs").fetchall()


def test_users_text_stays_text():
    sample = pa.table({"id": ["<b>\x1b[2J"], "pw": [1.0], "g": ["<i>\n"]})
    explanation = BASE.rescale(by="g").prep(sample).explain("<b>\x1b[2J")
    assert "\x1b" not in str(explanation)
    assert "g=<i>\\n" in str(explanation)
    assert "<b>" not in explanation._repr_html_()


def test_the_command_finds_the_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        status = main(["explain", *arguments])
        return status, "".join(capsys.readouterr())

    assert "no DuckDB file" in call("3")[1]
    wfsql.run(BASE.replace(name="one", sample=SAMPLE))
    assert call("3")[1].startswith("id=3 has the weight 20,")
    wfsql.run(BASE.replace(name="two", sample=SAMPLE, partition_by="group no").rescale(), "one.duckdb")
    assert call("3") == (1, "one.duckdb holds several runs: one, two. Name one.\n")
    assert "weight 20," in call("3", "--run", "one")[1]
    assert f"weight {60 / 70:.10g}," in call("3", "--run", "one.duckdb:two", "--partition", "1")[1]
    assert call("3", "--run", "two", "--db", "one.duckdb", "--partition", "2")[0] == 1
