"""What the examples' READMEs say."""

import csv
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import wfsql
from wfsql.synthetic.examples import EXAMPLES, write_data
from wfsql.synthetic.population import ADULT_AGE, Population
from wfsql.synthetic.survey import Survey

FOLDER = Path(__file__).parents[2] / "warehouse_examples"


def read(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize("example", EXAMPLES)
def test_the_data_are_what_the_generator_writes(example, tmp_path):
    written = write_data(example, tmp_path)
    assert {path.name for path in written} == {path.name for path in (FOLDER / example).glob("*.csv")}
    assert [path.name for path in written if read(path) != read(FOLDER / example / path.name)] == []


def test_the_household_intervals_cover_the_truth():
    truth = {(row["name"], row["domain"]): float(row["truth"]) for row in read(FOLDER / "household/truth.csv")}
    with wfsql.Recipe.from_yaml(FOLDER / "household/survey.yml").prep() as fit:
        estimates, [alert] = fit.estimates().to_pylist(), fit.alerts().to_pylist()
    assert len(estimates) == len(truth)
    for row in estimates:
        assert row["ci_lower"] < truth[row["name"], row["domain"] or ""] < row["ci_upper"]
    assert alert["code"] == "small_cell"
    assert "region=West, sex=M, age_grp=18-34" in alert["message"]


@pytest.mark.long
def test_the_poverty_rate_moves_toward_the_truth(capsys):
    script = runpy.run_path(str(FOLDER / "poverty/stages.py"))
    printed = capsys.readouterr().out
    base, resolved, eligible, responding, calibrated, *_, final = map(float, re.findall(r"[+-](0\.\d+)", printed))
    assert base > resolved == eligible > responding > calibrated
    assert final < script["final"]["se"] < base / 3
    assert "covers the true rate" in printed
    assert printed in (FOLDER / "poverty/README.md").read_text(encoding="utf-8")


def test_a_poverty_household_has_one_whole_weight():
    with wfsql.Recipe.from_yaml(FOLDER / "poverty/poverty.yml").replace(replicates=None).prep() as fit:
        weights = {row["person_id"]: row["weight"] for row in fit.weights().to_pylist()}
    pairs = {(row["household_id"], weights[int(row["person_id"])]) for row in read(FOLDER / "poverty/sample.csv")}
    assert len(pairs) == len(dict(pairs))
    assert all(weight == round(weight) for _, weight in pairs)


def test_the_base_weights_and_chances_of_selection_are_the_true_ones():
    population = Population.generate(areas=(40, 30, 30, 20))
    survey = Survey((8, 6, 6, 4), 10, ADULT_AGE, people=2)
    samples = [survey.draw(population, seed) for seed in range(300)]
    dwellings = [rows["pw"][np.unique(rows["household_id"], return_index=True)[1]].sum() for rows in samples]
    assert np.mean(dwellings) == pytest.approx(len(population.dwellings["area"]), rel=0.005)
    rows = samples[0]
    adults = np.bincount(rows["household_id"], (1 / rows["p_within"]).filled(0))[rows["household_id"]]
    assert set(adults.round(9)) == {0, 1, 2, 3, 4}
    assert (adults <= rows["hh_size"] + 1e-9).all()
