import numpy as np
import pytest
import row_reference
from surveys import alerts, as_matrix, prep, refusal, weights

# Respondents and nonrespondents of each cell.
CELLS = {
    ("North", "young"): (2, 6),
    ("North", "middle"): (10, 10),
    ("North", "old"): (12, 2),
    ("South", "young"): (10, 2),
    ("South", "middle"): (0, 2),
    ("South", "old"): (10, 12),
}
ROWS = [(*cell, i < yes) for cell, (yes, no) in CELLS.items() for i in range(yes + no)]
DATA = dict(zip(["region", "age", "responded"], map(np.array, zip(*ROWS, strict=True)), strict=True))
DATA |= {"id": np.arange(len(ROWS)), "psu": np.arange(len(ROWS)) % 2, "pw": np.full(len(ROWS), 10.0)}
LEVELS = {"age": ["young", "middle", "old"]}


def step(**collapse):
    return {"nonresponse": {"respondent": "responded", "by": ["region", "age"], "collapse": collapse}}


def merges(fit):
    return set(fit.cells()["merged_into"].to_pylist()) - {None}


def test_merges_are_decided_on_the_full_sample_and_kept_in_replicates():
    fit = prep(DATA, step(min_respondents=8, levels=LEVELS), replicates={"method": "jackknife", "psu": "psu"})
    assert merges(fit) == {"region=North, age=young|middle", "region=South, age=middle|old"}
    alone = DATA["age"] == np.where(DATA["region"] == "North", "old", "young")
    merged = DATA | {"class": np.char.add(DATA["region"], alone.astype(str))}
    steps = [{"nonresponse": {"respondent": "responded", "by": "class"}}]
    # In a replicate every class is under 8 respondents, and yet none merges further.
    wanted = [row_reference.run(steps, merged, f) for f in (1, 2 * DATA["psu"], 2 - 2 * DATA["psu"])]
    np.testing.assert_allclose([weights(fit), *as_matrix(fit.replicate_weights(), 2, len(ROWS))], wanted, rtol=1e-12)
    assert "empty_cell" not in alerts(fit)


def test_a_largest_factor_holds_and_the_total_is_kept():
    found = weights(prep(DATA, step(max_factor=1.9, levels=LEVELS)))
    assert found.max() <= 19
    assert found.sum() == pytest.approx(DATA["pw"].sum())


def test_order_picks_the_column_and_a_class_left_weak_is_reported():
    fit = prep(DATA, step(min_respondents=11, order="region"))
    assert merges(fit) == {f"region=North|South, age={age}" for age in LEVELS["age"]}
    assert "[region=North|South, age=middle]" in alerts(fit)["collapse_incomplete"]


def test_the_next_column_is_merged_when_the_first_is_not_enough():
    assert np.unique(weights(prep(DATA, step(min_respondents=21)))).tolist() == pytest.approx([0, 780 / 44])


@pytest.mark.parametrize(
    ("collapse", "words"),
    [
        ({"order": "age"}, "give min_respondents, max_factor, or both"),
        ({"max_factor": 2, "order": "sex"}, "order names sex"),
        ({"max_factor": 2, "levels": {"age": ["young", "old"]}}, "lack middle"),
    ],
)
def test_refusals(collapse, words):
    assert words in refusal(DATA, step(**collapse))
