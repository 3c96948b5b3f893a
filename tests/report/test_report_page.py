"""What the report says of a run, against figures worked out here."""

import re

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from cases import DATA
from pages import HOUSEHOLD, Page, case, page_of
from servers import postgres_database

import wfsql
from wfsql.cli import main
from wfsql.report.distributions import measure_distributions

pytestmark = pytest.mark.long

JACKKNIFE = {"method": "jackknife", "strata": "stratum", "psu": "psu", "groups": 8}


def number(text):
    return float(text.replace(",", "").replace("−", "-").removesuffix("%"))


def test_the_sections_come_in_order_and_every_link_stays_on_the_page():
    root = page_of("final_household_survey").root
    order = ["verdict", "flow", "stages", "steps", "representativity", "replicates", "provenance"]
    assert [section.get("id") for section in root.iter("section")] == order
    ids = {f"#{each.get('id')}" for each in root.iter()}
    assert {link.get("href") for link in root.iter("a")} <= ids
    assert not [each for each in root.iter() if each.tag == "script" or "src" in each.attrib]
    assert all("SELECT" in "".join(step.find(".//details/pre").itertext()) for step in root.iter("article"))


def test_response_rates_count_a_household_once():
    recipe = wfsql.Recipe.from_yaml(HOUSEHOLD / "survey.yml").replace(replicates=None, estimates=[])
    with recipe.prep() as fit:
        page, history = Page(fit.report()), fit.history()
    con = duckdb.connect()
    con.register("history", history)
    con.read_csv(str(HOUSEHOLD / "sample.csv")).create("sample")

    def rate(stage, unit, kept):
        return con.sql(
            f"SELECT AVG(kept), SUM(w * kept) / SUM(w) FROM (SELECT MIN({kept}) AS kept, AVG(weight) AS w FROM sample "
            f"JOIN history USING (person_id) WHERE stage = {stage} AND weight <> 0 GROUP BY {unit})"
        ).fetchall()[0]

    rates = [rate(0, "household_id", "1 - unknown"), rate(2, "household_id", "hh_responded")]
    rates.append(rate(4, "person_id", "responded"))
    shown = [[number(row[1]), number(row[2])] for row in page.rows("rates")]
    np.testing.assert_allclose(shown, 100 * np.array([*rates, np.prod(rates, axis=0)]), atol=0.0501)

    outcomes = con.sql(
        "SELECT COUNT(*), SUM(pw) FROM sample GROUP BY CASE WHEN unknown = 1 THEN 3 WHEN ineligible = 1 THEN 4 "
        "WHEN responded = 1 THEN 1 ELSE 2 END ORDER BY COUNT(*) DESC"
    ).fetchall()
    shown = [[number(row[1]), number(row[3])] for row in page.rows("dispositions")]
    np.testing.assert_allclose(shown, [*outcomes, np.sum(outcomes, axis=0)], atol=0.501)


def test_the_histograms_hold_every_weight_where_it_belongs():
    sample = pa.table({"w": [0.0, 1, 1, 1, 1, 2, 2, 4, 4]})
    with wfsql.Recipe(base_weight="w").rescale(to="total", total=1e6).prep(sample) as fit:
        found = measure_distributions(fit._run)
    places = {doublings: int(at * len(found.counts[0])) for at, doublings in found.ticks}
    for counts in found.counts:
        assert {i: n for i, n in enumerate(counts) if n} == {places[-1]: 4, places[0]: 2, places[1]: 2}


@pytest.mark.parametrize(
    ("name", "figure", "words"),
    [
        ("cascade_raking", "9 of 9", "meet every target"),
        ("cascade_no_steps", "–", "No warnings. The recipe has no calibration targets."),
        ("final_household_survey", None, "later steps moved the weights off them"),
        (
            "cascade_unfilled_poststratum",
            "4 of 5",
            "Calibration did not meet 1 target. The largest final gap is 100.0%",
        ),
        ("calib_infeasible_bounds", None, "Calibration did not meet"),
    ],
)
def test_the_verdict_says_whether_the_final_weights_meet_the_targets(name, figure, words):
    page = page_of(name)
    assert words in page.text("verdict")
    met = page.figure("targets")
    assert met == figure if figure else int(met.split()[0]) < int(met.split()[-1])


def test_the_worst_cells_come_first():
    counts = {"fine": (100, 90), "big": (100, 60), "small": (20, 19), "large": (200, 40), "empty": (50, 0)}
    rows = [{"g": name, "r": i < kept, "w": 1.0} for name, (n, kept) in counts.items() for i in range(n)]
    with wfsql.Recipe(base_weight="w").nonresponse(respondent="r", by="g").prep(pa.Table.from_pylist(rows)) as fit:
        shown = Page(fit.report()).rows("cells")
    assert [(row[0], row[-1]) for row in shown] == [
        ("g=empty empty", "–"),
        ("g=large large factor", "5.000"),
        ("g=small small", "1.053"),
        ("g=big", "1.667"),
        ("g=fine", "1.111"),
    ]


def test_what_trimming_cut():
    with wfsql.Recipe(base_weight="w").trim_weights(upper=50).prep(pa.table({"w": [10.0] * 20 + [80, 150]})) as fit:
        assert Page(fit.report()).rows("bounds") == [["Whole sample", "1.00", "50.0", "0", "2", "130", "0"]]


def test_a_propensity_step_shows_its_diagnostics_in_spanish():
    page = page_of("model_logit_classes", "es")
    assert len(page.rows("decile", "stage-4")) == 10
    assert [row[0] for row in page.rows("balance")][:3] == ["sexF", "sexM", "age"]
    assert re.fullmatch(r"Clase 1: 0,\d{3} a 0,\d{3}", page.rows("cells", "stage-4")[0][0])
    assert re.fullmatch(r"0,\d{3}", page.figure("r"))
    assert {row[0] for row in page.rows("partials")} == {"sex", "age", "region"}


