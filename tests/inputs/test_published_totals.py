"""Tables of totals as statistical offices publish them."""

import os
from pathlib import Path

import duckdb
import numpy as np
import openpyxl
import pyarrow as pa
import pytest
from surveys import alerts, prep, recipe, refusal, survey, weights

from wfsql.inputs import match_categories
from wfsql.inputs.aggregates import find_aggregates
from wfsql.recipe.counts import MARGIN

DATA = {name: survey()[name] for name in ("id", "pw", "region", "sex")}
REGIONS = "East,2251\nNorth,1473\nSouth,987\n"
CROSSED = [("East", 1151, 1100), ("North", 760, 713), ("South", 500, 487)]
WIDE = "".join(f"{region},{f},{m}\n" for region, f, m in CROSSED)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def step(text, count="total", **keys):
    Path("t.csv").write_text(text, encoding="utf-8")
    return {"calibrate": {"totals": {"file": "t.csv", **keys}, "count": count}}


def long(form):
    return "".join(form.format(r=region, f=f, m=m, t=f + m) for region, f, m in CROSSED)


def assert_read(calibration, crossed=False):
    fit = prep(DATA, calibration)
    cells = np.char.add(DATA["region"], DATA["sex"]) if crossed else DATA["region"]
    wanted = [n for _, *counts in CROSSED for n in (counts if crossed else [sum(counts)])]
    assert [weights(fit)[cells == cell].sum() for cell in np.unique(cells)] == pytest.approx(wanted)
    assert "input_doubt" not in alerts(fit) and "input_repaired" in alerts(fit)


@pytest.mark.parametrize(
    "text",
    [
        f"region,total\nKoko maa,4711\n{REGIONS}",
        f"region,total\n{REGIONS}合計,4712\n",
        f"region,total\n{REGIONS},4711\n",
        "region,total\nPaís,4711\nUpland,3724\nEast,2251\nNorth,1473\nSouth,987\n",
        f"region,total\n{REGIONS}East and South,3238\n",
        f"region,total\n{REGIONS}Islands,–\n",
        "region,total\nÉast:,2251 p\nNORTH.,1473*\nＳouth,９８７\n",
        '"","region","total"\n"1","East",2251\n"2","North",1473\n"3","South",987\n',
        "code,region,total,%\n01,East,2251,47.8\n02,North,1473,31.3\n03,South,987,21.0\n",
        f"Sex,Total\nYear,2024\nregion,total\n{REGIONS}",
        f"region,Population\n,total\n{REGIONS}",
        f"region,total\n#adm1,#population\n{REGIONS}\n1,Figures are rounded to tens\np,provisional\n",
        f"region,total\n,-\n{REGIONS}",
        f"region,total\nIslands,-\n{REGIONS}",
        f"region,total\nRegions,\n{REGIONS}注）推計値,\nFuente,INE\n",
        "region,total\n01 East (1),2251\n..North¹,1473\n- South*,987\n",
        f"region,total\n{REGIONS}\nLegenda\n-,Zero absoluto\n0,Zero por arredondamento\nX,Valor inibido\n",
        f"region,total\n{REGIONS}Source,Census,2021,Table 4\n",
        f"```csv\nregion,total\n{REGIONS}```\n",
    ],
)
def test_one_variable(text):
    assert_read(step(text))


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("region,sex,total\n" + long("{r},Beide,{t}\n,F,{f}\n,M,{m}\n"), {}),
        ("region,sex,total\n" + long("{r},F,{f}\n,M,{m}\n") + ",Total,4711\n", {}),
        ("region,sex,total\nLandet,Begge,4711\n" + long("{r},F,{f}\n{r},M,{m}\n"), {}),
        ("region,sex,total\n" + long("{r},F,{f}\n{r},M,{m}\n").replace("North,M", "north,M"), {}),
        ("freq,region,sex\\time\t2023 \t2024 \n" + long("A,{r},F\t: \t{f} e\nA,{r},M\t5 \t{m} \n"), {"count": "2024"}),
        (f"region,Population,\n,F,M\n{WIDE}", {"across": "sex"}),
        ("region,sex,total\n" + long("{r},,\n,F,{f}\n,M,{m}\n"), {}),
        (f"sex,F,M\nregion,,\n{WIDE}", {"across": "sex"}),
        ("region,Name,Razem,F,M\n" + long("{r},x{r},{t},{f},{m}\n"), {"across": "sex"}),
    ],
)
def test_two_variables(text, keys):
    assert_read(step(text, **keys), crossed=True)


