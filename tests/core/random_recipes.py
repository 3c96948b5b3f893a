"""Random orders of steps, each with arguments that suit the weights it will get."""

import numpy as np
import row_reference
from surveys import counts

PROPORTIONAL = (
    *("unknown_eligibility", "drop_ineligible", "select_within", "classes", "nonresponse_calibration"),
    *("raking", "poststratify", "linear", "rescale_total"),
)
# These have a bound, or count units.
FINISHING = ("bounded", "trim", "trim_weights", "trim_calibrated", "rescale_n", "round")


def _step(kind, rng, data, w):
    def pick(*options):
        return options[rng.integers(len(options))]

    active = w[w != 0]
    low, middle, high = (float(each) for each in np.quantile(active, [0.1, 0.5, 0.93]))
    cells = pick({}, {"by": "region"}, {"by": "sex"}, {"by": "region", "cluster": "household"})
    current = data | {"pw": w}
    margins = {column: counts(current, column, w.sum() * 1.05, rng.integers(99)) for column in ("region", "sex")}
    linear = {"method": "linear", "margins": margins, "sums": {"age": float(w @ data["age"]) * 1.06}}
    if all(np.ptp(w[(data["household"] == each) & (w != 0)]) < 1e-12 for each in data["household"][w != 0]):
        linear |= pick({}, {"cluster": "household", "equal_within_cluster": True})
    linear |= pick({}, {}, {"q": "prob"}) | {"tol": 1e-12}
    trim = pick(
        {"max_ratio": float(np.quantile(active / data["pw"][w != 0], 0.8)) * 1.1},
        {"reference": "median", "max_ratio": 2.1, "min_ratio": 0.7},
        {"reference": "value", "max_ratio": high},
        {"reference": "value", "max_ratio": high, "min_ratio": low},
    )
    cap = pick({"method": "tukey"}, {"method": "potter"}, {"upper": high})
    sharing = pick({}, {}, {"redistribute": "uniform"}) | pick({}, {}, {"strict": False})
    digits = 1 - int(np.log10(middle)) + pick(0, 1)
    return {
        "unknown_eligibility": {"unknown_eligibility": {"unknown": "unknown", **cells}},
        "drop_ineligible": {"drop_ineligible": {"ineligible": "ineligible"}},
        "select_within": {"select_within": {"prob": "prob"}},
        "classes": {"nonresponse": {"respondent": "responded", **cells}},
        "nonresponse_calibration": {
            "nonresponse": {"respondent": "responded", "method": "calibration", "formula": "sex + age"}
        },
        "raking": {"calibrate": {"method": "raking", "margins": margins, "tol": 1e-12}},
        "poststratify": {"calibrate": {"method": "poststratify", "margins": {"region": margins["region"]}}},
        "linear": {"calibrate": linear | {"calfun": pick("linear", "raking")}},
        "bounded": {"calibrate": linear | {"calfun": pick("linear", "raking", "logit"), "bounds": [0.6, 1.6]}},
        "rescale_total": {"rescale": {"to": "total", "total": 12345}},
        "rescale_n": {"rescale": {"to": "n", **pick({}, {"by": "sex"})}},
        "trim": {"trim": trim | pick({}, {"by": "region"}, {"redistribute": False})},
        "trim_weights": {"trim_weights": {"lower": pick(None, low), **cap, **sharing}},
        "trim_calibrated": {
            "trim_calibrated": {"formula": "sex + age", "lower": low, "upper": high, "tol": 1e-12}
            | {"calfun": pick("linear", "raking")}
        },
        "round": {"round": {"digits": digits, "method": pick("nearest", "preserve_total")}},
    }[kind]


def random_steps(seed, data, kinds, length):
    rng = np.random.default_rng(seed)
    steps, w = [], data["pw"]
    # Consecutive seeds go through every kind.
    for kind in rng.permutation([kinds[seed % len(kinds)], *rng.choice(kinds, length - 1)]):
        steps.append(_step(kind, rng, data, w))
        w = row_reference.apply(steps[-1], data, w, np.ones(len(w)))
    return steps
