"""A random clean table, dressed in random layers of what offices and tools add, is read back as it was."""

import csv
import io
import random
import zipfile

import openpyxl
import pytest

TITLES = ["Population by region", "Bevölkerung nach Regionen", "Tabla 3", "地域別人口", "Väestö alueittain, 2024"]
PAIRS = [("Dataset", "Census"), ("Einheit", "Personen"), ("Année", "2024"), ("Дата", "2024-03-01"), ("Rows", "12")]
FOOTERS = [
    ["Source: the statistical office"],
    ["Lähde: Tilastokeskus"],
    ["出典：総務省統計局"],
    ["Źródło:", "GUS"],
    ["Ultimo aggiornamento:", "2024-03-01"],
    ["* Vorläufige Zahlen"],
    ["Contact:", "Ann", "Tel.", "none", "Fax", "none", "Post", "none", "Web", "none"],
]
UNITS = ["personnes", "Antal", "人", "Estimate!!Total", "What was it, in all?"]
REGIONS = ["East", "North West", "Île-de-France", "Åland", "Yorkshire and the Humber", "東京", "St. Helena"]


def clean_totals(rng):
    keys = [{"region": region} for region in rng.sample(REGIONS, rng.randint(2, 6))]
    if rng.random() < 0.5:
        keys = [key | {"sex": sex} for key in keys for sex in "FM"]
    return [key | {"total": rng.randint(1, 10 ** rng.randint(2, 7))} for key in keys]


def clean_sample(rng):
    names = rng.sample(["id", "region", "age", "pw", "income"], 5)
    is_coded = rng.random() < 0.3
    rows = [
        {
            "id": f"R_{row}" if is_coded else row,
            "region": rng.choice(REGIONS[:3]),
            "age": rng.randint(18, 90),
            "pw": rng.randint(100, 9999) / 100 + 0.0001 * 125,
            "income": rng.choice([None, *[rng.randint(1000, 90000)] * 5]),
        }
        for row in range(1, rng.randint(10, 130))
    ]
    return [{name: round(row[name], 4) if name == "pw" else row[name] for name in names} for row in rows]


def dressed(rng, clean, is_totals):
    """Rows of cells, and the names of the layers."""
    header, body = list(clean[0]), [list(row.values()) for row in clean]
    above, below, labels, layers = [], [], [], []

    def wears(layer, chance=0.3):
        layers.extend([layer] * (rng.random() < chance))
        return layer in layers

    if is_totals and wears("flags"):
        body = [[*row[:-1], f"{row[-1]}{rng.choice([' p', 'e', '*', ' (r)', ''])}"] for row in body]
    if not is_totals and wears("currency"):
        at, form = header.index("income"), rng.choice(["${:,}", "{} €", "£{:,}", "{} zł"])
        body = [[*row[:at], row[at] and form.format(row[at]), *row[at + 1 :]] for row in body]
    if is_totals and "sex" in header and wears("blank repeats"):
        body = [[None if row[1] == "M" else row[0], *row[1:]] for row in body]
    if wears("extra column"):
        at = rng.choice([0, len(header)])
        header.insert(at, rng.choice(["code", "Anteil", "%" if at else None]))
        for number, row in enumerate(body):
            row.insert(at, 100 + number)
    if not is_totals and wears("repeated names"):
        header += ["Other", "other"]
        body = [[*row, rng.choice(["1.5", "2,5"]), "x"] for row in body]
    if wears("labels"):
        labels = [[f"{rng.choice(UNITS)} ({name})" for name in header]]
        labels += [[f'{{"ImportId":"Q{i}"}}' for i in range(len(header))]] * (not is_totals and rng.random() < 0.5)
    if wears("title"):
        above += [[rng.choice(TITLES)], *[[]] * rng.randint(0, 1)]
    if wears("preamble"):
        colon = rng.choice([":", " :", ""])
        above += [[name + colon, value] for name, value in rng.sample(PAIRS, rng.randint(1, 4))]
        above += [[]] * rng.randint(0, 1)
    if wears("footers"):
        below = [*[[]] * rng.randint(0, 1), *rng.sample(FOOTERS, rng.randint(1, 3))]
    return [*above, header, *labels, *body, *below], layers


def saved(rng, rows, folder):
    if rng.random() < 0.25:
        book = openpyxl.Workbook()
        for cells in [["Notes"], ["Updated", "yearly"], ["Figures are provisional."]]:
            book.active.append(cells)
        sheet, margin = book.create_sheet("Table"), [None] * rng.randint(0, 1)
        for cells in rows:
            sheet.append(margin + cells)
        if rng.random() < 0.5:
            sheet.cell(rng.randint(1, len(rows) + 2), sheet.max_column + 2, "Revised in March")
        book.save(folder / "t.xlsx")
        return folder / "t.xlsx"
    text = io.StringIO()
    width = max(map(len, rows)) if rng.random() < 0.3 else 0
    writer = csv.writer(text, delimiter=rng.choice(",;\t"), quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    writer.writerows(cells + [None] * (width - len(cells)) for cells in rows)
    content = (text.getvalue() + rng.choice(["", "", "\0" * 40])).encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
    if rng.random() < 0.8:
        (folder / "t.csv").write_bytes(content)
        return folder / "t.csv"
    with zipfile.ZipFile(folder / "t.zip", "w") as archive:
        archive.writestr("data/t.csv", content)
        archive.writestr("README.txt", "Terms of use")
    return folder / "t.zip"


@pytest.mark.parametrize("is_totals", [True, False])
def test_the_clean_table_comes_back(read, tmp_path, is_totals):
    for seed in range(80):
        rng = random.Random(seed)
        clean = (clean_totals if is_totals else clean_sample)(rng)
        rows, layers = dressed(rng, clean, is_totals)
        expected = frozenset(["region", "sex", "age"] if is_totals else ["id"])
        columns, opened = read(saved(rng, rows, tmp_path), totals=is_totals, expected=expected, uses_all=False)
        wanted = {name: [row[name] for row in clean] for name in clean[0]}
        assert {name: columns.get(name) for name in wanted} == wanted, (seed, layers)
        assert not opened.table_doubts and not wanted.keys() & {*opened.faults, *opened.doubts}, (seed, layers)
        assert opened.notes or set(layers) <= {"extra column", "repeated names"}, (seed, layers)
