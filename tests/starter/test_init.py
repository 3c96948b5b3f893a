import csv
import random
import shutil
from pathlib import Path

import duckdb
import numpy as np
import pytest
from cases import DATA

import wfsql
from wfsql.cli import main
from wfsql.cli.init import _FILE_OPTIONS
from wfsql.inputs.files import FILE_OPTIONS
from wfsql.recipe import yaml_file
from wfsql.starter.draft import flow

pytestmark = pytest.mark.long

EXAMPLE = Path(__file__).parents[2] / "warehouse_examples" / "household"
ROWS = 240


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(columns, file="data.csv"):
    """Each column repeats its values."""
    with open(file, "w", newline="", encoding="utf-8") as stream:
        rows = ([values[i % len(values)] for values in columns.values()] for i in range(ROWS))
        csv.writer(stream).writerows([columns, *rows])
    return file


def init(*arguments):
    assert main(["init", *arguments]) == 0
    return wfsql.Recipe.from_yaml("survey.yml")


def steps(recipe):
    return [
        (step.key, {key: value for key, value in step.written().items() if key != "method"}) for step in recipe.steps
    ]


def test_the_household_design_is_recovered_from_its_files():
    totals = [shutil.copy(path, ".") for path in sorted(EXAMPLE.glob("pop_*.csv"))]
    recipe = init(shutil.copy(EXAMPLE / "sample.csv", "."), "--totals", *totals)
    assert (recipe.id, recipe.base_weight) == (("person_id",), "pw")
    household = {"by": ["region"], "cluster": ["household_id"]}
    assert steps(recipe) == [
        ("unknown_eligibility", {"unknown": "unknown", **household}),
        ("drop_ineligible", {"ineligible": "ineligible"}),
        ("nonresponse", {"respondent": "hh_responded", **household}),
        ("select_within", {"prob": "p_within"}),
        ("nonresponse", {"respondent": "responded", "by": ["region"]}),
        ("calibrate", {"totals": ["pop_age_grp.csv", "pop_region.csv", "pop_sex.csv"]}),
    ]
    assert recipe.design.psu == ("psu",)
    income = wfsql.run("survey.yml").estimates().to_pylist()[0]
    (truth,) = duckdb.sql(f"SELECT truth FROM '{EXAMPLE / 'truth.csv'}' WHERE name = 'income'").fetchall()[0]
    assert income["ci_lower"] < truth < income["ci_upper"]
    # Everything but the sample stands under a comment that calls it a guess.
    remark = ""
    for line in map(str.strip, Path("survey.yml").read_text().splitlines()):
        if line.startswith("#"):
            remark += line
        elif line not in ("", "steps:", "estimates:"):
            assert "GUESS" in remark or line.startswith("sample:")
        if not line.startswith("#"):
            remark = ""


