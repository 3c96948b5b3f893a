"""A survey with a whole recipe, under each method of replication."""

import numpy as np
import pyarrow as pa
from surveys import counts, prep, survey

DESIGN = {"strata": "stratum", "psu": "psu"}
PAIRS = {"strata": "pair", "psu": "half"}
_RANDOM = np.random.default_rng(3)

METHODS = {
    "bootstrap": {"method": "bootstrap", "count": 25, "fpc": 0.1, **DESIGN},
    "jk1": {"method": "jackknife", "psu": "pair"},
    "jkn": {"method": "jackknife", "center": "estimate", "fpc": "psus", "strata": "lone", "psu": "unit"},
    "jkn_by_stratum": {"method": "jackknife", **DESIGN},
    "grouped": {"method": "jackknife", "groups": 7, "strata": "lone", "psu": "unit", "lonely_psu": "collapse"},
    "brr": {"method": "brr", **PAIRS},
    "fay": {"method": "brr", "rho": 0.3, **PAIRS},
    "factors": {
        "method": "factors",
        "psu": "pair",
        "scale": 0.3,
        "source": pa.table(
            {"replicate": np.arange(120) // 10, "pair": np.arange(120) % 10, "factor": _RANDOM.gamma(4, 0.25, 120)}
        ),
    },
    "columns": {"method": "columns", "pattern": r"rw\d+", "scale": 0.25, "center": "estimate"},
    # One PSU alone holds a category, so some replicates fail.
    "failed": {"method": "bootstrap", "count": 25, **DESIGN},
}


def data():
    rows, rng = survey(households=200), np.random.default_rng(4)
    unit = 3 * rows["stratum"] + rows["psu"]
    return rows | {
        "unit": unit,
        "lone": np.where(unit == 0, 9, rows["stratum"]),
        "psus": 10 + 5 * rows["stratum"],
        "pair": rows["household"] % 10,
        "half": rows["household"] // 10 % 2,
        "rare": np.where(unit == 5, "yes", "no"),
        "rich": rows["income"] > 2500,
        "income": pa.array(rows["income"], mask=~rows["responded"]),
        **{f"rw{k}": rows["pw"] * rng.gamma(4, 0.25, len(unit)) for k in range(16)},
    }


def weighted(method, **keys):
    rows = data()
    margins = {name: counts(rows, name) for name in ["region", "sex", *(["rare"] if method == "failed" else [])]}
    steps = [
        {"nonresponse": {"respondent": "responded", "by": "sex"}},
        {"calibrate": {"margins": margins}},
        *([{"trim_weights": {"upper": 45}}] if method in ("bootstrap", "jkn") else []),
    ]
    return prep(rows, *steps, replicates=METHODS[method], **keys)