@pytest.mark.parametrize("above", ["", "Year:,2024\n", "Title\n\nUnit,Persons\n"])
def test_other_years(above):
    assert_read(step(f"{above}region,2023,2024\n" + long("{r},{f},{t}\n"), count="2024"))
    assert_read(step(f"{above}region,Population,\n,2023,2024\n" + long("{r},{f},{t}\n"), count="2024"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"region,total\n{REGIONS}Yhteensä,4750\n", "4,750, but they sum to 4,711"),
        (f"region,total\n{REGIONS}Islands,512\n", "Islands"),
        ("region,total\nEast,1\nNorth,2\nSouth,\n", "region=South: NULL"),
        ("region,total\nEast,1\nNorth,2\nSouth,withheld\n", "no total for: region = 'South'"),
        ("region,year,total\nEast,2023,1\nEast,2024,2\n", "a column 'year'"),
        ("region,total\nEast,2k\nNorth,1k\nSouth,1k\n", "'1k'"),
    ],
)
def test_refusals(text, words):
    assert words in refusal(DATA, step(text))


def test_a_repeated_category_is_doubted():
    assert "repeats [region=East]" in alerts(prep(DATA, step(f"region,total\n{REGIONS}East,2251\n")))["input_doubt"]


def test_small_figures_add_up_by_chance():
    def found(**totals):
        return find_aggregates([((name,), total) for name, total in totals.items()], [["x"]])

    assert found(a=2, b=11, c=3, d=40, e=7, f=9, x=21, g=19).sums == [{}]
    assert found(a=20, x=51, b=30, c=21, d=40).doubtful == ["x"]


def test_accents_and_dashes():
    given = ["Cordoba", "18 – 34", "LODZ", "Cote-d’Or:"]
    sample = ["Córdoba", "18-34", "Łódź", "Côte-d'Or"]
    assert match_categories(sample, given) == dict(zip(given, sample, strict=True))
    assert match_categories(["ガ", "й"], ["カ", "и"]) == {}


def test_keys_settle_the_table():
    text = f"region,total\nEast,1\nNorth,2\n\nregion,total\nEast,5\n{REGIONS}"
    for keys in ({"header": 5, "skip": [6]}, {"skip": [1, 2, 3, 6]}):
        assert weights(prep(DATA, step(text, **keys))).sum() == pytest.approx(4711)
    assert weights(prep(DATA, step(f'"An open quote\nx\nregion,total\n{REGIONS}', skip=2))).sum() == pytest.approx(4711)
    assert "line 4 is empty" in refusal(DATA, step(text, header=4))
    assert "takes no `range`" in refusal(DATA, step(text, range="A1:B4"))


def test_a_range_picks_one_of_two_tables_of_a_sheet():
    book = openpyxl.Workbook()
    for row in [["region", "total", None, "region", "total"], *([r, f, None, r, f + m] for r, f, m in CROSSED)]:
        book.active.append(row)
    book.save("t.xlsx")
    fit = prep(DATA, {"calibrate": {"totals": {"file": "t.xlsx", "range": "d1:E4"}}})
    assert weights(fit).sum() == pytest.approx(4711)
    assert "columns 1 and 4" in refusal(DATA, {"calibrate": {"totals": "t.xlsx"}})


def test_counts_in_a_recipe():
    assert dict(MARGIN.parse({"a": "2,411", "b": "1 200", "c": "1.234.567"})) == {"a": 2411, "b": 1200, "c": 1234567}
    assert dict(MARGIN.parse({"a": "2,411", "b": "0,5"})) == {"a": 2.411, "b": 0.5}
    assert "could be 2411" in refusal(DATA, {"calibrate": {"margins": {"sex": {"F": "2.411", "M": 1}}}})
    assert "a comma has split" in refusal(DATA, {"calibrate": {"margins": {"sex": {"F": 2, "411": None}}}})


def dressed_job():
    data = DATA | {"moved": np.where(DATA["id"] % 7 == 0, "Sí", "No")}
    text = "region,total\nPaís,4712\nRegions,\nUpland,3724\nEast,2251\nNorth,1473 p\nSouth,987\n"
    return data, [{"drop_ineligible": {"ineligible": "moved OR id * id < 0"}}, step(text)]


def test_compiled_sql_leaves_out_the_same_rows():
    data, steps = dressed_job()
    con = duckdb.connect()
    con.register("people", pa.table(data))
    sql = recipe(*steps).to_sql("people", con)
    assert con.sql(sql).order("id").fetchnumpy()["weight"] == pytest.approx(weights(prep(data, *steps)))


@pytest.mark.postgres
def test_on_postgres():
    data, steps = dressed_job()
    with prep(data, *steps, con=os.environ["WFSQL_TEST_POSTGRES"]) as fit:
        assert weights(fit) == pytest.approx(weights(prep(data, *steps)))
