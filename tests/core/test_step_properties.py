"""Long recipes and large margins against the row-level reference, and what must not change a result."""

import numpy as np
import pyarrow as pa
import pytest
import row_reference
from surveys import alerts, as_matrix, counts, prep, survey, weights

DESIGNS = [
    {"method": "bootstrap", "count": 12, "strata": "stratum", "psu": "psu"},
    {"method": "jackknife", "strata": "stratum", "psu": "psu"},
]


def factors_of_rows(fit, data):
    rows = fit.replicate_factors().to_pydict()
    table = np.zeros((max(rows["replicate"]), 4, 3))
    table[np.array(rows["replicate"]) - 1, rows["stratum"], rows["psu"]] = rows["factor"]
    return table[:, data["stratum"], data["psu"]]


def succeeded(fit):
    return np.array(fit.replicates().sort_by("replicate")["status"].to_pylist()) == "ok"


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.long
def test_results_depend_only_on_the_data_and_the_seed(seed, monkeypatch):
    data = survey(seed)
    margins = {name: counts(data, name) for name in ("region", "sex")}
    steps = [
        {"unknown_eligibility": {"unknown": "unknown", "by": "region", "cluster": "household"}},
        {
            "nonresponse": {
                "respondent": "responded",
                "method": ["propensity", "calibration"][seed % 2],
                "formula": "age",
            }
        },
        {"trim_weights": {"method": ["tukey", "potter"][seed % 2]}},
        {"calibrate": {"method": ["raking", "linear"][seed % 2], "margins": margins, "tol": 1e-13}},
        {"round": {"method": "preserve_total"}},
    ]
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


def test_a_unit_rounded_to_zero_in_the_full_sample_is_dropped_in_every_replicate():
    data = survey()
    steps = [
        {"rescale": {"to": "total", "total": 230}},
        {"round": {"digits": 0, "method": "nearest"}},
        {"calibrate": {"method": "raking", "margins": {"sex": counts(data, "sex")}}},
        {"trim": {"reference": "value", "max_ratio": 60, "by": "region"}},
        {"rescale": {"to": "n", "by": "sex"}},
    ]
    found = assert_replicates_are_right(data, steps)
    assert (found[0] == 0).any()
    assert not found[1:, found[0] == 0].any()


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
    wanted = sum(row_reference.run([{"calibrate": {"margins": margins[sex]}}], domains[sex]) for sex in "FM")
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
