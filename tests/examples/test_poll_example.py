"""What the poll's README says."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wfsql

FOLDER = Path(__file__).parents[2] / "warehouse_examples/poll"


def test_the_data_are_what_the_generator_writes(tmp_path):
    runpy.run_path(str(FOLDER / "simulate.py"))["main"](tmp_path)
    pd.testing.assert_frame_equal(pd.read_spss(tmp_path / "poll.sav"), pd.read_spss(FOLDER / "poll.sav"))
    assert (tmp_path / "truth.csv").read_text() == (FOLDER / "truth.csv").read_text()


def test_the_clients_file_meets_the_margins_under_the_cap_and_the_truth_is_covered(tmp_path):
    truth = pd.read_csv(FOLDER / "truth.csv", index_col=0)["truth"]
    with wfsql.Recipe.from_yaml(FOLDER / "poll.yml").prep() as fit:
        rows = fit.estimates().to_pandas().query("name == 'approve'").set_index("level").loc[truth.index]
        client = pd.read_spss(fit.export(tmp_path / "weighted.sav").data)
        assert "warning" not in fit.alerts()["severity"].to_pylist()
    assert ((rows["ci_lower"] < truth) & (truth < rows["ci_upper"])).all()
    assert client["approve"].value_counts(normalize=True)["Approve"] > rows["ci_upper"]["Approve"]
    assert client["final_weight"].max() == pytest.approx(3)
    shares = client.groupby("education", observed=True)["final_weight"].sum() / 20
    np.testing.assert_allclose(shares[["Primary", "Secondary", "Degree"]], [25, 45, 30], rtol=1e-5)
