"""The report's sentences and number formats. No data is read here."""

import re
from pathlib import Path
from string import Formatter
from typing import get_args

import pytest
from cases import RUNNING, expected
from markupsafe import Markup
from pages import case

import wfsql
from wfsql.core.derivative import Held
from wfsql.core.step import Step
from wfsql.estimates.estimator import FLAGS
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument
from wfsql.report import LANGUAGES
from wfsql.report.language import Language, phrases
from wfsql.report.methodology import (
    describe_design,
    describe_linearisation,
    describe_reference,
    describe_step,
    step_title,
)
from wfsql.running.spec import RecipeSpec
from wfsql.steps import declare_step
from wfsql.variance.replicates import declare_replication
from wfsql.variance.sample_design import SampleDesign

EN, ES = Language("en"), Language("es")
MODELS = {"y": {"formula": "y ~ x", "family": "poisson"}, "z": {"formula": "z ~ x", "engine": "tree"}}
# What the conformance cases leave out, with words that each paragraph must have.
STEPS = [
    ("unknown_eligibility", {"unknown": "u"}, "one factor for the whole sample"),
    ("select_within", {"n_eligible": "adults", "n_selected": "taken"}, "adults, over the number who were, taken"),
    ("nonresponse", {"respondent": "r"}, "of the whole sample"),
    ("nonresponse", {"respondent": "r", "by": ["a", "b"], "collapse": {"min_respondents": 25}}, "25 respondents is"),
    ("nonresponse", {"respondent": "r", "by": ["a", "b"], "collapse": {"max_factor": 2}}, "along b and a"),
    (
        "nonresponse",
        {"respondent": "r", "by": "a", "collapse": {"min_respondents": 9, "max_factor": 3, "levels": {"a": [2, 1]}}},
        "a (2 and 1)",
    ),
    (
        "nonresponse",
        {"respondent": "r", "method": "propensity", "formula": "x", "engine": "forest", "options": {"max_depth": 4}},
        "a random forest, set with max_depth (4)",
    ),
    (
        "nonresponse",
        {"respondent": "r", "method": "propensity", "formula": "x", "engine": "<Mine()>"},
        "learner Mine()",
    ),
    ("calibrate", {"margins": {"sex": {"F": 0.5, "M": 0.5}}, "population_size": 3.5e6}, "a population of 3,500,000"),
    ("calibrate", {"totals": "t.csv", "count": "persons"}, "in the column persons"),
    ("calibrate", {"totals": {"query": "SELECT 1"}}, "come from a query"),
    (
        "model_calibration",
        {"x_formula": "x", "models": MODELS, "population": "p", "x_totals": "t.csv", "crossfit": 4, "cluster": "h"},
        "y ~ x by a Poisson regression",
    ),
    ("calibrate", {"totals": "t.csv", "cap": 4, "floor": 0.2, "missing": "keep"}, "above 4 times the mean"),
    ("calibrate", {"totals": "t.csv", "by": "country", "population_size": "sizes.csv"}, "sizes in sizes.csv"),
    ("calibrate", {"from_reference": ["a", ["b", "c"]]}, "by a and b × c are estimated from the reference"),
    ("calibrate", {"method": "linear", "formula": "x", "from_reference": True}, "from the reference survey"),
    ("pseudo_weight", {"formula": "age + sex"}, "regression on age + sex"),
    ("trim", {"max_ratio": 3, "min_ratio": 0.25, "by": "region"}, "below 0.25 times"),
    ("trim", {"max_ratio": 3, "reference": "median"}, "3 times the median weight."),
    ("trim", {"max_ratio": 3, "reference": "median", "by": "sex"}, "its cell of sex"),
    ("trim", {"max_ratio": 900, "min_ratio": 0, "reference": "value"}, "None may fall below 0."),
    ("trim_weights", {"upper": 1500.5, "lower": None, "strict": False}, "capped at 1,500.5. There is no floor."),
    ("trim_weights", {"lower": 2}, "below 2 are raised"),
    ("trim_calibrated", {"formula": "x", "lower": {"a": 1}, "by": "g", "calfun": "raking"}, "depends on g: a (1)"),
    ("rescale", {}, "sum to the number of cases"),
    ("rescale", {"by": "region"}, "each cell of region"),
    ("round", {"digits": -2}, "multiples of 100."),
    ("round", {"digits": 2}, "multiples of 0.01."),
    ("assert", {"max_deff": 2, "max_weight_ratio": 5, "min_n_eff": 1000, "on_fail": "warning"}, "and the effective"),
]
DESIGNS = [
    ({"method": "bootstrap", "m": 7, "seed": 12345, "strata": "h", "lonely_psu": "collapse"}, "(seed 12345)"),
    ({"method": "jackknife", "groups": 30, "fpc": "n_psus"}, "into 30 groups"),
    ({"method": "brr", "rho": 0.3}, "by 1.7, and the other’s by 0.3"),
    ({"method": "columns", "pattern": "rw\\d+", "scale": 0.05}, "multiplied by 0.05"),
    ({"method": "columns", "pattern": "r.", "scale": [1, 2], "multipliers": True, "df": 9}, "have 9 degrees"),
]


