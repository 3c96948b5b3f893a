"""Random samples and random orders of steps, against the row-level reference and the methods' promises."""

import duckdb
import numpy as np
import pyarrow as pa
import pytest
import row_reference
from random_recipes import FINISHING, PROPORTIONAL, random_steps
from surveys import alerts, as_matrix, counts, prep, survey, weights

DESIGNS = [
    {"method": "bootstrap", "count": 12, "strata": "stratum", "psu": "psu"},
    {"method": "jackknife", "strata": "stratum", "psu": "psu"},
]
KINDS = (*PROPORTIONAL, *FINISHING, *FINISHING[1:])


def factors_of_rows(fit, data):
    rows = fit.replicate_factors().to_pydict()
    table = np.zeros((max(rows["replicate"]), 4, 3))
    table[np.array(rows["replicate"]) - 1, rows["stratum"], rows["psu"]] = rows["factor"]
    return table[:, data["stratum"], data["psu"]]


def succeeded(fit):
    return np.array(fit.replicates().sort_by("replicate")["status"].to_pylist()) == "ok"


def assert_promises_hold(fit, data, steps):
    history = fit.history().sort_by([("stage", "ascending"), ("id", "ascending")])
    stages = np.zeros((len(steps) + 1, len(data["id"])))
    stages[history["stage"].to_numpy(), history["id"].to_numpy()] = history["weight"].to_numpy()
    for stage, step in enumerate(steps, 1):
        ((key, given),) = step.items()
        before, after = stages[stage - 1], stages[stage]
        codes = {row["code"] for row in fit.alerts().to_pylist() if row["stage"] == stage}
        if key == "calibrate":
            wanted = [(data[name] == level, n) for name, each in given["margins"].items() for level, n in each.items()]
            wanted += [(data[name], total) for name, total in given.get("sums", {}).items()]
            gaps = [max(abs(w @ x / total - 1) for x, total in wanted) for w in (after, stages[-1])]
            assert gaps[0] < 1e-9
            assert ("targets_missed" in codes) == (gaps[1] > 1e-6)
        if "bounds" in given:
            ratios = after[before != 0] / before[before != 0]
            assert given["bounds"][0] - 1e-12 <= ratios.min() <= ratios.max() <= given["bounds"][1] + 1e-12
        if key in ("trim_weights", "trim_calibrated") and given.get("strict", True):
            assert after[after != 0].min() >= (given["lower"] or -np.inf) * (1 - 1e-12)
            assert after.max() <= given.get("upper", np.inf) * (1 + 1e-12)
        if key in ("unknown_eligibility", "nonresponse", "trim_calibrated") and "cluster" not in given:
            assert after.sum() == pytest.approx(before.sum(), rel=1e-9)
        if key in ("trim", "trim_weights"):
            assert ("mass_lost" in codes) == (abs(after.sum() / before.sum() - 1) > 1e-9)
        if given.get("method") == "preserve_total":
            assert after.sum() == pytest.approx(round(before.sum(), given["digits"]), rel=1e-12)


