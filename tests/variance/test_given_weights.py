"""The replicate columns of public-use files, as factors or as weights, with their scales."""

import numpy as np
import pytest
from pytest import approx
from surveys import alerts, prep, refusal, survey

DATA = survey(households=20)
FACTORS = {f"rep{k}": 1 + 0.5 * np.sin(k * DATA["psu"] + DATA["stratum"]) for k in (3, 1, 2)}
WEIGHTS = {name: DATA["pw"] * factor for name, factor in FACTORS.items()}
DEVIATIONS = np.array([(w - DATA["pw"]) @ DATA["income"] for w in WEIGHTS.values()])


def columns(**keys):
    return {"method": "columns", "pattern": "rep.", "center": "estimate", "scale": 1, **keys}


@pytest.mark.parametrize(("scale", "numbers"), [("4/80", 0.05), ([0.5, "1/4", 0], [0.5, 0.25, 0])])
@pytest.mark.parametrize("multipliers", [False, True])
def test_scales_follow_the_files_columns(scale, numbers, multipliers):
    fit = prep(
        DATA | (FACTORS if multipliers else WEIGHTS), replicates=columns(scale=scale, multipliers=multipliers, df=9)
    )
    (row,) = fit.total("income").to_pylist()
    assert (row["se"] ** 2, row["df"], alerts(fit)) == (approx((DEVIATIONS**2 * numbers).sum()), 9, {})


def test_columns_of_another_size_than_the_weights_are_doubted():
    assert "multipliers: true" in alerts(prep(DATA | FACTORS, replicates=columns()))["input_doubt"]
    assert "remove multipliers" in alerts(prep(DATA | WEIGHTS, replicates=columns(multipliers=True)))["input_doubt"]
    message = alerts(prep(DATA | WEIGHTS | {"repx": DATA["psu"] % 2}, replicates=columns()))["input_doubt"]
    assert "1 replicate" in message and "repx" in message and "pattern" in message


@pytest.mark.parametrize(
    ("scale", "words"), [([1, 1], "2 numbers, but there are 3"), ("4/0", "fraction"), (0, "above 0")]
)
def test_a_wrong_scale_is_refused(scale, words):
    assert words in refusal(DATA | WEIGHTS, replicates=columns(scale=scale))
