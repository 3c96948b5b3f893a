"""Columns, model matrices, regressions and the calibration solver of the dense reference.

A table is a dictionary of numpy columns. NULL is NaN among numbers and None elsewhere. SQL is not parsed: the values
of an expression stand in the table under its text.
"""

import itertools
import re

import numpy as np
from scipy.optimize import linprog
from scipy.special import expit


class Missed(Exception):
    """A calibration cannot be met."""


class IllPosed(Exception):
    """Rounding error or an iteration limit decides the result, so two right programs may differ."""


def listed(value):
    return [] if value is None else list(value) if isinstance(value, list | tuple) else [value]


def size_of(table):
    return len(next(iter(table.values())))


def subset(table, rows):
    return {name: values[rows] for name, values in table.items()}


def is_null(values):
    return np.equal(values, None) if values.dtype == object else values != values


def numbers(table, expression):
    return (
        table[expression].astype(float) if isinstance(expression, str) else np.full(size_of(table), expression, float)
    )


def keys(table, columns):
    """Each row's values in these columns."""
    return list(zip(*(table[name].tolist() for name in listed(columns)), strict=True)) or [()] * size_of(table)


def codes(table, columns):
    """Numbers the rows' keys in sorted order, with NULL last."""
    found = keys(table, columns)
    order = sorted(set(found), key=lambda key: [(each is None, each) for each in key])
    place = {key: number for number, key in enumerate(order)}
    return np.array([place[key] for key in found])


def terms_of(formula):
    """Whether there is an intercept, and the variables of each term."""
    terms = []
    for part in formula.removesuffix(" - 1").split(" + "):
        crossed = part.split(" * ") if "(" not in part else [part]
        for order in range(1, len(crossed) + 1):
            terms += [tuple(":".join(each).split(":")) for each in itertools.combinations(crossed, order)]
    return not formula.endswith(" - 1"), sorted(dict.fromkeys(term for term in terms if term != ("1",)), key=len)


def _source(variable):
    return re.sub(r"^factor\((.*)\)$", r"\1", variable)


def model_columns(formula, table, rows):
    """R's coding, by name. A column is a list of (variable, level), with the level None for a number."""
    intercept, terms = terms_of(formula)
    columns, spanned = {"(Intercept)": []} if intercept else {}, [set()] * intercept
    for term in terms:
        choices = []
        for variable in term:
            values = table[_source(variable)][rows]
            if values.dtype.kind in "fi" and variable == _source(variable):
                choices.append([(variable, None)])
                continue
            rest = set(term) - {variable}
            choices.append([(variable, level) for level in sorted(set(values.tolist()))[rest in spanned :]])
            spanned += [] if rest else [rest]
        spanned.append(set(term))
        for parts in itertools.product(*choices):
            name = ":".join(variable + ("" if level is None else str(level)) for variable, level in parts)
            columns[name] = [(_source(variable), level) for variable, level in parts]
    return columns


def model_matrix(columns, table):
    x = np.ones((size_of(table), len(columns)))
    for j, parts in enumerate(columns.values()):
        for variable, level in parts:
            x[:, j] *= np.nan_to_num(numbers(table, variable)) if level is None else table[variable] == level
    return x


def basis(x):
    """T, such that x T is an orthonormal basis of x's columns. No origin or unit of a number then matters."""
    norms = np.linalg.norm(x, axis=0)
    norms[norms == 0] = 1
    _, singular, directions = np.linalg.svd(x / norms, full_matrices=False)
    if ((singular > 1e-13) & (singular < 1e-8)).any():
        raise IllPosed("nearly collinear columns")
    kept = singular > 1e-13
    return directions[kept].T / singular[kept] / norms[:, None]


def is_spanned(rows, x, turn):
    """Whether these rows are combinations of those of x."""
    return np.allclose(rows @ turn @ ((x @ turn).T @ x), rows, rtol=1e-6, atol=1e-7 * np.abs(x).max(axis=0))


MEANS = {"gaussian": lambda eta: eta, "binomial": expit, "poisson": np.exp}