@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_every_replicate_equals_the_row_level_reference(seed):
    data, con = survey(seed), duckdb.connect(config={"threads": 1})
    steps = random_steps(seed, data, KINDS, 4)
    fit = prep(data, *steps, con=con, replicates=DESIGNS[seed % 2], estimates=[{"total": "income", "by": "sex"}])
    np.testing.assert_allclose(weights(fit), row_reference.run(steps, data, np.ones(len(data["id"]))), rtol=1e-8)
    assert_promises_hold(fit, data, steps)

    fit.publish("s")
    factors, ok = factors_of_rows(fit, data), succeeded(fit)
    published = as_matrix(con.sql("FROM s_replicate_weights").to_arrow_table(), *factors.shape)
    for f, found, is_ok in zip(factors, published, ok, strict=True):
        if is_ok:
            np.testing.assert_allclose(found, row_reference.run(steps, data, f), rtol=1e-8)
        else:
            with pytest.raises(row_reference.Missed):
                row_reference.run(steps, data, f)
    assert ("failed_replicates" in alerts(fit)) == (not ok.all())

    totals = (published @ np.column_stack([data["income"] * (data["sex"] == sex) for sex in "FM"]))[ok]
    found = [se for (se,) in con.sql("SELECT se FROM s_estimates ORDER BY domain").fetchall()]
    if seed % 2 == 0:
        np.testing.assert_allclose(found, totals.std(axis=0), rtol=1e-9)
    elif ok.all():
        variances = sum(2 * stratum.var(axis=0) for stratum in totals.reshape(4, 3, 2))
        np.testing.assert_allclose(found, np.sqrt(variances), rtol=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_a_replicate_is_a_plain_run_on_multiplied_base_weights(seed):
    data = survey(seed)
    steps = random_steps(100 + seed, data, PROPORTIONAL, 4)
    fit = prep(data, *steps, replicates=DESIGNS[seed % 2])
    factors = factors_of_rows(fit, data)
    plain = prep(data | {"pw": data["pw"] * factors[seed]}, *steps)
    np.testing.assert_allclose(as_matrix(fit.replicate_weights(), *factors.shape)[seed], weights(plain), rtol=1e-10)


@pytest.mark.parametrize("seed", range(3))
def test_results_depend_only_on_the_data_and_the_seed(seed, monkeypatch):
    data = survey(seed)
    steps = random_steps(200 + seed, data, KINDS, 5)
    keys = {"replicates": DESIGNS[seed % 2] | ({} if seed % 2 else {"count": 24}), "estimates": [{"mean": "income"}]}

    def results(data, threads=1):
        fit = prep(data, *steps, threads=threads, **keys)
        replicated = as_matrix(fit.replicate_weights(), len(fit.replicates()), len(data["id"]))[succeeded(fit)]
        return np.r_[weights(fit), replicated.ravel(), fit.estimates()["se"].to_numpy()]

    wanted = results(data)
    shuffled = pa.table(data).take(np.random.default_rng(seed).permutation(len(data["id"])))
    np.testing.assert_allclose(results(shuffled, threads=2), wanted, rtol=1e-12)
    monkeypatch.setattr("wfsql.core.sample._LARGE_ROWS", 0)
    monkeypatch.setattr("wfsql.variance.replicates.batch.BATCH_ROWS", 7 * len(data["id"]))
    np.testing.assert_allclose(results(data), wanted, rtol=1e-12)


def assert_replicates_are_right(data, steps, rtol=1e-8):
    fit = prep(data, *steps, replicates=DESIGNS[1])
    factors = np.vstack([np.ones(len(data["id"])), factors_of_rows(fit, data)])
    found = np.vstack([weights(fit), as_matrix(fit.replicate_weights(), 12, len(data["id"]))])
    np.testing.assert_allclose(found, [row_reference.run(steps, data, f) for f in factors], rtol=rtol)
    return found


def test_a_unit_rounded_to_zero_in_the_full_sample_still_counts_in_a_replicate():
    data = survey()
    steps = [
        {"rescale": {"to": "total", "total": 230}},
        {"round": {"digits": 0, "method": "nearest"}},
        {"calibrate": {"method": "raking", "margins": {"sex": counts(data, "sex")}}},
        {"trim": {"reference": "value", "max_ratio": 60, "by": "region"}},
        {"rescale": {"to": "n", "by": "sex"}},
    ]
    found = assert_replicates_are_right(data, steps)
    assert found[1:, found[0] == 0].any()


def many_margins():
    data, rng = survey(households=400), np.random.default_rng(0)
    return data | {f"k{i}": rng.choice(list("abcd"), len(data["id"])) for i in range(8)}, [f"k{i}" for i in range(8)]


def test_raking_on_many_margins():
    data, names = many_margins()
    rake = {"method": "raking", "margins": {name: counts(data, name) for name in names}, "tol": 1e-7}
    assert_replicates_are_right(data, [{"drop_ineligible": {"ineligible": "ineligible"}}, {"calibrate": rake}], 1e-6)
    assert "After 1 sweep" in alerts(prep(data, {"calibrate": rake | {"maxit": 1}}))["not_converged"]


def test_raking_on_many_margins_by_domain():
    data, names = many_margins()
    domains = {sex: data | {"pw": data["pw"] * (data["sex"] == sex)} for sex in "FM"}
    margins = {sex: {name: counts(part, name) for name in names} for sex, part in domains.items()}
    totals = [
        pa.Table.from_pylist([{"sex": sex, name: k, "total": n} for sex in "FM" for k, n in margins[sex][name].items()])
        for name in names
    ]
    wanted = sum(row_reference.calibrate(data, domains[sex]["pw"], 1, "raking", margins[sex]) for sex in "FM")
    np.testing.assert_allclose(weights(prep(data, {"calibrate": {"totals": totals, "by": "sex"}})), wanted, rtol=1e-5)


def test_pooling_the_rows_of_a_large_sample_changes_nothing(monkeypatch):
    data = survey(households=400)
    steps = [
        {"unknown_eligibility": {"unknown": "unknown", "by": "region"}},
        {"drop_ineligible": {"ineligible": "ineligible"}},
        {"select_within": {"prob": "prob"}},
        {"nonresponse": {"respondent": "responded", "by": ["region", "sex"]}},
        {"calibrate": {"method": "raking", "margins": {name: counts(data, name) for name in ("sex", "region")}}},
    ]
    data["pw"][::17] = 0

    def results():
        fit = prep(data, *steps, replicates=DESIGNS[0], estimates=[{"mean": "income", "by": "sex"}])
        tables = [fit.weights().sort_by("id"), fit.stages(), fit.cells(), fit.details(), fit.alerts(), fit.estimates()]
        is_pooled = any(timing.statement.endswith("_pools") for timing in fit._run.workspace.timings)
        rows = [row for table in [*tables, fit.targets().drop_columns("gap")] for row in table.to_pylist()]
        return is_pooled, [value for row in rows for value in row.values()]

    was_pooled, wanted = results()
    monkeypatch.setattr("wfsql.running.pooling.LEAST_ROWS", 0)
    monkeypatch.setattr("wfsql.running.pooling._ROWS_FOR_EACH_POOL", 1)
    is_pooled, found = results()
    assert (was_pooled, is_pooled) == (False, True)
    assert found == [pytest.approx(value, rel=1e-11) if isinstance(value, float) else value for value in wanted]
