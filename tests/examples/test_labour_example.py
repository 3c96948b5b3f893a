"""What the labour-force survey's README says."""

import runpy
from pathlib import Path

import duckdb
import pytest

import wfsql

FOLDER = Path(__file__).parents[2] / "warehouse_examples/labour"


def test_the_data_are_what_the_generator_writes(tmp_path):
    runpy.run_path(str(FOLDER / "simulate.py"))["main"](tmp_path)
    for name in ("months.csv", "pop.csv"):
        assert (tmp_path / name).read_text() == (FOLDER / name).read_text()


def test_a_change_is_more_precise_than_its_months(tmp_path):
    con = duckdb.connect()
    rows = wfsql.run(FOLDER / "labour.yml", con).estimates().to_pandas()
    months, changes = (rows[rows["statistic"] == kind] for kind in ("total", "total_change"))
    assert len(changes) == 3 and changes["se"].max() < months["se"].min()
    assert list(changes["overlap"]) == pytest.approx([5 / 6] * 3)
    with wfsql.load("labour", con) as fit:
        assert "month=2025-02" in repr(fit.mean("responded")) and "ci_lower" not in repr(fit.mean("responded"))
        assert len(fit.period("2025-01").export_tables(tmp_path / "january.xlsx")) == 1


def test_the_flows_cover_the_share_that_left_their_jobs():
    con = duckdb.connect()
    wfsql.run(FOLDER / "february.yml", con)
    rows = wfsql.run(FOLDER / "march.yml", con).estimates().to_pandas()
    stayed = rows.query("statistic == 'crosstab_row' and domain == 'february_status=employed' and level == 'employed'")
    assert stayed["ci_lower"].item() < 0.95 < stayed["ci_upper"].item()