def glm(x, y, w, family, rows):
    """The linear predictor of `rows`, from a fit to the rows of x that have a weight."""
    x, y, w = x[w != 0], y[w != 0], w[w != 0] / np.abs(w).sum()
    turn = basis(x)
    z = x @ turn
    beta = z.T @ np.full(len(y), np.log(y.mean() + 0.1) if family == "poisson" else 0)
    for _ in range(60):
        mean = MEANS[family](z @ beta)
        slope = {"gaussian": 1, "binomial": mean * (1 - mean), "poisson": mean}[family]
        information = z.T * (w * slope) @ z
        if np.linalg.eigvalsh(information)[0] < 1e-9 / len(y):
            raise IllPosed("a model separates, or has no maximum")
        step = np.linalg.solve(information, z.T @ (w * (y - mean)))
        beta += step
        if np.abs(z @ step).max() < 1e-9 * max(1, np.abs(z @ beta).max()):
            return rows @ turn @ beta
    raise IllPosed("a model does not converge")


def _distance(calfun, u, low, high):
    """F(u) and its slope."""
    if calfun == "logit":
        rate = (high - low) / ((1 - low) * (high - 1))
        share = expit(rate * u + np.log((1 - low) / (high - 1)))
        return low + (high - low) * share, (high - low) * rate * share * (1 - share)
    free = 1 + u if calfun == "linear" else np.exp(np.minimum(u, 200))
    return np.clip(free, low, high), (1 if calfun == "linear" else free) * ((free > low) & (free < high))


class Totals:
    """Σ w x, summed only after a change of basis. A year's square would otherwise drown a derivative in rounding."""

    def __init__(self, w, x):
        self.w, self.x = w, x

    def __matmul__(self, turn):
        return self.w @ (self.x @ turn)


def solve(x, w, targets, calfun="linear", low=-np.inf, high=np.inf, q=1):
    """w × F(q x′λ), such that the totals of x are the targets."""
    active, out = w != 0, np.zeros(len(w))
    if not active.any():
        raise Missed
    low, high, q = (np.broadcast_to(each, len(w))[active] for each in (low, high, q))
    x, w = x[active], w[active]
    turn = basis(x)
    if not is_spanned(targets @ np.eye(x.shape[1]) / np.abs(w).sum(), x, turn):
        raise Missed
    z, share, wanted = x @ turn, w / np.abs(w).mean(), targets @ turn / np.abs(w).mean()
    whole = z.T * (share * q) @ z
    spectrum = np.linalg.eigvalsh(whole)
    if np.abs(spectrum).min() < 1e-5 or (spectrum[0] < 0 and (calfun != "linear" or np.isfinite([low, high]).any())):
        raise IllPosed("negative weights leave a calibration without one solution")

    def state(u):
        g, slope = _distance(calfun, u, low, high)
        return g, slope, wanted - share * g @ z

    u = np.zeros(len(w))
    g, slope, gap = state(u)
    for _ in range(60):
        moving = z.T * (share * q * slope) @ z
        if np.abs(gap).max() < 1e-13 * np.abs(wanted).max():
            if np.linalg.eigvalsh(moving)[0] < 1e-4 and spectrum[0] > 0:
                raise IllPosed("a calibration is met only at the edge of its bounds")
            out[active] = w * g
            return out
        direction = np.linalg.solve(moving + min(1e-3, np.linalg.norm(gap)) * whole * (slope == 0).any(), gap)
        step = q * (z @ direction)
        # The dual is concave, so a step is too long once the gap points well back along it.
        for _ in range(40 if spectrum[0] > 0 else 0):
            if state(u + step)[2] @ direction >= -0.5 * gap @ direction:
                break
            step /= 2
        u = u + step
        g, slope, gap = state(u)
        if np.abs(u).max() > 1e6 or (calfun != "linear" and np.abs(u).max() > 30):
            break
    if _least_gap(z.T * share, wanted, np.maximum(low, 0) if calfun == "raking" else low, high) > 1e-5:
        raise Missed
    raise IllPosed("a calibration does not converge")


def _least_gap(effects, wanted, low, high):
    if (low > high).any():
        return np.inf
    slack = np.eye(len(wanted))
    costs = np.r_[np.zeros(len(low)), np.ones(2 * len(wanted))]
    bounds = [*zip(low, high, strict=True), *[(0, None)] * (2 * len(wanted))]
    return linprog(costs, A_eq=np.hstack([effects, slack, -slack]), b_eq=wanted, bounds=bounds).fun
