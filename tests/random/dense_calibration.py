"""Targets, raking, linear and model calibration, for the dense reference."""

import numpy as np
from dense_models import (
    IllPosed,
    Missed,
    Totals,
    is_null,
    keys,
    listed,
    model_columns,
    model_matrix,
    numbers,
    size_of,
    solve,
    subset,
)


def calibrate(run, w, method="raking", by=None, kept=None, **given):
    """With `kept`, only those units are calibrated."""
    out = np.zeros(len(w))
    for domain in run.cells(by, w):
        key = dict(zip(listed(by), keys(run.data, by)[domain.argmax()], strict=True))
        if method == "linear":
            out += _linear(run, w * domain, domain if kept is None else domain & kept, key, **given)
        else:
            out += _rake(run, w * domain, method, key, **given)
    has_targets = given.keys() & {"margins", "totals", "sums", "from_reference"}
    if has_targets and run.decided("domains", lambda: len(run.cells(by, w))) != len(run.cells(by, w)):
        raise Missed
    return out


def _within(table, domain):
    rows = np.ones(size_of(table), bool)
    for name, value in domain.items():
        rows &= table[name] == value
    return {name: values for name, values in subset(table, rows).items() if name not in domain}


def _counts(run, domain, margins=None, totals=None, count="total", population_size=None, from_reference=(), **_):
    """Each table of counts: its category columns, and its counts scaled to the common size."""
    tables = [] if isinstance(totals, dict) else [_within(run.tables[name], domain) for name in listed(totals)]
    for name, margin in (margins or {}).items():
        tables.append({name: np.array(list(margin), object), count: np.array(list(margin.values()), float)})
    for names in [] if from_reference is True else from_reference:
        columns = {name: run.reference[name] for name in [*listed(names), *domain]}
        tables.append(_within(columns | {count: run.reference_weights}, domain))
    counts = [table.pop(count) for table in tables]
    if isinstance(population_size, str):
        population_size = _within(run.tables[population_size], domain)[count].sum()
    size = population_size or max((each.sum() for each in counts), default=None)
    return [(table, each * size / each.sum()) for table, each in zip(tables, counts, strict=True)]


def _margins(run, w, domain, missing, given):
    """For each margin, the rows of each category and the targets."""
    for table, counts in _counts(run, domain, **given):
        place = {key: number for number, key in enumerate(dict.fromkeys(keys(table, list(table))))}
        targets = np.bincount([place[key] for key in keys(table, list(table))], counts)
        members = np.array([place.get(key, -1) for key in keys(run.data, list(table))]) == np.c_[: len(place)]
        if missing == "keep":
            unknown = np.any([is_null(run.data[name]) for name in table], axis=0)
            share = w[unknown].sum() / w.sum()
            members, targets = np.vstack([members, unknown]), np.r_[targets * (1 - share), targets.sum() * share]
        yield members & (w != 0), targets


def _rake(run, w, method, domain, cap=None, floor=None, missing="error", **given):
    margins = list(_margins(run, w, domain, missing, given))
    members, targets = (np.concatenate(each) for each in zip(*margins, strict=True))
    unfilled = (targets != 0) & ~members.any(axis=1)
    allowed = run.decided(f"unfilled {domain}", lambda: unfilled & (method == "poststratify"))
    if (unfilled & ~allowed).any():
        raise Missed
    if cap or floor:
        mean = run.held(f"mean {domain}", lambda: margins[0][1].sum() / run.f[w != 0].sum())
        if (w < 0).any():
            raise IllPosed("negative weights under a cap")
        unit = mean * run.f / np.where(w == 0, 1, w)
        low, high = unit * floor if floor else -np.inf, unit * cap if cap else np.inf
        return solve(members.T.astype(float), w, targets, "raking", low, high)
    sizes = np.where(targets == 0, np.abs(w).sum(), np.abs(targets))
    for sweep in range(600):
        for rows, wanted in margins:
            sums = rows @ w
            if (sums * np.sign(wanted) < 0).any():
                raise IllPosed("a category's weights sum to less than 0")
            w = w * (np.divide(wanted, sums, out=np.zeros(len(sums)), where=sums != 0) @ rows)
        gap = (np.abs(members @ w - targets) / sizes)[~allowed].max()
        if gap < 1e-14 and sweep < 200:
            return w
    if gap > 1e-9 and (w >= 0).all():
        raise Missed
    raise IllPosed("raking converges slowly")


