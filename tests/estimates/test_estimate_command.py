import csv
import json

import dense
import pytest
from pytest import approx

import wfsql
from wfsql.cli import main


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    path = str(tmp_path_factory.mktemp("published") / "survey.duckdb")
    recipe = dense.recipe(estimates=[{"mean": "income", "by": "sex"}])
    wfsql.run(recipe.replace(steps=recipe.steps[:1]), path)
    return path


def test_command_gives_the_rows_that_python_gives(db, tmp_path, capsys):
    call = "--quantile income --ratio income rooms --p 0.2 0.8 --by tenure --difference sex F M --level 0.9 --json"
    out = tmp_path / "rows.csv"
    assert main(["estimate", "survey", "--db", db, *call.split(), "--where", "age > 30", "--out", str(out)]) == 0
    shared = {"by": "tenure", "difference": {"sex": ["F", "M"]}, "level": 0.9, "where": "age > 30"}
    with wfsql.load("survey", db) as fit:
        rows = fit.quantile("income", [0.2, 0.8], **shared).to_pylist()
        rows += fit.ratio("income", "rooms", **shared).to_pylist()
    assert json.loads(capsys.readouterr().out) == [approx(row) for row in rows]
    written = csv.DictReader(out.read_text().splitlines())
    assert [float(row["se"]) for row in written] == approx([row["se"] for row in rows])


def test_printed_estimates_explain_their_flags_and_conditions(db, capsys):
    assert main(["estimate", db, "--mean", "age", "--by", "sex", "--where", "sex = 'F'", "--where", "age > 80"]) == 0
    heading, _, women, men, *notes = capsys.readouterr().out.splitlines()
    assert heading.split() == ["name", "statistic", "domain", "estimate", "SE", "interval", "CV", "deff", "n", "flag"]
    assert women.endswith("few_cases")
    assert men.split() == ["age", "mean", "sex=M", "0", "empty"]
    assert notes[:2] == ["age: where (sex = 'F') AND (age > 80)", "empty (1 row): the domain has no cases."]


def test_by_step_covers_the_recipes_estimates(db, capsys):
    assert main(["estimate", db, "--by-step"]) == 0
    text = capsys.readouterr().out
    assert [text.count(words) for words in ("0 base", "1 unknown_eligibility", "final weights as fixed")] == [2, 2, 2]


@pytest.mark.parametrize(
    "call",
    [
        "--by sex",
        "--mean age --p 0.5",
        "--mean age --family binomial",
        "--mean age --by-step --level 0.9",
        "--out a.txt",
    ],
)
def test_an_option_that_would_be_ignored_is_a_wrong_call(call):
    with pytest.raises(SystemExit, match="2"):
        main(["estimate", "survey", *call.split()])


@pytest.mark.parametrize(
    ("call", "message"), [("--mean incme", "Did you mean 'income'"), ("--partition 1", "partition_by")]
)
def test_a_refusal_names_its_cause(db, capsys, call, message):
    assert main(["estimate", db, *call.split()]) == 1
    assert message in capsys.readouterr().err


def test_show_prints_a_row_to_a_line(db, capsys):
    with wfsql.load("survey", db) as fit:
        wfsql.show(fit.weights(), rows=2)
    heading, _, first, _, more = capsys.readouterr().out.splitlines()
    assert (heading.split(), first.split()[0], more) == (["person_id", "weight"], "1", "… and 1,227 more rows.")


def test_a_crosstab_prints_as_a_table_and_its_test_can_be_asked_for_alone(tmp_path, capsys):
    wfsql.run(
        dense.recipe(replicates=None, design={"strata": "stratum", "psu": "psu"}), db := str(tmp_path / "s.duckdb")
    )
    main(["estimate", db, "--crosstab", "tenure", "sex", "--interval", "wilson"])
    printed = capsys.readouterr().out
    assert all(word in printed for word in ("own", "rent", "rao_scott"))
    main(["estimate", db, "--crosstab", "tenure", "sex", "--tests", "--json"])
    (test,) = json.loads(capsys.readouterr().out)
    assert (test["term"], test["df1"]) == ("tenure:sex", pytest.approx(1))
