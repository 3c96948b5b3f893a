"""What reads two ways raises input_doubt, a key settles it, and a clean file raises none."""

from pathlib import Path

import pandas as pd
import pyreadstat
import pytest
from surveys import alerts, recipe, weights

import wfsql
from wfsql.core import doubts


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def file(cells, name="x", delimiter=","):
    rows = [f"id,pw,{name}".split(","), *([str(row), "1", cell] for row, cell in enumerate(cells, 1))]
    Path("s.csv").write_text("".join(delimiter.join(row) + "\n" for row in rows), encoding="utf-8")
    return "s.csv"


def doubt(source, *steps, **keys):
    return alerts(recipe(*steps, **keys).prep(source)).get("input_doubt", "")


def labelled(values, labels):
    frame = pd.DataFrame({"id": range(len(values)), "pw": 1, "x": values})
    pyreadstat.write_sav(frame, "s.sav", variable_value_labels={"x": labels})
    return "s.sav"


@pytest.mark.parametrize(
    "use",
    [
        {"steps": [{"rescale": {"by": "x"}}]},
        {"estimates": [{"proportion": "x"}]},
        {"steps": [{"drop_ineligible": {"ineligible": "x = 'North West'"}}]},
        {"derive": {"d": "x IN ('North West')"}},
    ],
)
def test_categories_in_two_spellings(use):
    source = file(["North West", "north  west", "East"])
    assert "'north  west'" in doubt(source, **use)
    assert not doubt(source, {"drop_ineligible": {"ineligible": "x IN ('North West', 'north  west')"}})


def test_a_header_written_as_words():
    assert not doubt(file(["1"], name="Base Weight"), base_weight="base_weight")


def test_ids_may_differ_in_case():
    assert not doubt(file(["a1", "A1"]), id="x")


@pytest.mark.parametrize(
    ("cells", "delimiter", "decimal"),
    [
        (['"11,186"', '"2,251"'], ",", ","),
        (["2.251", "987"], ",", "."),
        (["2,251"], "\t", "."),
        (["1,2", "3"], "|", ","),
    ],
)
def test_marks_that_the_column_does_not_settle(cells, delimiter, decimal):
    source, mean = file(cells, delimiter=delimiter), [{"mean": "x"}]
    assert "`decimal" in doubt(source, estimates=mean)
    assert not doubt(source) and not doubt({"file": source, "decimal": decimal}, estimates=mean)


@pytest.mark.parametrize(
    ("cells", "delimiter"), [(["2.251", "1.473"], ","), (["2,251", "1"], ";"), (['"$2,251"'], ","), (["2.251 €"], ";")]
)
def test_marks_that_are_settled(cells, delimiter):
    assert not doubt(file(cells, delimiter=delimiter), estimates=[{"mean": "x"}])


@pytest.mark.parametrize("answers", ["1,2", "3,1", "2,11"])
@pytest.mark.parametrize("delimiter", ["\t", ";"])
def test_a_multiple_choice_answer_proves_no_decimal_comma(read, answers, delimiter):
    assert read(f"pw|media\n1.320|{answers}\n1.894|3\n".replace("|", delimiter))[0]["pw"] == [1.32, 1.894]


@pytest.mark.parametrize(
    ("found", "cause"),
    [
        (["1", "2", "5+"], "5+"),
        (["018", "45"], "018"),
        (["under 18", "18", "19", "90 ans ou plus"], "90 ans ou plus"),
        ([*"12345678", "Refused"], "Refused"),
        (["18-34", "35-54", "55+"], None),
        (["1", "2", "3"], None),
        (["1", "2", "Other"], None),
    ],
)
def test_numbers_that_a_formula_takes_for_categories(found, cause):
    message = doubts.numbers_as_categories("x", found)
    assert repr(cause) in message if cause else message is None


def test_factor_says_that_categories_are_meant():
    source = file(["1", "2", "3+"] * 3)
    assert "factor(x)" in doubt(source, estimates=[{"regression": "id ~ x"}])
    assert not doubt(source, estimates=[{"regression": "id ~ factor(x)"}])


@pytest.mark.parametrize(
    ("values", "labels", "codes"),
    [
        ([-9, 1200, 900], {-9: "Refused", -8: "Unsure"}, "[-9]"),
        ([18, 97, 98, 99], {98: "Weiß nicht", 99: "Verweigert"}, "[98, 99]"),
        ([0, 1, 3, 9], {0: "None", 9: "Refused"}, "[9]"),
        ([0, 3, 7, 10, 88], {0: "Left", 10: "Right", 88: "Unsure"}, "[88]"),
        ([1, 2, 3, 9], {1: "Low", 2: "Middling", 3: "High", 9: "Refused"}, "[9]"),
        ([0, 3, 7, 10], {0: "Left", 10: "Right"}, None),
        ([18, 40, 80], {80: "80 and over"}, None),
        ([1, 2, 3], {1: "Low", 2: "Middling", 3: "High"}, None),
    ],
)
def test_labelled_codes_among_amounts(values, labels, codes):
    source, mean = labelled(values, labels), [{"mean": "x"}]
    assert f"{{x: {codes}}}" in doubt(source, estimates=mean) if codes else not doubt(source, estimates=mean)
    assert not doubt(source, estimates=mean, missing_values={"x": []})