def linear_targets(run, columns, domain, sums=None, totals=None, count="total", **given):
    """The total of each model-matrix column."""
    if given.get("from_reference"):
        reference = _within(run.reference | {"": run.reference_weights}, domain)
        return Totals(reference[""], model_matrix(columns, reference))
    found = dict(totals) if isinstance(totals, dict) else {}
    for name, total in (sums or {}).items():
        found[name] = _within(run.tables[total], domain)[count].sum() if isinstance(total, str) else total
    for table, counts in _counts(run, domain, totals=totals, count=count, **given):
        known = {name: parts for name, parts in columns.items() if all(variable in table for variable, _ in parts)}
        found |= zip(known, counts @ model_matrix(known, table), strict=True)
    return np.array([found[name] for name in columns]) if found else None


def _linear(run, w, kept, domain, formula=None, calfun="linear", bounds=(), penalty=None, q=1, cluster=None, **given):
    if formula is None:
        tables = [" * ".join(table) for table, _ in _counts(run, domain, **given)]
        formula = " + ".join([*tables, *given.get("sums", ())])
    columns = run.decided(f"columns {domain}", lambda: model_columns(formula, run.data, w != 0))
    x = model_matrix(columns, run.data)
    targets = linear_targets(run, columns, domain, **given)
    targets = Totals(w, x) if targets is None else targets
    w, q = w * kept, np.nan_to_num(numbers(run.data, q))
    x = integrated(run, x, w, cluster)
    if penalty is None:
        return solve(x, w, targets, calfun, *bounds, q=q)
    costs = penalty if isinstance(penalty, dict) else {"default": penalty}
    names = [[name, *(variable for variable, _ in parts), "default"] for name, parts in columns.items()]
    cost = np.array([next(costs[name] for name in each if name in costs) for each in names])
    moments = x.T * (w * q) @ x
    return w * (1 + q * (x @ np.linalg.solve(moments + np.diag(np.diag(moments).mean() / cost), targets - w @ x)))


def integrated(run, x, w, cluster):
    if not cluster:
        return x
    means = run.cluster_means(cluster, w)
    if not np.allclose(means @ w * (w != 0), w, rtol=1e-12, atol=0):
        raise IllPosed("a cluster's weights are not equal")
    return means @ x


def model_calibration(run, w, x_formula, models, population, x_totals=None, equal_within_cluster=False, **given):
    population = run.tables[population]
    columns = run.decided("columns", lambda: model_columns(x_formula, run.data, w != 0))
    x = [model_matrix(columns, run.data)]
    targets = [
        linear_targets(run, columns, {}, totals=x_totals) if x_totals else model_matrix(columns, population).sum(axis=0)
    ]
    for model in models.values():
        response, formula = model["formula"].split(" ~ ")
        y, family = numbers(run.data, response), model.get("family", "gaussian")
        x.append(run.predictions(formula, y, w, family, **given))
        targets.append([run.predictions(formula, y, w, family, population).sum()])
    x = integrated(run, np.column_stack(x), w, given["cluster"] if equal_within_cluster else None)
    return solve(x, w, np.concatenate(targets))


def trim_calibrated(run, w, formula, lower=-np.inf, upper=np.inf, by=None, calfun="linear", cluster=None, **_):
    x = model_matrix(model_columns(formula, run.data, w != 0), run.data)
    if (w < 0).any():
        raise IllPosed("bounds on the factor of a negative weight")

    def ratios(bound):
        each = np.array([bound.get(group, 0) for group in run.data[by]]) if isinstance(bound, dict) else bound
        return each * np.where(w == 0, 1, run.f) / np.where(w == 0, 1, w)

    return solve(integrated(run, x, w, cluster), w, Totals(w, x), calfun, ratios(lower), ratios(upper))
