"""What the summary and the report say of linearised standard errors, crosstabs and tests."""

import pytest
from markupsafe import Markup
from surveys import counts, prep, survey

DATA = survey()


@pytest.fixture(scope="module")
def fit():
    steps = [{"calibrate": {"margins": {"sex": counts(DATA, "sex")}, "cap": 2}}, {"round": {"digits": 1}}]
    estimates = [{"mean": "income"}, {"crosstab": ["region", "sex"]}]
    return prep(DATA, *steps, design={"strata": "stratum", "psu": "psu"}, estimates=estimates)


def share_of_row(fit):
    rows = fit.estimates().to_pylist()
    return [row for row in rows if (row["statistic"], row["domain"]) == ("crosstab_row", "region=East")]


def test_the_summary_has_the_table_its_test_and_the_method(fit):
    text = " ".join(str(fit.summary()).split())
    cells = [
        f"{'*' * bool(row['flag'])}{100 * row['estimate']:.1f} ({100 * row['se']:.1f})" for row in share_of_row(fit)
    ]
    assert f"% of row {' '.join(cells)}" in text
    assert f"rao_scott region:sex {fit.tests()['value'][0].as_py():.3f}" in text
    assert "linearising the whole recipe (12 PSUs in 4 strata, 8 degrees of freedom)" in text


def test_the_report_says_what_was_held_and_shows_the_table(fit):
    text = Markup(fit.report()).striptags()
    assert "Taylor linearisation" in text
    assert "which cases are at a bound" in text
    assert "the rounding ratios" in text
    first = share_of_row(fit)[0]
    assert f"% of the row{first['estimate']:.1%} ({100 * first['se']:.1f})" in text
    assert "Rao–Scott test" in text
    assert "las razones de redondeo" in fit.report(lang="es")
