"""The page of a run with periods, and what a panel's run says of its waves."""

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from markupsafe import Markup
from surveys import counts, recipe, survey

import wfsql
from wfsql.audit.explanation import UNRECONCILED

DATA = survey(households=60)
DESIGN = {"strata": "stratum", "psu": "psu"}


@pytest.mark.parametrize(("lang", "words"), [("en", "intervals: 1 of 2."), ("es", "intervalos: 1 de 2.")])
def test_the_page_has_the_series_and_its_significant_change(tmp_path, lang, words):
    noise = np.random.default_rng(1).normal(0, 50, len(DATA["id"]))
    months = {"<m1>": DATA["income"], "m2": DATA["income"] + noise, "m3": DATA["income"] + 300}
    sample = pa.concat_tables(pa.table(DATA | {"month": [key] * len(y), "income": y}) for key, y in months.items())
    estimates = [{"mean": "income", "change": "previous"}, {"total": "income", "average": ["m2", "m3"]}]
    declared = recipe(sample=sample, partition_by="month", design=DESIGN, estimates=estimates)
    with duckdb.connect() as con:
        wfsql.run(declared, con, report=tmp_path / "report.html", lang=lang)
        with wfsql.load("survey", con) as fit:
            loaded = fit.report(lang=lang)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert words in Markup(page).striptags()
    assert Markup(loaded).striptags() == Markup(page).striptags()
    assert page.count('class="mark heavy"') == 1
    assert page.count('class="interval"') == 3
    assert 'href="./report_m2.html"' in page
    assert "<m1>" not in page
    assert f"{np.average(months['m3'], weights=DATA['pw']):,.0f}" in page.replace(".", ",")


def test_a_panel_explains_each_stage_by_the_columns_of_its_wave():
    linear = {"method": "linear", "margins": {"sex": counts(DATA, "sex")}, "sums": {"age": DATA["pw"] @ DATA["age"]}}
    later = pa.table({"id": DATA["id"], "age": DATA["age"] + 1 + DATA["id"] % 2, "responded": DATA["id"] % 5 > 0})
    with duckdb.connect() as con:
        wfsql.run(recipe({"calibrate": linear}, name="first", sample=pa.table(DATA)), con)
        second = recipe({"nonresponse": {"respondent": "responded"}}, base_weight={"run": "first"}, sample=later)
        wfsql.run(second.replace(name="second"), con)
        with wfsql.load("second", con) as fit:
            explanation, page = fit.explain(1), fit.report()
    assert [stage.wave for stage in explanation.stages] == ["first", "first", None]
    assert UNRECONCILED not in str(explanation)
    assert "Linear calibration (first)" in page
