"""Targets and pseudo-weights from a reference survey, against plain numpy."""

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from nudging import derivatives, nudged
from surveys import alerts, as_matrix, prep, recipe, refusal, survey, weights

import wfsql
from wfsql.audit.explanation import account_for
from wfsql.audit.unit import find_unit

DATA, OTHER = survey(1, 150), survey(2, 250)
ONES = np.ones(len(DATA["id"]))
R = OTHER["pw"] * np.where(OTHER["sex"] == "F", 3, 2)
CENSUS = {"sex": {"F": 0.5 * 1e4, "M": 0.5 * 1e4}}


def reference(r=R, **columns):
    """Its spellings differ from the sample's."""
    return {
        "sample": pa.table(
            {"SEX": np.char.lower(OTHER["sex"]), "region": OTHER["region"], "age": OTHER["age"], "wt": r} | columns
        ),
        "weight": "wt",
    }


def matrix(data):
    dummies = [data["sex"] == "M", data["region"] == "North", data["region"] == "South"]
    return np.column_stack([np.ones(len(data["id"])), *dummies, data["age"] / 50])


X, X_OTHER = matrix(DATA), matrix(OTHER)


def greg(w, r):
    return w * (1 + X @ np.linalg.solve(X.T * w @ X, r @ X_OTHER - w @ X))


def pseudo(w, r):
    x, v, y = np.vstack([X, X_OTHER]), np.r_[w, r], np.r_[np.ones(len(w)), np.zeros(len(r))]
    b = np.r_[np.log(w.sum() / r.sum()), np.zeros(4)]
    for _ in range(12):
        p = 1 / (1 + np.exp(-x @ b))
        b += np.linalg.solve(x.T * (v * p * (1 - p)) @ x, (v * (y - p)) @ x)
    return w * np.exp(-X @ b)


def raking(fixed=None, size=None):
    """Region comes from the reference, and so does sex unless it is fixed."""

    def rake(w, r):
        tables = {name: {key: r[OTHER[name] == key].sum() for key in set(OTHER[name])} for name in ("sex", "region")}
        tables |= fixed or {}
        whole, w = size or max(sum(each.values()) for each in tables.values()), w.copy()
        for _ in range(30):
            for name, totals in tables.items():
                for key, total in totals.items():
                    w[DATA[name] == key] *= total * whole / sum(totals.values()) / w[DATA[name] == key].sum()
        return w

    return rake


def by_region(w, r):
    cells = [
        [(data["sex"] == s) & (data["region"] == g) for data in (DATA, OTHER)]
        for s in "FM"
        for g in set(DATA["region"])
    ]
    return sum(w * own * r[other].sum() / w[own].sum() for own, other in cells)


FORMULA = "sex + region + age"
LARGE = {"sex": {"F": 5e4, "M": 5e4}}
CASES = {
    "raking": ({"calibrate": {"from_reference": ["sex", "region"], "tol": 1e-12}}, raking()),
    "sized": ({"calibrate": {"from_reference": ["sex", "region"], "population_size": 7, "tol": 1e-12}}, raking(size=7)),
    "smaller census": ({"calibrate": {"from_reference": "region", "margins": CENSUS, "tol": 1e-12}}, raking(CENSUS)),
    "larger census": ({"calibrate": {"from_reference": "region", "margins": LARGE, "tol": 1e-12}}, raking(LARGE)),
    "crossed": ({"calibrate": {"method": "poststratify", "from_reference": [["sex", "region"]]}}, by_region),
    "domains": ({"calibrate": {"from_reference": "sex", "by": "region", "cap": 50}}, by_region),
    "linear": ({"calibrate": {"method": "linear", "formula": FORMULA, "from_reference": True}}, greg),
    "linear domains": (
        {"calibrate": {"method": "linear", "formula": "sex", "by": "region", "from_reference": True}},
        by_region,
    ),
    "respondents": (
        {
            "nonresponse": {
                "method": "calibration",
                "respondent": "responded",
                "formula": FORMULA,
                "from_reference": True,
            }
        },
        lambda w, r: greg(w * DATA["responded"], r),
    ),
    "pseudo": ({"pseudo_weight": {"formula": FORMULA}}, pseudo),
}


