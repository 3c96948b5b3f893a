import traceback

import pytest

import wfsql
from wfsql.errors import without_passwords

RECIPE = wfsql.Recipe(id="id", base_weight="1")
URLS = [
    "postgresql://ann:hunter2@127.0.0.1:1/db",
    "postgresql://ann:p@ss/hunter2@127.0.0.1/db",
    "postgresql://ann:my hunter2@127.0.0.1/db",
    "postgresql://127.0.0.1/db?user=ann&password=hunter2",
    "jdbc:postgresql://127.0.0.1/db?password=hunter2",
    "sc://127.0.0.1:1/;token=hunter2",
    "https://ann:hunter2@127.0.0.1/sample.csv",
    "host=127.0.0.1 password=hunter2 dbname=db",
    "host=127.0.0.1 password='my hunter2' dbname=db",
    f"postgresql://ann:hunter2{'x' * 300}@127.0.0.1/db",
]
MISTAKES = {
    "sample": RECIPE.to_sql,
    "table": lambda url: RECIPE.prep({"table": url}),
    "query": lambda url: RECIPE.prep({"query": url}),
    "totals": lambda url: RECIPE.calibrate(totals=url),
    "recipe": wfsql.validate,
    "name": lambda url: wfsql.load(url, ":memory:"),
    "argument": lambda url: RECIPE.trim(max_ratio=url),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_misplaced_url_keeps_its_password_to_itself(mistake):
    for url in URLS:
        with pytest.raises(wfsql.WfsqlError) as caught:
            MISTAKES[mistake](url)
        error = caught.value
        assert "hunter2" not in f"{error} {error!r} {error.problems}", url
        assert "hunter2" not in "".join(traceback.format_exception(error)), url


@pytest.mark.parametrize("text", ["sc://host:15002/", "at postgresql://host:5432.", "C:/data/a:b.csv", "password = 1"])
def test_other_text_is_left_alone(text):
    assert without_passwords(text) == text
