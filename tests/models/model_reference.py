"""Propensities and model calibration, row by row in numpy, to compare with."""

import hashlib

import numpy as np
import pyarrow as pa
from surveys import as_matrix, survey

BOOTSTRAP = {"method": "bootstrap", "count": 6, "strata": "stratum", "psu": "psu"}
MEANS = {"binomial": lambda u: 1 / (1 + np.exp(-u)), "poisson": np.exp, "gaussian": lambda u: u}
VARIANCES = {"binomial": lambda mu: mu * (1 - mu), "poisson": lambda mu: mu, "gaussian": np.ones_like}


def sample(seed=0, households=300):
    """Response depends on age and sex, and each household's on its region and rooms."""
    data = survey(seed, households)
    rng, size = np.random.default_rng(seed + 1), len(data["id"])
    rooms = rng.integers(1, 8, households)[data["household"]]
    chance = MEANS["binomial"](-0.5 + 0.03 * data["age"] - 0.6 * (data["sex"] == "M"))
    at_home = rng.random(households)[data["household"]] < 0.55 + 0.04 * rooms + 0.1 * (data["region"] == "East")
    visits = rng.poisson(data["age"] / 25)
    return data | {"responded": rng.random(size) < chance, "rooms": rooms, "at_home": at_home, "visits": visits}


def propensity(**arguments):
    defaults = {"respondent": "responded", "method": "propensity", "formula": "sex + age + region", "num_classes": None}
    return {"nonresponse": defaults | arguments}


def matrix(data, *names):
    """An intercept, and treatment contrasts for text."""
    columns = [np.ones(len(data[names[0]]))]
    for values in (data[name] for name in names):
        columns += [values == level for level in np.unique(values)[1:]] if values.dtype.kind == "U" else [values]
    return np.column_stack(columns).astype(float)


def glm(x, y, w, family="binomial"):
    b = np.zeros(x.shape[1])
    b[0] = np.log(np.average(y, weights=w)) if family == "poisson" else 0
    for _ in range(25):
        mu = MEANS[family](x @ b)
        b += np.linalg.solve((x.T * w * VARIANCES[family](mu)) @ x, x.T @ (w * (y - mu)))
    return b


def predictions(x, y, w, family="binomial", folds=None):
    if folds is None:
        return MEANS[family](x @ glm(x, y, w, family))
    by_fold = np.array([glm(x, y, w * (folds != k), family) for k in range(folds.max() + 1)])
    return MEANS[family]((x * by_fold[folds]).sum(axis=1))


def folds_of(ids, count, seed=1):
    return np.array([int(hashlib.md5(f"{seed}:{each}".encode()).hexdigest()[:8], 16) % count for each in ids])


def by_classes(p, y, w, count):
    cuts = np.unique(np.quantile(p[w != 0], np.linspace(0, 1, count + 1)))[1:-1]
    cell = np.searchsorted(cuts + 1e-12, p)
    return w * y * (np.bincount(cell, w) / np.bincount(cell, w * y))[cell]


def factors(fit, data):
    """Replicates × units."""
    rows = fit.replicate_factors().to_pylist()
    found = {(row["replicate"], row["stratum"], row["psu"]): row["factor"] for row in rows}
    keys = list(zip(data["stratum"].tolist(), data["psu"].tolist(), strict=True))
    return np.array([[found.get((r, *key), 0) for key in keys] for r in range(1, len(fit.replicates()) + 1)])


def every_weight(fit, data):
    """The factors and the weights of the full sample, and then of each replicate."""
    f = factors(fit, data)
    replicated = as_matrix(fit.replicate_weights(), *f.shape)
    return np.vstack([np.ones(f.shape[1]), f]), np.vstack([fit.weights().sort_by("id")["weight"], replicated])


def details(fit, topic, measure):
    rows = fit.details().to_pylist()
    return {row["item"]: row["value"] for row in rows if (row["topic"], row["measure"]) == (topic, measure)}


def row_column(fit, name):
    """One of the columns that the steps keep beside each row."""
    run = fit._run
    return run.workspace.fetch(run.rows).sort_by("row_no")[name].to_numpy()


def with_nulls(values, where):
    return pa.array(values, mask=where)
