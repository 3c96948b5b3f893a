import duckdb
import numpy as np
import pyarrow as pa
import pytest
from cases import DATA, recipe_path

import wfsql
from wfsql.cli import main

COLUMNS = {
    "id": [1, 2, 3, 4, 5, 6],
    "pw": [10.0, 10, 20, 30, 40, 10],
    "region": ["N", "N", "N", "S", "S", "S"],
    "sex": ["F", "M", "F", "M", "F", "M"],
    "responded": [1, 1, 1, 1, 1, 1],
    "y": [1.0, 2, 3, 4, 5, 6],
}
BASE = wfsql.Recipe(id="id", base_weight="pw")


def sample(**changes):
    return pa.table({name: values for name, values in (COLUMNS | changes).items() if values is not None})


def rows(table, *columns):
    return [tuple(row[column] for column in columns or row) for row in table.to_pylist()]


def flat(comparison):
    return " ".join(str(comparison).split())


def test_a_run_does_not_differ_from_its_published_self():
    con = duckdb.connect()
    fit = wfsql.Recipe.from_yaml(recipe_path("calib_integrative")).prep(con=con)
    fit.publish("kept")
    comparison = fit.diff(wfsql.load("kept", con))
    for part in ("recipe", "sources", "columns", "targets"):
        assert len(getattr(comparison, part)()) == 0
    assert set(rows(comparison.estimates(), "change", "change_in_ses")) == {(0, 0)}
    assert "No weight moved" in flat(comparison)


def test_recipe_changes_are_by_step_and_argument():
    a = BASE.nonresponse(respondent="responded", by="region").trim(max_ratio=3).round(digits=0).rescale()
    b = (
        BASE.replace(base_weight="2 * pw", estimates=[{"mean": "y"}])
        .drop_ineligible(ineligible="y > 9")
        .nonresponse(respondent="responded", by=["region", "sex"])
        .round()
        .rescale(by="sex")
    )
    assert rows(a.prep(sample()).diff(b.prep(sample())).recipe()) == [
        ("base_weight", "pw", "2 * pw"),
        ("step 1 (drop_ineligible)", None, "{ineligible: y > 9}"),
        ("step 1 → 2 (nonresponse), by", "region", "[region, sex]"),
        ("step 2 (trim)", "{max_ratio: 3}", None),
        ("step 4 (rescale), by", None, "sex"),
        ("estimate 1 (y)", None, "{mean: y}"),
    ]


def test_changed_data_are_traced_to_their_column_and_cell():
    recipe = BASE.nonresponse(respondent="responded", by="region")
    changed = sample(responded=[1, 0, 1, 1, 1, 1], y=None, z=[0] * 6)
    comparison = recipe.prep(sample()).diff(recipe.prep(changed), by="sex")
    assert rows(comparison.sources(), "what") == [("the data frame",)]
    assert rows(comparison.columns()) == [("y", "removed", None), ("z", "added", None), ("responded", "changed", 1)]
    weights = rows(comparison.weights(), "n_both", "n_moved", "n_dropped", "n_restored", "moved", "ratio_max")
    assert weights == [pytest.approx((6, 3, 1, 0, 20, 4 / 3))]
    assert rows(comparison.cells(), "cell", "n", "sum_a", "sum_b", "moved", "factor_a", "factor_b") == [
        pytest.approx(("region=N", 3, 40, 40, 20, 1, 4 / 3)),
        pytest.approx(("region=S", 3, 80, 80, 0, 1, 1)),
        pytest.approx(("sex=F", 3, 70, 80, 10, None, None)),
        pytest.approx(("sex=M", 3, 50, 40, 10, None, None)),
    ]
    assert "region=N 3 40 40 50% 1 1.33333" in flat(comparison)
    assert "region=S" not in flat(comparison)


def test_units_are_paired_by_id_and_not_by_position():
    recipe = BASE.replace(id=["region", "id"])
    later = sample(id=[0, 2, 3, 4, 5, 6]).take([5, 4, 3, 2, 0])
    comparison = recipe.prep(sample()).diff(recipe.replace(id=["ID", "region"]).prep(later))
    assert rows(comparison.weights(), "n_both", "n_only_a", "n_only_b", "n_moved", "moved") == [(4, 2, 1, 0, 30)]
    assert "The sample lost 2 units and gained 1." in flat(comparison)


def test_runs_with_other_ids_are_compared_in_all_else():
    comparison = BASE.prep(sample()).diff(BASE.replace(id="y").prep(sample()))
    assert len(comparison.weights()) == 0
    assert "id: id → y" in flat(comparison)
    assert "Units cannot be paired" in flat(comparison)


