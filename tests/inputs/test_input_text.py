import gzip
import unicodedata
from collections.abc import Callable
from typing import Any

import pytest

from wfsql.errors import DataError
from wfsql.inputs import OpenedFile

Read = Callable[..., tuple[dict[str, list[Any]], OpenedFile]]

CLEAN = "region,total\nPaysandú,2251\nCôte-d’Or,982\n"
COLUMNS = {"region": ["Paysandú", "Côte-d’Or"], "total": [2251, 982]}


def test_clean_file_is_read_in_place_without_notes(read: Read) -> None:
    columns, opened = read(CLEAN)
    assert (columns, opened.live, opened.notes) == (COLUMNS, True, ())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le"])
def test_byte_order_marks(read: Read, encoding: str) -> None:
    assert read(("\ufeff" + CLEAN).encode(encoding))[0] == COLUMNS


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf16_without_a_mark(read: Read, encoding: str) -> None:
    assert read(CLEAN.encode(encoding))[0] == COLUMNS


def test_windows_1252_is_noted(read: Read) -> None:
    columns, opened = read(CLEAN.encode("cp1252"))
    assert columns == COLUMNS
    assert not opened.live
    assert "data.csv" in opened.notes[0] and "Paysandú" in opened.notes[0]


def test_another_code_page_needs_the_encoding(read: Read) -> None:
    content = "region,total\nМосква,1\n".encode("cp1251")
    with pytest.raises(DataError, match=r"line 2.*`encoding`"):
        read(content)
    assert read(content, encoding="cp1251")[0]["region"] == ["Москва"]


@pytest.mark.parametrize(
    "text",
    [
        unicodedata.normalize("NFD", CLEAN),
        *(CLEAN.replace(",", mark) for mark in (";", "\t", "|", " , ")),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\n", 1),
        CLEAN.rstrip(),
        CLEAN + "\x1a",
        '"region", "total"\n"Paysandú", "2251"\n"Côte-d’Or" ,"982"\n',
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("1\n", "1,\n").replace("2\n", "2,\n"),
        ",region,,total\n,Paysandú,,2251\n,Côte-d’Or,,982\n",
        "\n\n" + CLEAN.replace("\n", "\n\n"),
    ],
)
def test_ways_of_saving(read: Read, text: str) -> None:
    assert read(text)[0] == COLUMNS


def test_gzip(read: Read) -> None:
    columns, opened = read(gzip.compress(CLEAN.encode(), mtime=0), "data.csv.gz")
    assert columns == COLUMNS and opened.live
    assert read(gzip.compress(CLEAN.encode("utf-16"), mtime=0), "other.CSV.GZ")[0] == COLUMNS


@pytest.mark.parametrize(
    ("above", "below"),
    [
        ("Population\n", ""),
        ("Population by region,\n,\n", ",\n"),
        ("Population, by region\n", ""),
        ("Table 1\nYear:,2024\n\n", ""),
        ("", "Source: census\n"),
        ("", "Source: Census, 2020\n"),
        ("", "Source:,census\n"),
        ("", "\nProvisional figures,\n"),
        ("", "* Provisional figures,\n"),
        ("", "Figures are rounded, and may not add up.\n"),
        ("", "region,total\n"),
    ],
)
def test_text_around_the_table_is_left_out_and_noted(read: Read, above: str, below: str) -> None:
    columns, opened = read(above + CLEAN + below, totals=True)
    assert columns == COLUMNS
    assert opened.notes and not opened.live


def test_merged_headings_above_the_header(read: Read) -> None:
    assert list(read("place,,values\nregion,sex,total\nEast,F,1\n")[0]) == ["region", "sex", "total"]


@pytest.mark.parametrize("last", ["Islands", "East of England", "Yorkshire and the Humber", "St. Helena", "99"])
def test_a_row_without_its_total_is_not_a_footnote(read: Read, last: str) -> None:
    columns, opened = read(f"{CLEAN}{last},\n")
    assert (columns["region"][-1], columns["total"][-1], opened.live) == (last, None, True)


def test_a_footnote_with_data_after_it_is_data(read: Read) -> None:
    assert read("a,b\nx,1\n\nNorth West,\ny,2\n")[0]["a"] == ["x", "North West", "y"]


def test_headers_of_wide_tables(read: Read) -> None:
    assert read(",F,M\nEast,1,2\n")[0] == {"column1": ["East"], "F": [1], "M": [2]}
    assert read(",total\nEast,1\n")[0] == {"column1": ["East"], "total": [1]}
    assert list(read("Title\nregion,2020,2021\nEast,1,2\n")[0]) == ["region", "2020", "2021"]


def test_a_row_of_sums_is_refused_only_in_a_sample(read: Read) -> None:
    for text in ("id,w\n1,2\n2,3\nTotal,5\n", "id,sex,w\na,F,2\nb,M,3\nTotal,,5\n"):
        with pytest.raises(DataError, match=r"line 4.*row of sums"):
            read(text)
        assert read(text, totals=True)[0]["w"] == [2, 3, 5]


def test_quoted_text_is_kept(read: Read) -> None:
    text = 'a,b\n"x, ""y""\nz",5" disk\n'
    for content in (text.encode(), text.encode("utf-16")):
        assert read(content)[0] == {"a": ['x, "y"\nz'], "b": ['5" disk']}


def test_one_column_and_header_only(read: Read) -> None:
    assert read("id\n1\n\n2\n")[0] == {"id": [1, 2]}
    assert read(" Id , c0\n")[0] == {"Id": [], "c0": []}
    assert read("c1,c0\nx,1\n")[0] == {"c1": ["x"], "c0": [1]}


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (CLEAN + "West,1,050\n", {}, "line 4 has 3 fields"),
        ("region,total\nEast,2,251\nWest,1,050\n", {}, "line 2 has 3 fields"),
        ("a,b,c\n1,x,\n2,y,z,\n", {}, "line 3 has 4 fields"),
        ("a,b\n" + "1,2\n" * 5000 + "1,2,3\n", {}, "line 5002 has 3 fields"),
        (CLEAN + "West\n", {}, "line 4 has 1 field"),
        ("weight\n1,5\n2,5\n", {}, "`delimiter`"),
        (CLEAN + '"West,1\nEast,2\n', {}, "line 4: the quote"),
        ("1,2\n3,4\n", {}, "Add a header"),
        ("a,b;c\n1,2;3\n", {}, "`delimiter`"),
        ("", {}, "is empty"),
        (CLEAN.encode() + b"R\xedo,1\n", {}, "`encoding`"),
        (CLEAN.encode("cp1252"), {"encoding": "utf-8"}, "line 2"),
        (CLEAN.encode("utf-16"), {"encoding": "cp1252"}, "mark of utf-16"),
        (CLEAN, {"encoding": "hex"}, "not an encoding"),
        (CLEAN, {"delimiter": ";;"}, "one character"),
        (CLEAN, {"decimal": ";"}, "`decimal`"),
        (CLEAN, {"sheet": "a"}, "takes no `sheet`"),
        (b"PK\x03\x04", {}, "workbook"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], {}, "cannot be read"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_refusals(read: Read, content: str | bytes, options: dict[str, str], message: str) -> None:
    with pytest.raises(DataError, match=rf"data\.csv.*{message}"):
        read(content, **options)