def placeholders(phrase):
    return {name for _, name, _, _ in Formatter().parse(str(phrase)) if name}


def test_the_languages_have_the_same_phrases_and_placeholders():
    english, spanish = ({key: placeholders(phrase) for key, phrase in phrases(lang).items()} for lang in LANGUAGES)
    assert english == spanish


def test_every_alert_and_flag_has_words():
    codes = {code for name in RUNNING for code in expected(name).get("alerts", ())}
    source = "".join(path.read_text(encoding="utf-8") for path in Path(wfsql.__file__).parent.rglob("*.py"))
    codes |= set(re.findall(r'(?:"(?:warning|note)", |\.warn\(\s*|\.note\(\s*)"([a-z_]+)",', source))
    assert len(codes) > 25
    assert {f"alert.{code}.meaning" for code in codes} | {f"flag.{flag}" for flag in FLAGS} <= phrases("es").keys()


@pytest.mark.parametrize(("key", "arguments", "words"), STEPS)
def test_a_paragraph_tells_the_real_arguments(key, arguments, words):
    assert words in describe_step(declare_step({key: arguments}, 1), EN).striptags()


@pytest.mark.parametrize(("arguments", "words"), DESIGNS)
def test_a_design_is_told_from_its_arguments(arguments, words):
    assert words in describe_design(declare_replication(arguments), EN).striptags()


@pytest.mark.parametrize("lang", LANGUAGES)
def test_every_argument_gets_a_sentence_and_every_sentence_is_used(lang):
    class Recording(dict):
        def __getitem__(self, key):
            used.add(key)
            return super().__getitem__(key)

    used, t = set(), Language(lang)
    t.phrases = Recording(t.phrases)
    recipes = [case(name) for name in RUNNING]
    for step in [*(step for each in recipes for step in each.steps), *(declare_step({k: a}, 1) for k, a, _ in STEPS)]:
        describe_step(step, t)
    for design in [*filter(None, (each.replicates for each in recipes)), *(declare_replication(a) for a, _ in DESIGNS)]:
        describe_design(design, t)
    for held in ((), get_args(Held)):
        describe_linearisation(SampleDesign({"stages": {"unit": "h", "strata": "s", "fpc": 9}}), held, t)
    for variance in ({}, {"design": {}}, {"replicates": {"method": "jackknife"}}):
        describe_reference(RecipeSpec.reference.parse({"sample": "r.csv", "weight": "w", **variance}), t)
    assert {key for key in t.phrases if key.startswith("method.")} - used == {"method.settings"}


def test_a_new_step_is_told_by_its_docstring_and_arguments():
    class Shrink(Step):
        """Pull each weight <part> of the way to the mean.

        A remark for programmers.
        """

        key = "shrink_weights"
        share = Argument(kinds.POSITIVE, "How far.", 0.25)
        by = Argument(kinds.COLUMNS, "The cells.", ())
        cap = Argument(kinds.optional(kinds.POSITIVE), "A cap.", None)

    step = Shrink({"by": ["region", "income"]})
    assert step_title(step, ES) == "Shrink weights"
    assert describe_step(step, ES).striptags() == (
        "Pull each weight <part> of the way to the mean. Parámetros: share (0,25) y by (region e income)."
    )


def test_a_new_argument_of_a_known_step_is_not_passed_over():
    class Rounding(type(declare_step("round", 1))):
        jitter = Argument(kinds.BOOLEAN, "New.", False)

    assert describe_step(Rounding({"jitter": True}), EN).striptags().endswith("Settings: jitter (true).")


@pytest.mark.parametrize(
    ("method", "arguments", "english", "spanish"),
    [
        ("number", (1234567.891, 2), "1,234,567.89", "1.234.567,89"),
        ("number", (-0.0001, 2), "0.00", "0,00"),
        ("number", (-1500,), "−1,500", "−1.500"),
        ("number", (float("nan"),), "–", "–"),
        ("figure", (0.012345,), "0.01235", "0,01235"),
        ("figure", (2.5e-7,), "2.5×10⁻⁷", "2,5×10⁻⁷"),
        ("exact", (1e-6,), "10⁻⁶", "10⁻⁶"),
        ("exact", (1.2e9,), "1,200,000,000", "1.200.000.000"),
        ("percent", (0.1234,), "12.3%", "12,3\u00a0%"),
        ("gap", (0.000042,), "+0.0042%", "+0,0042\u00a0%"),
    ],
)
def test_numbers_follow_the_language(method, arguments, english, spanish):
    assert (getattr(EN, method)(*arguments), getattr(ES, method)(*arguments)) == (english, spanish)


def test_a_phrase_escapes_its_values_and_counts():
    assert ES("page.sample", 1, source="<a>") == "1 caso de &lt;a&gt;"
    assert ES("page.sample", 2800, source=Markup("<b>")) == "2.800 casos de <b>"


def test_an_unknown_language_is_refused():
    with pytest.raises(wfsql.WfsqlError, match="Choose from: en, es"):
        Language("fr")
