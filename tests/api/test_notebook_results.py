"""Results as a notebook's user meets them."""

import copy
import gc
import html
import pickle
import weakref

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from surveys import recipe, survey

import wfsql
from wfsql.api.result_table import shown

DOUBLED = recipe({"select_within": {"prob": 0.5}})
WITHOUT_ID = wfsql.Recipe(base_weight="pw").select_within(prob=0.5)


@pytest.fixture
def frame():
    """Neither its ids nor its index are in order."""
    return pd.DataFrame(survey(households=40)).sample(frac=1, random_state=1)


@pytest.mark.parametrize("convert", [lambda frame: frame, pl.from_pandas, pa.Table.from_pandas])
@pytest.mark.parametrize("ids", ["id", "name", ["household", "name"], "day", None])
def test_weights_keep_the_order_of_a_frame(frame, convert, ids):
    frame["name"] = pd.Categorical("p" + frame["id"].astype(str))
    days = pd.Timestamp("2024-01-01") + pd.to_timedelta(frame["id"], "D")
    frame["day"] = days if convert in (pl.from_pandas, pa.Table.from_pandas) else days.dt.to_period("D")
    given = convert(frame)
    fit = (DOUBLED.replace(id=ids) if ids else WITHOUT_ID).prep(given)
    assert fit.weights()["weight"].to_pylist() == list(2 * frame["pw"])
    attached = fit.attach(given)
    assert type(attached) is type(given)
    assert np.array_equal(np.asarray(attached["weight"]), 2 * frame["pw"])


def test_attach_keeps_the_index_and_leaves_the_frame_alone(frame):
    fit, part = DOUBLED.prep(frame), frame.query("age > 40").sort_values("income").set_index("id")
    part.index = part.index.astype(float)
    pd.testing.assert_frame_equal(fit.attach(part), part.assign(weight=2 * part["pw"]))
    assert "weight" not in part
    pd.testing.assert_frame_equal(fit.attach(fit.attach(part)), fit.attach(part))
    assert fit.attach(pl.from_pandas(frame).lazy(), "w").collect()["w"].to_list() == list(2 * frame["pw"])


def test_a_loaded_run_attaches_to_the_file_that_it_read(frame, tmp_path):
    frame.to_csv(tmp_path / "sample.csv", index=False)
    for each in (DOUBLED, WITHOUT_ID):
        wfsql.run(each.replace(name="poll", sample=str(tmp_path / "sample.csv")), tmp_path / "poll.duckdb")
        with wfsql.load("poll", tmp_path / "poll.duckdb") as fit:
            assert list(fit.attach(pd.read_csv(tmp_path / "sample.csv"))["weight"]) == list(2 * frame["pw"])


def test_one_period_keeps_its_order_and_refuses_the_others(frame):
    both = pd.concat([frame.assign(month=1), frame[::-1].assign(month=2, pw=frame["pw"] + 1)])
    fit, second = DOUBLED.replace(partition_by="month").prep(both, partition=2), both[both["month"] == 2]
    assert fit.weights().column_names == ["id", "weight"]
    assert fit.weights()["weight"].to_pylist() == list(2 * second["pw"]) == list(fit.attach(second)["weight"])
    with pytest.raises(wfsql.DataError, match=f"{len(frame)} rows of the frame are not .*id/month"):
        fit.attach(both)


@pytest.mark.parametrize(
    ("made", "change", "message"),
    [
        (DOUBLED, lambda frame: frame.assign(id=frame["id"] + 2), "2 rows of the frame are not in"),
        (DOUBLED, lambda frame: frame.assign(id=frame["id"] + 0.5), "not in the weighted sample"),
        (DOUBLED, lambda frame: frame.drop(columns="id"), "no column id"),
        (DOUBLED, lambda frame: frame["id"], "this is a Series"),
        (WITHOUT_ID, lambda frame: frame.sort_values("age"), "in another order"),
        (WITHOUT_ID, lambda frame: frame[1:], "matched by position"),
        (WITHOUT_ID, lambda frame: frame.add_prefix("x"), "matched by position"),
    ],
)
def test_attach_never_guesses(frame, made, change, message):
    with pytest.raises(wfsql.WfsqlError, match=message):
        made.prep(frame).attach(change(frame))


