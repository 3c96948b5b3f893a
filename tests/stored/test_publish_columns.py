import duckdb
import pyarrow as pa
import pytest
from pytest import approx

import wfsql

SAMPLE = pa.table(
    {"id": range(12), "home": [i // 2 for i in range(12)], "wave": [1] * 6 + [2] * 6, "y": range(12)}
    | {"secret": ["hush", "hush", "quiet", "quiet"] * 3, "responded": [1, 1, 1, 1, 0, 0] * 2}
)
RECIPE = wfsql.Recipe(sample=SAMPLE, id="id", base_weight="y + 1", design={"psu": "home"}).nonresponse(
    respondent="responded", cluster="home"
)


@pytest.mark.parametrize("period", [None, "wave"])
def test_only_the_named_columns_are_published_and_estimates_keep_their_errors(period, tmp_path):
    con, recipe = duckdb.connect(), RECIPE.replace(partition_by=period, publish_columns="Y")
    wfsql.run(recipe.replace(publish_columns=None), con)
    wfsql.run(recipe, con)
    assert {name for name in con.table("survey__sample").columns if "wfsql" not in name} == {
        "id",
        "home",
        "y",
        period,
    } - {None}
    assert not [name for (name,) in con.sql("SHOW TABLES").fetchall() if "hush" in str(con.table(name).fetchall())]
    fit, expected = wfsql.load("survey", con, partition=period and 1), recipe.prep(partition=period and 1).mean("y")
    assert fit.mean("y").to_pylist() == [approx(row) for row in expected.to_pylist()]
    assert con.sql("SELECT se FROM survey_mean('y')").fetchall()[0] == approx((expected["se"][0].as_py(),))
    fit.report(tmp_path / "report.html")
    with pytest.raises(wfsql.DataError, match=r"no column 'secret'.*publish_columns"):
        fit.mean("y", by="secret")


@pytest.mark.parametrize("none", [[], "none"])
def test_none_leaves_the_ids(none):
    con = duckdb.connect()
    wfsql.run(RECIPE.replace(steps=[], publish_columns=none), con)
    assert con.table("survey__sample").columns == ["id", "wfsql_row"]


def test_a_wrong_name_is_refused():
    with pytest.raises(wfsql.DataError, match="no column 'yy'"):
        wfsql.run(RECIPE.replace(publish_columns=["yy"]), duckdb.connect())
