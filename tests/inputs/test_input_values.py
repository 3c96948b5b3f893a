from collections.abc import Callable
from datetime import date, datetime
from typing import Any

import pytest

from wfsql.errors import DataError
from wfsql.inputs import OpenedFile

Read = Callable[..., tuple[dict[str, list[Any]], OpenedFile]]


@pytest.fixture(autouse=True, params=["python", "sql"])
def profiler(request: pytest.FixtureRequest, monkeypatch: pytest.MonkeyPatch) -> None:
    """Small and large files are profiled by different code, which must agree."""
    if request.param == "sql":
        monkeypatch.setattr("wfsql.inputs.profile.SMALL_FILE_BYTES", 0)


def column(cells: list[str], delimiter: str = ",") -> str:
    return f"id{delimiter}x\n" + "".join(f'{row}{delimiter}"{cell}"\n' for row, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("cells", "delimiter", "expected"),
    [
        (["1", "-2", "+3", "−4"], ",", [1, -2, 3, -4]),
        (["1.5", ".5", "1e+05", "Inf"], ",", [1.5, 0.5, 1e5, float("inf")]),
        (["11,18566", "2,251"], ";", [11.18566, 2.251]),
        (["11,18566", "7"], ",", [11.18566, 7.0]),
        (["1.234,5", "2.251"], ";", [1234.5, 2251.0]),
        (["1,234.5", "2,251"], ";", [1234.5, 2251.0]),
        (["1 234", "1\u202f234\u202f567", "1'000"], ";", [1234, 1234567, 1000]),
        (["2,251", "982"], ",", [2251, 982]),
        (["2.251", "1.473"], ",", [2.251, 1.473]),
        (["2.251", "1.000.000"], ";", [2251, 1000000]),
        (["2.251", "0.125"], ";", [2.251, 0.125]),
        (["12,34,567"], ",", [1234567]),
        (["12.5%", "7 %", "0"], ",", [12.5, 7.0, 0.0]),
        (["12,500%"], ";", [12.5]),
        (["1", "", "NA", "NaN", "NULL", ".", " n/a "], ",", [1, *[None] * 6]),
        (["9007199254740993", "1"], ",", [9007199254740993, 1]),
        (["NA", "None", "", " EU "], ",", ["NA", "None", None, "EU"]),
        (["NA"], ",", ["NA"]),
        (["12E3", "1E2"], ",", ["12E3", "1E2"]),
        (["9007199254740993", "1e+05"], ",", ["9007199254740993", "1e+05"]),
        (["2024-01-31", "NA"], ",", [date(2024, 1, 31), None]),
        (["2024/1/31", "2024-02-01 00:00:00"], ",", [date(2024, 1, 31), date(2024, 2, 1)]),
        (["2024-01-31T10:30:00"], ",", [datetime(2024, 1, 31, 10, 30)]),
        (["31.01.2024", "01.02.2024"], ",", [date(2024, 1, 31), date(2024, 2, 1)]),
        (["1/31/2024", "1/2/2024"], ",", [date(2024, 1, 31), date(2024, 1, 2)]),
        (["5 Jan 2024", "05JAN2024", "January 5, 2024"], ",", [date(2024, 1, 5)] * 3),
        (["01/02/2024", "03/04/2024"], ",", ["01/02/2024", "03/04/2024"]),
        (["31/01/2024", "01/31/2024"], ",", ["31/01/2024", "01/31/2024"]),
        (["2024-02-30"], ",", ["2024-02-30"]),
        (["18-34", "35-54"], ",", ["18-34", "35-54"]),
    ],
)
def test_values_and_types(read: Read, cells: list[str], delimiter: str, expected: list[object]) -> None:
    assert repr(read(column(cells, delimiter), totals=True)[0]["x"]) == repr(expected)


@pytest.mark.parametrize("delimiter", [";", "\t"])
@pytest.mark.parametrize(("cell", "thousands", "decimal"), [("2.251", ",", "."), ("2,251", ".", ",")])
def test_totals_that_read_both_ways(read: Read, delimiter: str, cell: str, thousands: str, decimal: str) -> None:
    text = column(["982", cell], delimiter)
    with pytest.raises(DataError, match=rf"data.csv, line 3, column 'x': '{cell}'.*`decimal`"):
        read(text, totals=True)
    assert read(text, totals=True, decimal=thousands)[0]["x"] == [982, 2251]
    assert read(text, totals=True, decimal=decimal)[0]["x"] == [982, 2.251]


def test_a_sample_takes_the_mark_from_other_columns_and_says_so(read: Read) -> None:
    columns, opened = read("w;income\n0,5;17.641\n")
    assert columns == {"w": [0.5], "income": [17641]}
    assert "'17.641' was read as 17641" in opened.doubts["income"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (column(["1.5", "2,5"]), {}, "line 3.*decimal comma"),
        (column(["2,5"]), {"decimal": ".", "totals": True}, "line 2.*not a number"),
        (column(["12.5%", "0.3"]), {"totals": True}, "line 3.*no percent sign"),
        ('a,b\n"0,5","2,251"\n', {}, "'2,251' could be 2251"),
    ],
)
def test_conflicting_numbers(read: Read, text: str, options: dict[str, object], message: str) -> None:
    with pytest.raises(DataError, match=message):
        read(text, **options)


def test_percent_signs_are_text_in_a_sample(read: Read) -> None:
    assert read(column(["10%"]))[0]["x"] == ["10%"]


def test_flags_keep_their_spelling(read: Read) -> None:
    columns, opened = read("a,b,c,d\nyes,TRUE,1,yes\nNo,false,0,maybe\nNA,.,,NA\n")
    assert columns == {
        "a": ["yes", "No", None],
        "b": ["TRUE", "false", None],
        "c": [1, 0, None],
        "d": ["yes", "maybe", "NA"],
    }
    assert opened.flags == {"a", "b"}


def test_codes_stay_exact(read: Read) -> None:
    columns, opened = read("a,b\n01,9223372036854775808\n10,1\nNA,2\n")
    assert columns == {"a": ["01", "10", None], "b": ["9223372036854775808", "1", "2"]}
    assert opened.codes == {"a", "b"}


def test_the_last_row_counts_towards_the_type(read: Read) -> None:
    assert read(column(["1"] * 25_000 + ["1.5"]))[0]["x"][-1] == 1.5


def test_a_stray_word_among_numbers_is_noted(read: Read) -> None:
    assert "'#DIV/0!'" in read(column([*map(str, range(30)), "#DIV/0!"]))[1].notes[0]
