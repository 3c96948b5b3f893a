"""Totals as people have them, and the faults that users have reported against other weighting tools."""

import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
import row_reference
from surveys import alerts, counts, prep, recipe, refusal, survey, weights

import wfsql

DATA = survey()
IS_F = DATA["sex"] == "F"
SEX = {"F": 2000, "M": 3000}
BY_SEX = row_reference.run([{"calibrate": {"margins": {"sex": SEX}}}], DATA)
BOOTSTRAP = {"method": "bootstrap", "count": 10, "strata": "stratum", "psu": "psu"}
METHODS = ["poststratify", "raking", "linear"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def file(text, name="totals.csv"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def calibrated(data=DATA, **arguments):
    return prep(data, {"calibrate": arguments})


def assert_weights(fit, wanted=BY_SEX):
    np.testing.assert_allclose(weights(fit), wanted, rtol=1e-9)


@pytest.mark.parametrize("rows", ["F,0.4\nM,0.6", "F,40\nM,60", "F,40%\nM,60%\nTotal,100%", "F,2000\nM,3000"])
def test_shares_and_percentages(rows):
    fit = calibrated(totals=file(f"sex,share\n{rows}\n"), count="share", population_size=5000)
    assert_weights(fit)
    assert "inconsistent_totals" not in alerts(fit)


@pytest.mark.parametrize("method", ["raking", "linear"])
def test_shares_that_sum_to_0_999(method):
    margins = {"sex": {"F": 0.4, "M": 0.6}, "region": dict.fromkeys(["East", "North", "South"], 0.333)}
    fit = calibrated(method=method, margins=margins, population_size=6000, tol=1e-10)
    assert weights(fit) @ np.c_[IS_F, DATA["region"] == "East"] == pytest.approx([2400, 2000], rel=1e-9)
    assert fit.alerts().select(["severity", "code"]).to_pylist() == [
        {"severity": "note", "code": "inconsistent_totals"}
    ]


def test_shares_need_their_size_and_their_whole():
    assert "Give population_size" in alerts(calibrated(margins={"sex": {"F": 0.4, "M": 0.599}}))["inconsistent_totals"]
    step = {"calibrate": {"margins": {"sex": {"F": 40, "M": 50}}, "population_size": 5000}}
    assert "the margin sex sums to 90" in refusal(DATA, step)


@pytest.mark.parametrize("method", ["poststratify", "linear"])
def test_a_wide_table_with_its_sums(method):
    text = "Region,M,F,Total\nSouth,600,500,1100\nEast,200,100,300\nNorth,400,300,700\nTotal,1200,900,2100\n"
    source = {"file": file(text), "across": "sex"}
    cells = np.char.add(DATA["region"], DATA["sex"])
    margins = {"cell": dict(zip(np.unique(cells), range(100, 700, 100), strict=True))}
    assert_weights(
        calibrated(method=method, totals=source),
        row_reference.run([{"calibrate": {"margins": margins}}], DATA | {"cell": cells}),
    )
    assert "across" in alerts(calibrated(totals="totals.csv"))["input_repaired"]
    file(text.replace("300,700", "300,710"))
    assert "710, but they sum to 700" in refusal(DATA, {"calibrate": {"totals": source}})


def test_a_heading_of_a_wide_table_can_also_be_a_column_of_the_sample():
    data = DATA | {"status": np.where(IS_F, "responded", "unknown")}
    source = {"file": file("region,responded,unknown\nEast,1,2\nNorth,3,4\nSouth,5,6\n"), "across": "status"}
    assert weights(calibrated(data, totals=source))[IS_F].sum() == pytest.approx(9)


def test_remarks_are_left_out_but_not_what_could_be_categories_or_counts():
    fit = calibrated(totals=file("year,sex,total,Remarks\n2024,F,2000,revised\n2024,M,3000,\n"))
    assert_weights(fit)
    assert "left out: year, Remarks" in alerts(fit)["input_repaired"]
    for text, stray in [
        ("sex,area,total\nF,a,1\nF,b,1\nM,a,1\n", "area"),
        ("sex,regoin,total\nF,East,1\nM,North,1\n", "regoin"),
    ]:
        assert f"has a column {stray!r}" in refusal(DATA, {"calibrate": {"totals": file(text)}})


def test_a_category_named_total_is_no_grand_total():
    data = DATA | {"loss": np.where(IS_F, "Partial", "Total")}
    assert_weights(calibrated(data, totals=file("loss,total\nPartial,2000\nTotal,3000\n")))


@pytest.mark.parametrize("method", METHODS)
def test_totals_in_another_order_with_a_category_of_one_unit(method):
    data = DATA | {"k": np.where(DATA["id"] == 0, "a", DATA["sex"])}
    fit = calibrated(data, method=method, totals=file("k,total\nM,3000\na,7\nF,2000\n"))
    assert [weights(fit)[data["k"] == k].sum() for k in "aFM"] == pytest.approx([7, 2000, 3000])


@pytest.mark.parametrize("method", ["raking", "linear"])
def test_a_margin_with_one_level(method):
    data = DATA | {"country": np.full(len(IS_F), "NO")}
    assert_weights(calibrated(data, method=method, margins={"country": {"NO": 5000}, "sex": SEX}))


@pytest.mark.parametrize(
    ("values", "spelt"),
    [
        ((1, 2), ("01", "02")),
        (("01", "02"), (1, 2)),
        ((1.0, 2.5), ("1", "2.50")),
        ((True, False), ("yes", "no")),
        (("a\u00a0b", "c"), ("A b", " c")),
        ((datetime.date(2024, 1, 1), datetime.date(2024, 2, 1)), ("2024-01-01", "2024-02-01")),
        ((datetime.datetime(2024, 1, 1), datetime.datetime(2024, 2, 1)), ("2024-01-01", "2024-02-01")),
    ],
)
def test_categories_of_another_type(values, spelt):
    data = DATA | {"k": pa.array([values[0] if is_f else values[1] for is_f in IS_F])}
    assert_weights(calibrated(data, totals=pa.table({"k": spelt, "total": [2000, 3000]})))


def test_dates_in_a_file_of_totals():
    data = DATA | {"month": np.where(IS_F, np.datetime64("2024-01-31"), np.datetime64("2024-02-01"))}
    assert_weights(calibrated(data, method="linear", totals=file("month,total\n31/01/2024,2000\n01/02/2024,3000\n")))


@pytest.mark.parametrize("spelt", [("Woman", "Man"), (1, 2)])
def test_value_labels(spelt):
    frame = pd.DataFrame({"id": DATA["id"], "pw": DATA["pw"], "sex": 2.0 - IS_F})
    pyreadstat.write_sav(frame, "s.sav", variable_value_labels={"sex": {1: "Woman", 2: "Man"}})
    margins = {"sex": dict(zip(spelt, SEX.values(), strict=True))}
    fit = recipe().calibrate(method="linear", formula="sex", margins=margins).prep("s.sav")
    assert_weights(fit)
    found = fit.total("sex = 1", by="sex").to_pydict()
    assert dict(zip(found["domain"], found["estimate"], strict=True)) == {
        "sex=Woman": pytest.approx(2000),
        "sex=Man": 0,
    }
    with pytest.raises(wfsql.DataError, match="Write 1 for 'Woman'"):
        fit.total("sex = 'Woman'")


FLAGS = "id,pw,flag,code,text\n1,1,Yes,01,a\n2,1,no,02,b\n3,1,YES,10,c\n"


@pytest.mark.parametrize(
    ("condition", "dropped"),
    [
        ("flag", [1, 3]),
        ("NOT flag", [2]),
        ("flag AND code > 2", [3]),
        ("flag = 1", [1, 3]),
        ("flag = false", [2]),
        ("flag = 'no'", [2]),
        ("1 - flag", [2]),
        ("CASE WHEN flag THEN 0 ELSE 1 END", [2]),
        ("code = '01'", [1]),
        ("code IN (1, 10)", [1, 3]),
        ("code BETWEEN 2 AND 9", [2]),
    ],
)
def test_flags_and_codes_in_expressions(condition, dropped):
    found = weights(recipe().drop_ineligible(ineligible=condition).prep(file(FLAGS)))
    assert (np.flatnonzero(found == 0) + 1).tolist() == dropped


@pytest.mark.parametrize(("condition", "words"), [("text = 1", "holds text: 'a', 'b'"), ('text = "a"', "quotes: 'a'")])
def test_a_mistaken_comparison_is_explained(condition, words):
    with pytest.raises(wfsql.DataError, match=words):
        recipe().drop_ineligible(ineligible=condition).prep(file(FLAGS))


@pytest.mark.parametrize("small_file", [10**6, 0])
def test_codes_that_are_one_number_cannot_be_categories(small_file, monkeypatch):
    monkeypatch.setattr("wfsql.inputs.profile.SMALL_FILE_BYTES", small_file)
    sample = file("id,pw,item,place\n1,1.5,1.1,a\u00a0b\n2,1.50,1.10,a b\n")
    assert recipe().rescale(by="place").prep(sample).cells()["cell"].to_pylist() == ["place=a b"]
    with pytest.raises(wfsql.DataError, match=r"item in totals\.csv has 1\.1 and 1\.10"):
        recipe().rescale(by="item").prep(sample)


def test_a_number_is_not_taken_for_a_column_of_that_name():
    data = DATA | {"1": np.full(len(IS_F), 2)}
    assert_weights(prep(data, {"select_within": {"n_eligible": 3}}), 3 * DATA["pw"])
    assert "could be a number or the column" in refusal(data, base_weight=1)
    assert [weights(prep(data, base_weight=each))[0] for each in (1.0, "1")] == [1, 2]


def with_one(value):
    return DATA | {"x": np.where(DATA["id"] == 7, value, DATA["household"])}


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_an_auxiliary_or_a_study_variable_that_is_not_finite(value):
    assert "(id 7)" in refusal(with_one(value), {"calibrate": {"method": "linear", "sums": {"x": 1}}})
    assert "(id 7)" in refusal(with_one(value), estimates=[{"mean": "x"}])


def test_nan_is_missing_and_not_a_category_or_a_large_number():
    data = with_one(np.nan)
    assert "(id 7)" in refusal(data, {"drop_ineligible": {"ineligible": "x > 100"}})
    assert "(id 7)" in refusal(data, {"nonresponse": {"respondent": "responded", "cluster": "x"}})
    assert "(id 7)" in refusal(data, replicates={"method": "jackknife", "psu": "x"})
    assert "x=NULL" in alerts(prep(data, {"trim": {"max_ratio": 2, "by": "x"}}))["missing_cell_value"]
    for condition in ("isnan(x) OR x < 0", "x IS NULL", "x = 'NaN'::DOUBLE"):
        assert np.flatnonzero(weights(prep(data, {"drop_ineligible": {"ineligible": condition}})) == 0).tolist() == [7]


def test_weights_near_1e_minus_9_and_1e12():
    def figures(scale):
        data = DATA | {"pw": DATA["pw"] * scale}
        linear = {"method": "linear", "calfun": "raking", "sums": {"age": data["pw"].sum() * 52}}
        fit = prep(
            data,
            {"nonresponse": {"respondent": "responded", "by": "sex"}},
            {"calibrate": linear | {"margins": {"sex": counts(data, "sex")}}},
            {"trim_weights": {"lower": None, "method": "potter"}},
            {"calibrate": {"margins": {name: counts(data, name) for name in ("region", "sex")}}},
            replicates=BOOTSTRAP,
            estimates=[{"total": "income"}],
        )
        return np.r_[weights(fit), fit.estimates()["se"].to_numpy()] / scale

    np.testing.assert_allclose([figures(1e-10), figures(1e11)], [figures(1)] * 2, rtol=1e-9)


def test_strata_and_psus_that_are_text_or_past_2_to_the_53():
    def se(stratum, psu):
        rows = zip(DATA["id"], DATA["pw"], DATA["age"], DATA["stratum"].tolist(), DATA["psu"].tolist(), strict=True)
        text = "id,pw,age,stratum,psu\n" + "".join(f"{i},{w},{y},{stratum(h)},{psu(k)}\n" for i, w, y, h, k in rows)
        return recipe(replicates=BOOTSTRAP, estimates=[{"mean": "age"}]).prep(file(text)).estimates()["se"][0].as_py()

    found = [se("s{}".format, (2**53).__add__), se((2**64).__add__, "p{}".format)]
    assert found == pytest.approx([se(int, int)] * 2, rel=1e-12)