@pytest.mark.parametrize("method", ["raking", "linear"])
def test_a_changed_target_moves_its_cell(method):
    a, b = (
        BASE.calibrate(method=method, margins={"region": {"N": north, "S": 80}}).prep(sample()) for north in (40, 60)
    )
    comparison = a.diff(b)
    assert ("region=N", 40, 60) in rows(comparison.targets(), "target", "a", "b")
    assert rows(comparison.cells(), "cell", "moved") == [pytest.approx(("region=N", 20)), ("region=S", 0)]


def test_estimates_are_paired_by_name_and_domain():
    recipe = BASE.replace(estimates=[{"total": "y", "by": "sex"}])
    comparison = recipe.prep(sample()).diff(recipe.prep(sample(sex=["M"] * 6)))
    assert rows(comparison.estimates(), "domain", "estimate_a", "estimate_b", "change", "change_in_ses") == [
        ("sex=F", 270, None, None, None),
        ("sex=M", 200, 470, 270, None),
    ]
    assert "no standard errors" in flat(comparison)


@pytest.fixture(scope="module")
def two_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    recipe = wfsql.Recipe.from_yaml(recipe_path("cascade_raking")).replace(
        replicates={"method": "jackknife", "strata": "stratum", "psu": "psu"},
        estimates=[{"name": "income", "mean": "income"}],
    )
    wfsql.run(recipe, str(folder / "old.duckdb"))
    wfsql.run(recipe.trim_weights(upper=15), str(folder / "new.duckdb"))
    return folder


def test_figures_are_those_of_the_published_tables(two_files):
    con = duckdb.connect()
    weights, estimates = [], []
    for name in ("old", "new"):
        con.execute(f"ATTACH '{two_files / name}.duckdb' (READ_ONLY)")
        weights.append(con.sql(f"SELECT weight FROM {name}.survey_weights ORDER BY person_id").fetchnumpy()["weight"])
        estimates += con.sql(f"SELECT estimate, se FROM {name}.survey_estimates").fetchall()
    con.close()
    with (
        wfsql.load("survey", str(two_files / "old.duckdb")) as a,
        wfsql.load("survey", str(two_files / "new.duckdb")) as b,
    ):
        comparison = a.diff(b)
    old, new = weights
    ratios = np.quantile(new[old != 0] / old[old != 0], [0, 0.05, 0.5, 0.95, 1])
    assert ratios[0] < 0.99
    names = ("moved", "ratio_min", "ratio_p05", "ratio_median", "ratio_p95", "ratio_max")
    assert rows(comparison.weights(), *names) == [pytest.approx((abs(new - old).sum(), *ratios))]
    in_ses = (estimates[1][0] - estimates[0][0]) / estimates[0][1]
    assert rows(comparison.estimates(), "change_in_ses") == [pytest.approx((in_ses,))]
    assert f"{in_ses:+.2f}" in str(comparison)


@pytest.mark.parametrize(
    "arguments",
    [
        "old.duckdb new.duckdb",
        "old.duckdb:survey new.duckdb:survey --top 2 --by region --by sex",
        "survey survey --db old.duckdb --db new.duckdb",
    ],
)
def test_the_command_takes_runs_in_each_form(arguments, two_files, monkeypatch, capsys):
    monkeypatch.chdir(two_files)
    assert main(["diff", *arguments.split()]) == 0
    assert "(trim_weights): added {upper: 15}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("old.duckdb none.duckdb", "no database none.duckdb"),
        ("old.duckdb new.duckdb:other", "no run is published under the name 'other'"),
        ("old.duckdb new.duckdb --db old.duckdb", "--db would be ignored"),
        ("old.duckdb new.duckdb --by regoin", "Did you mean 'region'"),
    ],
)
def test_the_command_refuses_what_it_cannot_find(arguments, message, two_files, monkeypatch, capsys):
    monkeypatch.chdir(two_files)
    assert main(["diff", *arguments.split()]) == 1
    assert message in capsys.readouterr().err


def test_a_changed_file_and_two_periods_of_one_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pop.csv").write_text((DATA / "pop_sex.csv").read_text())
    recipe = BASE.replace(sample=sample()).calibrate(totals="pop.csv")
    wfsql.run(recipe.replace(name="a"))
    (tmp_path / "pop.csv").write_text("sex,total\nF,1\nM,2\n")
    wfsql.run(recipe.replace(name="b"))
    assert main(["diff", "a", "b"]) == 0
    assert "pop.csv: its content changed" in capsys.readouterr().out
    wfsql.run(BASE.replace(name="c", sample=sample(id=[1, 2, 3] * 2), partition_by="region"))
    assert main(["diff", "c", "c", "--partition", "N", "--partition", "S"]) == 0
    printed = capsys.readouterr().out
    assert "3 of the 3 units in both runs moved" in printed
    assert "A: c, N, run at" in printed