def test_spanish_names_and_a_status_column():
    status = ["Completa", "Completa", "Rechazo", "Completa", "Desocupada", "Completa", "Sin respuesta", "Otro"]
    columns = {
        "hogar": [i // 2 for i in range(ROWS)],
        "nper": [1, 2],
        "estrato": [i // 120 for i in range(ROWS)],
        "UPM": [i // 10 for i in range(ROWS)],
        "Factor de expansión": [10, 20],
        "Resultado": status,
        "ingreso": list(range(100, 150)),
    }
    recipe = init(save(columns))
    assert (recipe.id, recipe.base_weight) == (("hogar", "nper"), "Factor de expansión")
    assert steps(recipe) == [
        ("drop_ineligible", {"ineligible": "Resultado IN ('Desocupada')"}),
        ("nonresponse", {"respondent": "Resultado IN ('Completa')", "by": ["estrato"]}),
    ]
    assert (recipe.design.strata, recipe.design.psu) == (("estrato",), ("UPM",))
    assert recipe.estimates[0].mean == "ingreso"
    assert "'Otro'" in Path("survey.yml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("columns", "weight"),
    [
        ({"weight": [70, 80], "height": [170, 180]}, "1"),
        ({"birth_weight": [3, 4], "wt": [-1, 2]}, "1"),
        ({"final_weight": [3, 4], "baseWeight": [1, 2]}, "baseWeight"),
        ({"incl prob": [0.1, 0.2], "y": [1]}, '1 / "incl prob"'),
        ({"wgt": [2, ""], "y": [1]}, "coalesce(wgt, 0)"),
    ],
)
def test_the_base_weight_is_not_just_any_weight(columns, weight):
    assert init(save(columns)).base_weight == weight


def factors(method, count):
    """A line for each replicate, and a column for each of 2 * count PSUs."""
    rng = np.random.default_rng(1)
    signs = rng.choice([-1, 1], (2, count, 2 * count))
    pairs = np.kron(np.eye(count), [[1, -1]])
    return {
        "differences": 1 + (signs[0] - signs[1]) / 2**1.5,
        "fay": 1 + 0.7 * signs[0],
        "bootstrap": rng.poisson(1, (count, 2 * count)),
        "jk1": np.tile(1 - np.eye(count), 2) * count / (count - 1),
        "jk2": 1 + pairs,
        "odd": 1 + 0.1 * signs[0],
    }[method]


@pytest.mark.parametrize(
    ("method", "stem", "weight", "scale"),
    [
        ("differences", "wgtp", "WGTP", 4 / 40),
        ("fay", "BRRWT", "NWEIGHT", 1 / (40 * 0.7**2)),
        ("bootstrap", "bsw", "anything", 1 / 40),
        ("jk1", "repwt_", "svywt", 39 / 40),
        ("jk2", "JK", "svywt", 1),
        ("odd", "rep", "svywt", 1 / (40 * 0.1**2)),
    ],
)
def test_a_public_use_file_gets_its_final_weight_and_replicates_and_no_steps(method, stem, weight, scale):
    final = np.arange(80) % 7 + 10.0
    columns = {"base_weight": final / 1.2, weight: final, "responded": [1, 1, 0], "psu": range(20), "income": range(80)}
    replicates = final * factors(method, 40)
    recipe = init(save(columns | {f"{stem}{i}": values for i, values in enumerate(replicates, 1)}))
    assert (recipe.base_weight, recipe.steps, recipe.design) == (weight, (), None)
    means = np.vstack([final, replicates]) @ np.arange(80) / np.vstack([final, replicates]).sum(axis=1)
    found = wfsql.run("survey.yml").estimates().to_pylist()[0]
    assert (found["name"], found["se"]) == (
        "income",
        pytest.approx(np.sqrt(scale * ((means[1:] - means[0]) ** 2).sum())),
    )
    assert ("rough estimate" in Path("survey.yml").read_text().replace("\n# ", " ")) == (method == "odd")


def test_replicate_factors_are_not_taken_for_weights():
    columns = {"svywt": [20, 30], **{f"rep{i}": values for i, values in enumerate(factors("fay", 40), 1)}}
    recipe = init(save(columns))
    assert (recipe.base_weight, recipe.replicates.multipliers) == ("svywt", True)


def test_numbered_weights_that_are_no_replicates_are_left_alone():
    recipe = init(save({"svywt": [500], **{f"weight{i}": [60 + i, 80] for i in range(1, 9)}}))
    assert recipe.replicates is None


def test_flags_about_one_question_drop_nobody():
    columns = {"income_unknown": [0, 1], "q3_response": [1, 0], "eligible_for_aid": [0, 1], "completed_college": [0, 1]}
    assert init(save(columns | {"school_status": ["Completed", "Enrolled"]})).steps == ()


def test_a_guess_that_fails_is_left_out_with_its_reason(capsys):
    Path("pop.csv").write_text("sex,total\nF,10\n")
    recipe = init(save({"responded": [1, 0, ""], "sex": ["F", "M"]}), "--totals", "pop.csv")
    assert recipe.steps == ()
    text = Path("survey.yml").read_text()
    assert text.count("LEFT OUT") == 2
    assert "# - nonresponse: {respondent: responded" in text
    assert "has no total for" in capsys.readouterr().out
    assert len(wfsql.run("survey.yml").weights()) == ROWS


def test_totals_in_several_layouts_are_met():
    Path("wide.csv").write_text("region,F,M\nN,100,200\nS,300,400\n")
    Path("ages.csv").write_text("age_grp,Population\nold,600\nyoung,400\nTotal,1000\n")
    Path("shares.csv").write_text("owner,pct\nyes,70\nno,30\n")
    columns = {"region": "NNSS", "sex": "FM", "age_grp": ["old", "young", "old"], "owner": ["yes"] * 3 + ["no"] * 2}
    init(save(columns), "--totals", "wide.csv", "ages.csv", "--totals", "shares.csv")
    achieved = {row["category"]: row["final"] for row in wfsql.run("survey.yml").targets().to_pylist()}
    assert len(achieved) == 8
    found = [achieved[name] for name in ("region=S, sex=F", "age_grp=old", "owner=yes")]
    assert found == pytest.approx([300, 600, 700], rel=1e-5)


@pytest.mark.parametrize("file", ["roster.sav", "roster_cp1252_semicolon.csv"])
def test_files_as_people_save_them(file):
    Path("recipes").mkdir()
    assert main(["init", shutil.copy(DATA / file, "."), "--out", "recipes/first.yml"]) == 0
    recipe = wfsql.Recipe.from_yaml("recipes/first.yml")
    assert (recipe.sample.file, recipe.base_weight) == (f"../{file}", "pw")


@pytest.mark.parametrize("seed", range(4))
def test_any_table_gets_a_recipe_that_runs(seed):
    rng = random.Random(seed)
    names = ["id", "weight", "stage", "hh", "psu", "Stratum: #", "responded", "unknown", "ineligible", "status", "null"]
    names += ['region "x"', "p_within", "it's income", "1", "row_id", "factor", "select", "sex\nline", "{a}, [b]"]
    kinds = [[0], [1], [""], [0, 1], [1, 2], [1, 0, ""], ["yes", "no"], list(range(ROWS)), [0.5, 0.25], [-1.5, 3]]
    kinds += [["complete", "refused", "o'unknown"], ["2020-01-31", "2021-02-01"], [f"{i:04}" for i in range(ROWS)]]
    init(save({name: rng.choice(kinds) for name in rng.sample(names, 14)}, "my #1: data.csv"))
    assert len(wfsql.run("survey.yml").weights()) == ROWS


@pytest.mark.parametrize(
    "text", ["a b", "007", "1", "1e3", "true", "null", "a ", "- a", "a: b", 'x\\"\n\x85\u2028😀', "..."]
)
def test_text_survives_as_yaml(text):
    assert yaml_file.load(f"key: {flow({'a': [text]})}\nplain: {flow(text)}", "") == {
        "key": {"a": [text]},
        "plain": text,
    }


def test_a_table_of_a_database():
    with duckdb.connect("data.duckdb") as con:
        con.execute("CREATE TABLE people AS SELECT range AS id, 2.5 AS pw FROM range(50)")
    init("people", "--db", "data.duckdb")
    assert wfsql.run("survey.yml", "data.duckdb").weights()["weight"].to_pylist() == [2.5] * 50


def test_every_key_of_a_file_is_a_flag():
    assert tuple(_FILE_OPTIONS) == FILE_OPTIONS
    Path("data.csv").write_text("a,b\nid,pw\n1,2.5\n2,3.5\n")
    assert init("data.csv", "--header", "2").base_weight == "pw"


def test_a_folder_of_parquet_files():
    rows = "SELECT range AS id, 2 AS pw, range % 2 AS g FROM range(9)"
    duckdb.sql(f"COPY ({rows}) TO 'parts' (FORMAT parquet, PARTITION_BY g)")
    assert (init("parts/").sample.file, len(wfsql.run("survey.yml").weights())) == ("parts/", 9)


def test_the_example_is_copied():
    assert main(["init", "--example", "--out", "trial"]) == 0
    assert Path("trial/survey.yml").read_bytes() == (EXAMPLE / "survey.yml").read_bytes()
    assert wfsql.validate("trial/survey.yml").stages()["n_active"][-1].as_py() > 1000


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("data.csv --out data.csv", "will not overwrite data.csv"),
        ("--example", "will not overwrite pop_sex.csv"),
        ("data.csv --out no/recipe.yml", "no folder no"),
        ("none.csv", "no file none.csv"),
        ("data.csv --totals none.csv", "no file none.csv"),
        ("data.docx", "give --db"),
        ("pop_sex.csv", "no rows"),
        ("data.csv --sheet a", "sheet"),
    ],
)
def test_a_refusal_writes_nothing(arguments, message, capsys):
    save({"a": [1], "b": [2]})
    Path("pop_sex.csv").write_text("sex,total\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert main(["init", *arguments.split()]) == 1
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("arguments", ["", "--example data.csv", "data.csv --db x.duckdb"])
def test_a_wrong_call(arguments):
    with pytest.raises(SystemExit, match="2"):
        main(["init", *arguments.split()])