def test_failed_replicates_are_counted_with_their_reason():
    sample = pa.table({"psu": range(6), "g": list("abbbbb"), "w": [1.0] * 6})
    recipe = wfsql.Recipe(base_weight="w").calibrate(margins={"g": {"a": 5, "b": 5}})
    with recipe.prep(sample) as fit:
        page = Page(fit.jackknife(psu="psu").report(lang="es"))
    assert (page.figure("replicates"), page.figure("failed")) == ("6", "1")
    assert page.rows("failures") == [["step 1: g=a has no units", "1"]]
    assert "Réplicas fallidas" in page.text("verdict")


@pytest.mark.parametrize("name", ["final_household_survey", "model_calibration_glm"])
def test_a_loaded_run_gives_the_page_of_the_fresh_one(name, tmp_path):
    db, path = tmp_path / "runs.duckdb", tmp_path / "fresh.html"
    wfsql.run(case(name, replicates=JACKKNIFE), db, report=path, lang="es")
    with wfsql.load("survey", db) as fit:
        assert fit.report(lang="es").splitlines() == path.read_text(encoding="utf-8").splitlines()


@pytest.mark.postgres
def test_postgres_gives_the_figures_of_duckdb():
    recipe = case("final_household_survey", replicates=JACKKNIFE)
    with postgres_database() as url, recipe.prep() as here, recipe.prep(con=url) as there:
        pages = Page(here.report()), Page(there.report())
    for section in ("verdict", "flow", "stages", "replicates"):
        assert pages[0].text(section) == pages[1].text(section)


def test_the_command_writes_a_published_run_and_each_of_its_periods(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "halves.yml").write_text(
        f"sample: {DATA / 'roster.csv'}\nid: person_id\nbase_weight: pw\npartition_by: half\n"
        "steps: [{nonresponse: {respondent: \"status = 'interviewed'\", by: region}}]\n"
    )
    assert main(["run", "halves.yml", "--report", "fresh.html"]) == 0
    assert main(["report", "--partition", "2"]) == 0
    assert (tmp_path / "halves_2_report.html").read_bytes() == (tmp_path / "fresh_2.html").read_bytes()
    assert main(["report", "halves.yml", "--partition", "1", "--lang", "es", "-o", "out/es.html"]) == 0
    assert "halves, 1 · Informe de ponderación" in (tmp_path / "out" / "es.html").read_text(encoding="utf-8")
    assert main(["report", "halves", "--partition", "1", "-o", "out"]) == 1
    assert "it is a folder" in capsys.readouterr().err


def test_users_text_stays_text_and_no_unit_shows(tmp_path):
    markup = "<i>x</i>&\"'{y}"
    ids = [f"unit-{i:03}" for i in range(60)]
    values = {"key": ids, markup: [markup, "b"] * 30, "r": [True, True, False] * 20, "w": [2.0] * 60}
    recipe = (
        wfsql.Recipe(
            name=markup,
            id="key",
            base_weight="w",
            replicates={"method": "bootstrap", "count": 5, "strata": markup},
            estimates=[{"name": markup, "proportion": markup, "where": "'<i>' <> key"}, {"mean": "r", "by": markup}],
        )
        .nonresponse(respondent="r", method="propensity", formula=f"`{markup}`", num_classes=None)
        .calibrate(margins={markup: {markup: 100, "b": 50}})
        .trim(max_ratio=5, by=markup)
    )
    with recipe.prep(pa.table(values)) as fit:
        for html in (fit.report(), fit._repr_html_(), recipe._repr_html_()):
            page = Page(html)
            assert not list(page.root.iter("i"))
            assert markup in page.text()
            assert "unit-" not in html


def test_ten_thousand_cells_stay_under_two_megabytes():
    cells = np.arange(30_000) % 10_000
    labels = [f"a municipality with quite a long name, number {cell}" for cell in cells]
    sample = pa.table({"area": labels, "r": np.arange(30_000) < 25_000, "w": 1.0 + cells % 7})
    totals = pa.table({"area": labels[:10_000], "total": 20.0 + cells[:10_000] % 13})
    recipe = (
        wfsql.Recipe(base_weight="w", estimates=[{"mean": "w", "by": "area"}])
        .nonresponse(respondent="r", by="area")
        .calibrate(method="poststratify", totals=totals)
        .trim(max_ratio=9, by="area")
    )
    with recipe.prep(sample) as fit:
        html = fit.report()
    assert len(html.encode()) < 2_000_000
    page = Page(html)
    assert f"{10_000 - len(page.rows('cells', 'stage-1')):,} more rows are in the published" in page.text("stage-1")


def test_a_notebook_shows_a_recipe_and_a_fit_as_tables():
    recipe = case("cascade_raking", replicates=JACKKNIFE)
    assert "5Raking The weights are scaled" in Page(recipe._repr_html_().replace("</th>", " </th>")).text()
    with recipe.prep() as fit:
        report = fit.report()
    # A closed fit still shows.
    page, stages, first = Page(fit._repr_html_()), fit.stages().to_pylist(), fit.estimates().to_pylist()[0]
    assert [number(row[1]) for row in page.rows("stages")] == [stage["n_active"] for stage in stages]
    assert number(page.rows("estimates")[0][1]) == pytest.approx(first["estimate"], abs=0.5)
    assert Page(Page(report._repr_html_()).root.get("srcdoc").replace('srcdoc">', 'srcdoc"/>')).figure("n") == "656"
    assert len(repr(report)) < 80