@pytest.mark.parametrize("case", CASES)
def test_weights_replicates_and_derivatives(case):
    step, weigh = CASES[case]
    fit = prep(DATA, step, reference=reference(), replicates={"method": "jackknife", "psu": "psu"})
    assert weights(fit) == pytest.approx(weigh(DATA["pw"], R), rel=1e-8)
    wanted = [weigh(DATA["pw"] * 1.5 * (DATA["psu"] != left_out), R) for left_out in range(3)]
    assert as_matrix(fit.replicate_weights(), 3, len(ONES)) == pytest.approx(np.array(wanted), rel=1e-7)
    own, theirs = derivatives(fit, DATA["income"])
    members, others = DATA["stratum"] == 1, OTHER["stratum"] == 1
    assert own[members].sum() == pytest.approx(
        nudged(lambda f: weigh(DATA["pw"] * f, R) @ DATA["income"], members), rel=1e-5
    )
    wanted = nudged(lambda f: weigh(DATA["pw"], R * f) @ DATA["income"], others)
    assert sum(theirs[row + 1] for row in np.flatnonzero(others)) == pytest.approx(wanted, rel=1e-5)
    unit = int(weights(fit).argmax())
    factor = account_for(fit._run, find_unit(fit._run, unit), 1).factor
    assert factor == pytest.approx(weights(fit)[unit] / DATA["pw"][unit], rel=1e-7)
    assert "not_converged" not in alerts(fit)


def test_pseudo_weights_of_a_tiny_share_of_the_population():
    fit = prep(DATA, CASES["pseudo"][0], base_weight=1, reference=reference(R * 1e5))
    assert weights(fit) == pytest.approx(pseudo(ONES, R * 1e5), rel=1e-7)


def test_the_covariates_are_compared_before_and_after():
    fit = prep(DATA, CASES["pseudo"][0], reference=reference())
    found = {(row["item"], row["measure"]): row["value"] for row in fit.details().to_pylist()}
    mean = np.average(OTHER["age"], weights=R)
    spread = np.sqrt(np.average((OTHER["age"] - mean) ** 2, weights=R))
    assert found["age", "smd_after"] == pytest.approx((np.average(DATA["age"], weights=weights(fit)) - mean) / spread)
    p, own = np.average(OTHER["sex"] == "F", weights=R), np.average(DATA["sex"] == "F", weights=DATA["pw"])
    assert found["sex=F", "smd_before"] == pytest.approx((own - p) / np.sqrt(p * (1 - p)))


@pytest.mark.parametrize("case", ["raking", "linear", "pseudo"])
def test_compiled_sql_follows_a_new_reference(case):
    step, weigh = CASES[case]
    with duckdb.connect() as con:
        con.from_arrow(pa.table(DATA)).create("people")
        con.from_arrow(reference()["sample"]).create("census")
        sql = recipe(step, reference={"sample": "census", "weight": "wt"}).to_sql("people", con)
        con.execute("UPDATE census SET wt = wt * age / 50")
        found = [weight for _, weight in sorted(con.sql(sql).fetchall())]
    assert found == pytest.approx(weigh(DATA["pw"], R * OTHER["age"] / 50), rel=1e-6)


@pytest.mark.parametrize("case", ["raking", "linear", "pseudo"])
@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"region": np.where(OTHER["id"] < 2, "West", OTHER["region"])}, "2 reference rows have a category that no"),
        ({"region": np.where(OTHER["region"] == "East", "North", OTHER["region"])}, "lacks: region = 'East'"),
        ({"region": np.where(OTHER["id"] == 0, None, OTHER["region"])}, "1 reference row has no value (NULL)"),
        ({"wt": -R}, "a negative weight"),
    ],
)
def test_a_reference_that_does_not_fit_is_refused(case, columns, words):
    assert words in refusal(DATA, CASES[case][0], reference=reference(**columns))


def test_a_model_that_separates_is_refused():
    message = refusal(DATA, CASES["pseudo"][0], reference=reference(age=OTHER["age"] + 100))
    assert "separated by" in message
    assert "age" in message


def test_a_step_needs_its_reference():
    assert "reference" in refusal(DATA, CASES["pseudo"][0])
    assert "reference would be ignored" in refusal(DATA, reference=reference(R))


def test_a_text_is_respelt_before_an_expression_reads_it():
    step = {"calibrate": {"method": "linear", "formula": "I(sex = 'F')", "from_reference": True}}
    found = weights(prep(DATA, step, reference=reference()))
    assert found[DATA["sex"] == "F"].sum() == pytest.approx(R[OTHER["sex"] == "F"].sum())


def test_codes_are_matched_by_their_labels(tmp_path):
    for name, data, w, labels in [("own", DATA, DATA["pw"], "FM"), ("other", OTHER, R, "MF")]:
        frame = pd.DataFrame({"id": data["id"], "pw": w, "sex": 1.0 + (data["sex"] == labels[1])})
        pyreadstat.write_sav(frame, tmp_path / f"{name}.sav", variable_value_labels={"sex": dict(enumerate(labels, 1))})
    declared = recipe(
        {"pseudo_weight": {"formula": "sex"}},
        sample=tmp_path / "own.sav",
        reference={"sample": tmp_path / "other.sav", "weight": "pw"},
    )
    assert weights(declared.prep())[DATA["sex"] == "F"].sum() == pytest.approx(R[OTHER["sex"] == "F"].sum())
    with pytest.raises(wfsql.WfsqlError, match="has other codes"):
        declared.pseudo_weight(formula="I(sex = 1)").prep()
