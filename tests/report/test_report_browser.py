"""The report in a real browser, against the published tables."""

import shutil

import duckdb
import pytest
from pages import HOUSEHOLD

from wfsql.cli import main

pytestmark = pytest.mark.browser

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
CELLS = "rows => rows.map(row => [...row.querySelectorAll('th, td:not(.chart)')].map(cell => cell.textContent.trim()))"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    database = ["--db", str(folder / "survey.duckdb")]
    assert main(["run", str(HOUSEHOLD / "survey.yml"), *database, "--report", str(folder / "en.html")]) == 0
    assert main(["report", *database, "--lang", "es", "--out", str(folder / "es.html")]) == 0
    return folder


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser
        browser.close()


@pytest.mark.parametrize(("lang", "width"), [("en", 1280), ("es", 360)])
def test_the_page_is_quiet_and_shows_the_published_figures(browser, folder, lang, width):
    page, messages, requests = browser.new_page(viewport={"width": width, "height": 800}), [], []
    page.on("console", lambda message: messages.append(message.text))
    page.on("pageerror", lambda error: messages.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    url = (folder / f"{lang}.html").as_uri()
    page.goto(url)
    page.locator("#stage-6 details.sql summary").click()
    assert "step6_weights AS" in page.locator("#stage-6 pre").inner_text()
    assert (messages, requests) == ([], [url])
    assert page.evaluate("document.documentElement.scrollWidth") <= width

    def check(shown, published):
        """Each figure is the published one, to the digits that it shows."""
        assert len(shown) == len(published) > 0
        for text, value in zip(shown, published, strict=True):
            text = text.replace(",", "") if lang == "en" else text.replace(".", "").replace(",", ".")
            assert text.replace("−", "-") == f"{value:.{len(text.partition('.')[2])}f}"

    def check_table(selector, columns, query):
        rows = [row for row in page.eval_on_selector_all(f"{selector} tbody tr", CELLS) if len(row) > 1]
        check([row[i] for row in rows for i in columns], [value for row in con.sql(query).fetchall() for value in row])

    def figure(name):
        return page.locator(f"[data-figure={name}]").inner_text()

    with duckdb.connect(folder / "survey.duckdb", read_only=True) as con:
        kish = "COUNT(*), COUNT(*) * SUM(weight ^ 2) / SUM(weight) ^ 2, SUM(weight) ^ 2 / SUM(weight ^ 2)"
        final = con.sql(f"SELECT {kish} FROM survey_weights WHERE weight <> 0").fetchall()[0]
        check([figure("n"), figure("deff"), figure("n_eff")], final)
        check([figure("r")], con.sql("SELECT value FROM survey_representativity LIMIT 1").fetchall()[0])
        assert [(figure("hash"),)] == con.sql("SELECT recipe_hash FROM survey_runs").fetchall()
        assert [(page.locator(".alerts li").count(),)] == con.sql("SELECT COUNT(*) FROM survey_alerts").fetchall()
        check_table(
            "[data-table=stages]",
            range(1, 7),
            "SELECT n_active, sum_weights, min_weight, max_weight, n_eff, deff FROM survey_stages ORDER BY stage",
        )
        check_table(
            "#stage-3 [data-table=cells]",
            range(1, 6),
            "SELECT n, n_kept, sum_all, sum_kept, factor FROM survey_cells WHERE stage = 3 ORDER BY factor DESC",
        )
        check_table(
            "[data-table=targets]", (1, 2, 4), "SELECT target, before, achieved FROM survey_targets ORDER BY target_id"
        )
        check_table("[data-table=estimates]", (1, 2, 5), "SELECT estimate, se, n FROM survey_estimates")
        check_table("[data-table=estimates-by-stage]", (7,), "SELECT estimate FROM survey_estimates")
        check_table("[data-table=variance-by-step]", (7,), "SELECT se FROM survey_estimates")
