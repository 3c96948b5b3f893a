"""Small random household surveys, as dictionaries of numpy columns, and short ways to weight them."""

from contextlib import ExitStack
from unittest.mock import patch

import numpy as np
import pyarrow as pa
import pytest

import wfsql
from wfsql.steps.calibration import margin_groups
from wfsql.variance.replicates import grains


def survey(seed=0, households=120):
    """Four strata of three PSUs. `id` is the row's position."""
    rng = np.random.default_rng(seed)
    household = np.repeat(np.arange(households), rng.integers(1, 4, households))
    size = len(household)
    age = rng.integers(16, 90, size)
    return {
        "id": np.arange(size),
        "household": household,
        "stratum": household % 4,
        "psu": household // 4 % 3,
        # With ties, and a long tail for trimming to cut.
        "pw": (5 + 2.5 * np.ceil(rng.lognormal(1, 0.9, households)))[household],
        "region": rng.choice(["East", "North", "South"], households)[household],
        "sex": rng.choice(["F", "M"], size),
        "age": age,
        "income": rng.gamma(3, 400 + 10 * age),
        "unknown": rng.random(size) < 0.04,
        "ineligible": rng.random(size) < 0.06,
        "responded": rng.random(size) < 0.85,
        "prob": rng.choice([1, 0.8, 0.5], households)[household],
    }


def counts(data, column, size=None, seed=0):
    """A margin near the sample's own. It sums to `size`, or else to the base weights."""
    levels = np.unique(data[column])
    found = np.array([data["pw"][data[column] == level].sum() for level in levels])
    found *= np.random.default_rng(seed).uniform(0.93, 1.07, len(levels))
    return dict(zip(levels.tolist(), (found * (size or data["pw"].sum()) / found.sum()).tolist(), strict=True))


def recipe(*steps, **keys):
    return wfsql.Recipe(**{"id": "id", "base_weight": "pw", "steps": list(steps), **keys})


def prep(data, *steps, con=None, threads=1, **keys):
    return recipe(*steps, **keys).prep(pa.table(data), con, threads=None if con else threads)


def in_blocks():
    """Within, a small sample takes the way of a large one: replicates side by side, and margins in groups."""
    stack = ExitStack()
    stack.enter_context(
        patch.multiple(grains, WORTH_BLOCKS=dict.fromkeys(grains.WORTH_BLOCKS, 0), COST_OF_A_PART=0, SMALL_PART=6)
    )
    stack.enter_context(patch.object(margin_groups, "_FEW_CELLS", 9))
    return stack


def weights(fit):
    return fit.weights().sort_by("id")["weight"].to_numpy()


def as_matrix(rows, replicates, size):
    """Rows of `replicate`, `id` and `weight`, as replicates × units."""
    matrix = np.zeros((replicates, size))
    matrix[rows["replicate"].to_numpy() - 1, rows["id"].to_numpy()] = rows["weight"].to_numpy()
    return matrix


def alerts(fit):
    """The messages of each code."""
    found = {}
    for row in fit.alerts().to_pylist():
        found[row["code"]] = f"{found.get(row['code'], '')} {row['message']}".strip()
    return found


def refusal(data, *steps, **keys):
    with pytest.raises(wfsql.WfsqlError) as error:
        prep(data, *steps, **keys)
    return str(error.value)
