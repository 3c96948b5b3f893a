import pytest

from wfsql.errors import DataError
from wfsql.inputs import is_grand_total, match_categories


@pytest.mark.parametrize(
    ("sample", "given", "expected"),
    [
        (["a", "A"], ["A", "a", "b"], {"A": "A", "a": "a"}),
        (["Ri\u0301o"], ["Río"], {"Río": "Ri\u0301o"}),
        (["East", "east"], ["East", " EAST "], {"East": "East", " EAST ": "east"}),
        (["01", "2.0", "1e+05"], ["1", "2", "100000"], {"1": "01", "2": "2.0", "100000": "1e+05"}),
        (["9007199254740993"], ["9007199254740992"], {}),
        (["true", "false"], ["1", "No"], {"1": "true", "No": "false"}),
        (["NaN", "1_0"], ["nan ", "10"], {"nan ": "NaN"}),
    ],
)
def test_ladder(sample: list[str], given: list[str], expected: dict[str, str]) -> None:
    assert match_categories(sample, given) == expected


@pytest.mark.parametrize(("sample", "given"), [(["east", "East"], ["EAST"]), (["1"], ["01", "1.0"])])
def test_a_match_is_one_to_one(sample: list[str], given: list[str]) -> None:
    with pytest.raises(DataError, match="one to one") as caught:
        match_categories(sample, given)
    assert all(repr(spelling) in str(caught.value) for spelling in sample + given)


def test_labels_or_codes() -> None:
    labels = {"1": "East", "2": "West", "3": "North"}
    assert match_categories(["1.0", "2", "3"], ["East", " WEST", "3"], labels) == {
        "East": "1.0",
        " WEST": "2",
        "3": "3",
    }


def test_labels_that_are_other_codes() -> None:
    labels = {"1": "0", "2": "1", "3": "2"}
    assert match_categories(list(labels), ["0", "1", "2"], labels) == {"0": "1", "1": "2", "2": "3"}
    assert match_categories(list(labels), ["1", "2", "3"], labels) == {"1": "1", "2": "2", "3": "3"}
    with pytest.raises(DataError, match="label of another"):
        match_categories(["1", "2"], ["1", "2"], {"1": "2", "2": "1"})


def test_grand_totals() -> None:
    assert all(map(is_grand_total, ["Total", " TOTAL: ", "All", "Grand  total", "Insgesamt", "Total général", "Soma"]))
    assert not any(map(is_grand_total, ["", "Allier", "Total East", "Subtotal"]))