def test_the_samples_own_weight_column_is_replaced_only_when_asked(frame):
    frame["weight"] = 70
    fit = DOUBLED.prep(frame)
    with pytest.raises(wfsql.DataError, match="column weight of its own"):
        fit.attach(frame)
    assert list(fit.attach(frame, name="weight")["weight"]) == list(2 * frame["pw"])


def test_weights_warn_when_the_frame_has_lost_an_id(frame):
    fit = DOUBLED.prep(frame)
    frame.iloc[0, 0] = -1
    with pytest.warns(UserWarning, match="in the order of ids"):
        assert fit.weights()["id"].to_pylist() == list(range(len(frame)))


def test_stages_by_domain_are_kishs_figures(frame):
    frame.loc[frame["age"] > 80, "sex"] = None
    fit = recipe({"nonresponse": {"respondent": "responded", "by": "region"}}).prep(frame)
    found = fit.stages(by=["region", "sex"]).to_pandas().query("stage == 1")
    groups = fit.attach(frame).groupby(["region", "sex"], dropna=False)["weight"]
    assert list(found["sex"].fillna("")) == list(groups.size().reset_index()["sex"].fillna(""))
    assert found["domain"].iloc[0] == "region=East, sex=F"
    assert list(found["n_active"]) == list(groups.apply(np.count_nonzero))
    effective = groups.sum() ** 2 / groups.apply(lambda w: (w**2).sum())
    np.testing.assert_allclose(found["n_eff"], effective, rtol=1e-12)
    np.testing.assert_allclose(found["deff"], found["n_active"] / effective.to_numpy(), rtol=1e-12)
    with pytest.raises(wfsql.DataError, match="no column 'regoin'"):
        fit.stages(by="regoin")


def test_results_show_as_tables(frame):
    frame["region"] = "<b>" + frame["region"]
    fit = DOUBLED.prep(frame)
    assert repr(fit.stages()).splitlines()[0].split()[:3] == ["stage", "step", "n_active"]
    assert str(fit.weights().sort_by("id")).endswith(f"… and {len(frame) - 60} more rows.")
    page = fit.stages(by="region")._repr_html_()
    assert "region=&lt;b&gt;East</td>" in page and "<b>" not in page
    assert "<th" in fit.alerts()._repr_html_()


def test_a_crosstab_shows_as_its_table_until_it_is_cut_up(frame):
    fit = DOUBLED.replace(design={}).prep(frame)
    table = fit.crosstab("region", "sex")
    assert "crosstab_total" not in repr(table) and repr(table) in html.unescape(table._repr_html_())
    for part in (table.slice(0, 6), table.slice(1)):
        assert "crosstab_" in repr(part) and "<td" in part._repr_html_()
    assert repr(fit.tests(crosstab=["region", "sex"])).split()[:3] == ["name", "test", "term"]
    assert repr(fit.mean("income", by="sex")).split()[:5] == ["name", "statistic", "domain", "estimate", "SE"]


def test_a_shown_table_is_an_arrow_table_to_every_library():
    plain = pa.table({"a": [1, 2], "b": ["x", None]}, metadata={"kept": "yes"})
    result = shown(plain)
    assert isinstance(result, pa.Table) and type(result) is not pa.Table
    assert plain.equals(result, check_metadata=True) and result == plain
    assert len(pa.concat_tables([result, plain])) == 4
    assert duckdb.sql("SELECT sum(a) FROM result").fetchall() == [(3,)]
    assert pl.from_arrow(result)["a"].to_list() == result.to_pandas()["a"].tolist() == [1, 2]
    assert pickle.loads(pickle.dumps(result)) == copy.deepcopy(result) == plain


def test_a_shown_table_owns_its_memory_once():
    gc.collect()
    before = pa.total_allocated_bytes()
    result = shown(pa.table({"a": pa.array(range(10_000))}))
    gc.collect()
    assert pa.total_allocated_bytes() > before and result["a"][9_999].as_py() == 9_999
    reference = weakref.ref(result)
    del result
    assert reference() is None and pa.total_allocated_bytes() <= before
