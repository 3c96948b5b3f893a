import duckdb
import pyarrow as pa
from pytest import approx

import wfsql


def test_macro_gives_each_periods_estimates_also_when_attached(tmp_path):
    frame = pa.table({"id": range(24), "wave": [1, 2] * 12, "it's": ["a", "b", "b"] * 8, "y": range(24)})
    recipe = wfsql.Recipe(id="id", base_weight="id + 1").replace(
        sample=frame, partition_by="wave", replicates={"method": "jackknife"}
    )
    path = str(tmp_path / "waves.duckdb")
    wfsql.run(recipe, path)
    expected = []
    for wave in (1, 2):
        with wfsql.load("survey", path, partition=wave) as fit:
            rows = fit.quantile("y", [0.4, 0.5], by="it's", where="y > 1", level=0.5).drop_columns("it's").to_pylist()
            expected += [approx({"wave": wave, **row}) for row in rows]
    call = "survey_quantile('y', p := [0.4, 0.5], by := 'it''s', filter := 'y > 1', level := 0.5)"
    with duckdb.connect() as con:
        con.execute(f"ATTACH '{path}' AS other (READ_ONLY)")
        assert con.sql(f"FROM other.{call} ORDER BY wave, domain, level").to_arrow_table().to_pylist() == expected
        con.execute("USE other")
        assert con.sql("SELECT wave, n FROM survey_mean('y') ORDER BY wave").fetchall() == [(1, 12), (2, 12)]
