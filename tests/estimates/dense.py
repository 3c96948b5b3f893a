"""Estimates worked out the long way, in numpy, from a fit's row-level weights."""

import csv
from functools import cache

import numpy as np
from cases import DATA, recipe_path

import wfsql

BOOTSTRAP = {"method": "bootstrap", "count": 30, "strata": "stratum", "psu": "psu"}
JACKKNIFE = {"method": "jackknife", "strata": "stratum", "psu": "psu"}


def recipe(case="estimate_quantiles", **changes):
    return wfsql.Recipe.from_yaml(recipe_path(case)).replace(**{"estimates": [], "replicates": BOOTSTRAP, **changes})


@cache
def roster():
    """Its columns, in the order of person_id. An empty number is NaN."""
    with (DATA / "roster.csv").open() as file:
        rows = sorted(csv.DictReader(file), key=lambda row: int(row["person_id"]))
    texts = ("region", "tenure", "sex", "age_grp", "status")
    return {
        name: np.array([row[name] if name in texts else float(row[name] or "nan") for row in rows]) for name in rows[0]
    }


def weight_matrix(fit):
    """A row for the full sample and for each replicate."""
    ids = roster()["person_id"]
    matrix = np.zeros((1 + fit.replicates().num_rows, len(ids)))
    full, replicated = fit.weights().to_pydict(), fit.replicate_weights().to_pydict()
    matrix[0, np.searchsorted(ids, full["person_id"])] = full["weight"]
    matrix[replicated["replicate"], np.searchsorted(ids, replicated["person_id"])] = replicated["weight"]
    return matrix


def bootstrap(statistic, weights):
    """The statistic of a vector of weights, and its standard error over the replicates in which it has a value."""
    with np.errstate(invalid="ignore", divide="ignore"):
        values = np.array([statistic(w) for w in weights])
    return values[0], np.nanstd(values[1:], axis=0)


def mean(y, w):
    known = ~np.isnan(y)
    return w[known] @ y[known] / w[known].sum()


def quantile(y, w, p):
    order = np.argsort(np.where(w != 0, y, np.nan))[: np.count_nonzero((w != 0) & ~np.isnan(y))]
    return y[order][np.argmax(w[order].cumsum() >= p * w[order].sum())]


def least_squares(x, y, w):
    kept = (w != 0) & ~np.isnan(y)
    root = np.sqrt(w[kept])
    return np.linalg.lstsq(x[kept] * root[:, None], y[kept] * root, rcond=None)[0]


def logistic(x, y, w):
    b = np.zeros(x.shape[1])
    for _ in range(12):
        p = 1 / (1 + np.exp(-x @ b))
        b = b + least_squares(x, (y - p) / (p * (1 - p)), w * p * (1 - p))
    return b