@pytest.mark.parametrize("condition", ["x", "NOT NOT x", "x AND id >= 0"])
def test_labels_make_conditions(condition):
    step = {"drop_ineligible": {"ineligible": condition}}
    fit = recipe(step).prep(labelled([1, 2, 2], {1: "1. Sí", 2: "2. No"}))
    assert weights(fit).tolist() == [0, 1, 1] and fit.mean("x")["estimate"].to_pylist() == [2]
    assert "0 = Yes" in doubt(labelled([0, 1], {0: "Yes", 1: "No"}), step)


@pytest.mark.parametrize("words", ["Y N", "T F", "ja Nein", "OUI non", "Sim Não", "ДА нет", "是 否", "VRAI FAUX"])
def test_yes_and_no_in_other_spellings(words):
    yes, no = words.split()
    fit = recipe({"drop_ineligible": {"ineligible": "NOT x AND id = 2"}}).prep(file([yes, no, no, yes, yes, "NA"]))
    assert fit.mean("x")["estimate"].to_pylist() == [0.75]
    assert fit.proportion("x")["level"].to_pylist() == sorted([yes, no])
    assert weights(recipe({"drop_ineligible": {"ineligible": "x"}}).prep(file([yes, no]))).tolist() == [0, 1]


def test_north_south_and_north_america_are_no_flags(read):
    assert read("id,x\n1,N\n2,S\n3,NA\n")[0]["x"] == ["N", "S", "NA"]


@pytest.mark.parametrize("small_file", [10**6, 0])
@pytest.mark.parametrize(
    ("last", "found"),
    [(",6100,46.5", "sums"), ("Yhteensä,6100,46.5", "sums"), ("Mean,1220.0,9.30", "means"), ("f,1300,9.1", None)],
)
def test_a_last_row_that_sums_up(last, found, small_file, monkeypatch):
    monkeypatch.setattr("wfsql.inputs.summary._SMALL_FILE_BYTES", small_file)
    Path("s.csv").write_text(f"k,x,pw\na,900,9.5\nb,1200,8.0\nc,1500,9.5\nd,1400,9.9\ne,1100,9.6\n{last}\n")
    assert f"holds the {found}" in doubt("s.csv", id=[]) if found else not doubt("s.csv", id=[])
    for skip, rows in ([], 6), ([-1], 5), ([7], 5):
        fit = recipe(id=[]).prep({"file": "s.csv", "skip": skip})
        assert len(fit.weights()) == rows and "input_doubt" not in alerts(fit)


@pytest.mark.parametrize("last", [",2100,630\n,105,31.5", ",105,31.5\n,2100,630"])
def test_a_row_of_sums_and_one_of_means(last):
    Path("s.csv").write_text("k,x,pw\n" + "".join(f"a,{10 * i},{3 * i}\n" for i in range(1, 21)) + last)
    assert "`skip: [-2, -1]`" in doubt("s.csv", id=[])


@pytest.mark.parametrize(("delimiter", "rows"), [("\t", 4), (",", 2)])
def test_two_stray_quotes(delimiter, rows):
    source = file(['"Not sure', "none", 'a screen of 12"', "none"], delimiter=delimiter)
    fit = recipe().prep(source)
    assert len(fit.weights()) == rows and "line 2" in alerts(fit)["input_doubt"]
    for quote, rows in ("none", 4), ('"', 2):
        fit = recipe().prep({"file": source, "quote": quote})
        assert len(fit.weights()) == rows and "input_doubt" not in alerts(fit)
    assert not doubt(file(['"One, two\nthree"', "none"], delimiter=delimiter))


@pytest.mark.parametrize(
    "content",
    [
        b"id,pw,x,X\n1,1,a,b\n2,1,c,d\n",
        b'id,pw,x\n1,1,1.5\n2,1,"2,5"\n',
        "id,pw,x\n1,1,Москва\n2,1,Тверь\n".encode("cp1251"),
        "id,pw,x\n1,1,Río\n".encode() + "2,1,Río\n".encode("cp1252"),
    ],
)
def test_a_fault_stops_only_a_recipe_that_uses_its_column(content):
    Path("s.csv").write_bytes(content)
    assert weights(recipe().prep("s.csv")).tolist() == [1, 1]
    with pytest.raises(wfsql.DataError, match=r"s\.csv"):
        recipe(estimates=[{"proportion": "x"}]).prep("s.csv")


@pytest.mark.parametrize("kind", ["int8", "uint8", "int16"])
def test_small_integers_do_not_overflow(kind):
    frame = pd.DataFrame({"id": [1], "pw": [1], "x": pd.array([100], kind), "day": [pd.Timestamp("2024-01-01").date()]})
    fit = recipe().prep(frame)
    for text, wanted in ("x * x * x", 1e6), ("round(-x - x + 0.04, 1)", -200), ("day(day + x)", 10):
        assert fit.mean(text)["estimate"].to_pylist() == [wanted]
