"""The arithmetic of docs/methods.md, row by row in numpy. It shares no code with wfsql.

Each step takes the data, the incoming weights `w` and the replicate factors `f`, and then its arguments.
"""

import numpy as np


class Missed(Exception):
    """A calibration cannot be met."""


def _cells(data, w, by):
    active = w != 0
    return [active & (data[by] == level) for level in np.unique(data[by][active])] if by else [active]


def _cluster_means(data, w, cluster, values):
    members = ((data[cluster][:, None] == data[cluster]) & (w != 0)).astype(float)
    return members / np.maximum(members.sum(axis=1, keepdims=True), 1) @ values


def _redistribute(data, w, kept, by, cluster):
    counted = w
    if cluster:
        kept = _cluster_means(data, w, cluster, ~kept) == 0
        counted = w * np.diag(_cluster_means(data, w, cluster, np.eye(len(w))))
    out = np.zeros_like(w)
    for cell in _cells(data, w, by):
        if (cell & kept).any():
            out[cell & kept] = w[cell & kept] * counted[cell].sum() / counted[cell & kept].sum()
    return out


def unknown_eligibility(data, w, f, unknown, by=None, cluster=None):
    return _redistribute(data, w, ~data[unknown], by, cluster)


def nonresponse(data, w, f, respondent, by=None, cluster=None, method=None, formula=None):
    if method != "calibration":
        return _redistribute(data, w, data[respondent], by, cluster)
    x = model_matrix(data, formula)
    return _solve(x, w * data[respondent], w @ x, _link("linear"))


def drop_ineligible(data, w, f, ineligible):
    return w * ~data[ineligible]


def select_within(data, w, f, prob):
    return w / data[prob]


def model_matrix(data, formula):
    """An intercept and main effects, with a column for every level."""
    columns = [np.ones(len(data["id"]))]
    for name in formula.split(" + "):
        values = data[name]
        columns += [values == level for level in np.unique(values)] if values.dtype.kind == "U" else [values]
    return np.column_stack(columns)


def _link(calfun, low=-np.inf, high=np.inf):
    def logit(u):
        e = np.exp(np.clip(u * (high - low) / ((1 - low) * (high - 1)), -200, 200))
        return (low * (high - 1) + high * (1 - low) * e) / ((high - 1) + (1 - low) * e)

    return {
        "linear": lambda u: np.clip(1 + u, low, high),
        "raking": lambda u: np.clip(np.exp(np.minimum(u, 200)), low, high),
        "logit": logit,
    }[calfun]


def _solve(x, w, targets, link, q=1):
    scales = np.abs(w) @ np.abs(x) + np.abs(targets)
    scales[scales == 0] = 1
    x, targets = x / scales, targets / scales
    u = np.zeros(len(w))
    for _ in range(200):
        gap = targets - w * link(u) @ x
        if np.abs(gap).max() < 1e-14:
            return w * link(u)
        slope = (link(u + 1e-7) - link(u - 1e-7)) / 2e-7 + 1e-6
        step = q * (x @ np.linalg.lstsq(x.T * (w * q * slope) @ x, gap, rcond=1e-12)[0])
        while np.linalg.norm(targets - w * link(u + step) @ x) > np.linalg.norm(gap) and np.abs(step).max() > 1e-9:
            step /= 2
        u = u + step
    raise Missed


def calibrate(data, w, f, method, margins, sums=None, calfun="linear", bounds=(), q=None, cluster=None, **_):
    sums = sums or {}
    x = model_matrix(data, " + ".join([*margins, *sums]))
    sizes = [margin[level] for margin in margins.values() for level in sorted(margin)]
    targets = np.array([sum(next(iter(margins.values())).values()), *sizes, *sums.values()])
    if cluster:
        x = _cluster_means(data, w, cluster, x)
    # Raking and post-stratification are the exponential distance on indicators.
    return _solve(x, w, targets, _link(calfun if method == "linear" else "raking", *bounds), data[q] if q else 1)


def trim_calibrated(data, w, f, formula, lower, upper, calfun="linear", **_):
    x, safe = model_matrix(data, formula), np.where(w == 0, 1, w)
    return _solve(x, w, w @ x, _link(calfun, lower * f / safe, upper * f / safe))


def _clamp(w, f, floor, cap, sharing, maxit):
    """One cell's active units."""
    w, ever_outside = w.copy(), np.zeros(len(w), bool)
    for _ in range(maxit):
        outside = (w > cap * (1 + 1e-12)) | (w < floor * (1 - 1e-12))
        if not outside.any():
            break
        ever_outside |= outside
        excess = (w - np.clip(w, floor, cap)).sum()
        w = np.clip(w, floor, cap)
        inside = (w < cap * (1 - 1e-12)) & (w > floor * (1 + 1e-12))
        shares = f * ~ever_outside if sharing == "uniform" else w * inside
        if not sharing or not shares.any():
            break
        w += excess * shares / shares.sum()
    return w


def trim(data, w, f, max_ratio, min_ratio=-np.inf, reference="base", redistribute=True, by=None, maxit=50):
    out = w.copy()
    for cell in _cells(data, w, by):
        unit = f[cell] * {"base": data["pw"][cell], "median": np.median(w[cell] / f[cell]), "value": 1}[reference]
        sharing = "proportional" if redistribute else None
        out[cell] = _clamp(w[cell], f[cell], min_ratio * unit, max_ratio * unit, sharing, maxit)
    return out


def _cap(z, method):
    if method == "tukey":
        first, third = np.quantile(z, [0.25, 0.75])
        return third + 3 * (third - first)
    cutoffs = np.linspace(*np.quantile(z, [0.5, 0.999]), 100)[:, None]
    errors = np.maximum(z - cutoffs, 0).sum(axis=1) ** 2 + (np.minimum(z, cutoffs) ** 2).sum(axis=1)
    return cutoffs[errors <= errors.min() * (1 + 1e-12), 0][0]


def trim_weights(data, w, f, lower=1, upper=None, method="tukey", redistribute="proportional", strict=True):
    out, active = w.copy(), w != 0
    w, f = w[active], f[active]
    floor, cap = -np.inf if lower is None else lower, upper or _cap(w / f, method)
    out[active] = _clamp(w, f, floor * f, cap * f, redistribute, 50 if strict else 1)
    return out


def rescale(data, w, f, to, total=None, by=None):
    out = w.copy()
    for cell in _cells(data, w, by):
        out[cell] *= (total or f[cell].sum()) / w[cell].sum()
    return out


def round_(data, w, f, digits, method):
    # To nine decimals, so that rounding error does not break a tie.
    scaled = np.round(w * 10.0**digits, 9)
    if method == "nearest":
        return np.round(scaled) / 10.0**digits
    floors = np.floor(scaled)
    order = np.lexsort((data["id"], -np.round(scaled - floors, 9)))
    floors[order[: int(np.round(np.round((w * 10.0**digits).sum(), 9)) - floors.sum())]] += 1
    return floors / 10.0**digits


def apply(step, data, w, f):
    ((key, arguments),) = step.items()
    return globals()["round_" if key == "round" else key](data, w, f, **arguments)


def run(steps, data, f):
    w = data["pw"] * f
    for step in steps:
        w = apply(step, data, w, f)
    return w
