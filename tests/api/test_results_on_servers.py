"""What reads a fit's rows gives the same on every engine."""

import openpyxl
import pandas as pd
import pytest
from servers import postgres_database, spark_session
from surveys import recipe, survey


def results(con, folder):
    frame = (
        pd.DataFrame(survey(households=30))
        .sample(frac=1, random_state=1)
        .assign(id=lambda f: "p" + f["id"].astype(str))
    )
    frame["price"] = frame["age"].map(lambda age: None if age > 80 else 0.5 * (age // 30))
    with recipe({"nonresponse": {"respondent": "responded", "by": "sex"}}).prep(frame, con) as fit:
        entries = {"proportion": "region", "where": "age > 30"}, {"mean": "price"}
        fit.export_tables(folder / "tables.xlsx", *entries, banner=["sex", "unknown"])
        return [
            fit.attach(frame),
            fit.weights().to_pandas(),
            fit.stages(by=["region", "price"]).to_pandas(),
            pd.DataFrame(openpyxl.load_workbook(folder / "tables.xlsx")["Tables"].values),
            pd.read_spss(fit.export(folder / "out.sav").data),
        ]


def check(con, folder):
    for found, expected in zip(results(con, folder), results(None, folder), strict=True):
        pd.testing.assert_frame_equal(found, expected, rtol=1e-9)


@pytest.mark.postgres
def test_postgres(tmp_path):
    with postgres_database() as url:
        check(url, tmp_path)


@pytest.mark.spark
def test_spark(tmp_path):
    check(spark_session(), tmp_path)
