"""Estimates, intervals and tests, for the dense reference. A figure that a row lacks is not compared."""

import numpy as np
from dense_models import IllPosed, basis, glm, is_null, keys, listed, model_columns, model_matrix, numbers, subset
from dense_variance import covariance
from scipy import stats
from scipy.special import expit, logit

STATISTICS = ("mean", "total", "proportion", "ratio", "quantile", "regression", "crosstab")
NO_SE = {"se": None, "ci_lower": None, "ci_upper": None}


def _text(value):
    return str(value).lower() if isinstance(value, bool) else str(value)


def _ratio(top, bottom):
    def statistic(weights):
        below = weights @ bottom
        if (np.abs(below) < 1e-6 * (np.abs(weights) @ np.abs(bottom))).any():
            raise IllPosed("a denominator is 0 but for rounding")
        return np.where(below == 0, np.nan, weights @ top / below)

    return statistic


class Estimate:
    def __init__(self, data, variance, given):
        self.data, self.variance, self.given = data, variance, given
        self.kind = next(kind for kind in STATISTICS if kind in given)
        self.inputs = listed(given[self.kind])
        if self.kind == "regression":
            response, self.formula = given["regression"].split(" ~ ")
            self.inputs = [response, *self.formula.split(" + ")]
        self.cases = (variance.full != 0) & (numbers(data, given.get("where", 1)) == 1)
        for name in [
            *self.inputs,
            *listed(given.get("by")),
            *given.get("difference", ()),
            *given.get("standardize", ()),
        ]:
            self.cases &= ~is_null(data[name])

    def domains(self):
        """Those that have cases, by their label."""
        by = listed(self.given.get("by"))
        labels = [", ".join(map("{}={}".format, by, map(_text, key))) for key in keys(self.data, by)]
        return {
            str(label): self.cases & (np.array(labels) == label) for label in np.unique(np.array(labels)[self.cases])
        }

    def levels(self):
        if self.kind == "proportion":
            return {_text(level): level for level in set(self.data[self.inputs[0]][self.cases].tolist())}
        if self.kind == "quantile":
            return {str(p): p for p in listed(self.given.get("p", 0.5))}
        if self.kind == "regression":
            return {name: j for j, name in enumerate(model_columns(self.formula, self.data, self.cases))}
        return {None: None}

    def rows(self):
        """By level and domain: the figures, or why they cannot be judged."""
        found = {}
        for label, cases in self.domains().items():
            sides = [(1, cases)]
            for name, (a, b) in self.given.get("difference", {}).items():
                sides = [(1, cases & (self.data[name] == a)), (-1, cases & (self.data[name] == b))]
                label = ", ".join(filter(None, [label, f"{name}={a} - {name}={b}"]))
            for name, level in self.levels().items():
                try:
                    found[name, label or None] = self._row(level, sides)
                except IllPosed as reason:
                    found[name, label or None] = reason
        return found

    def _t(self, df):
        return stats.t.ppf((1 + self.given.get("level", 0.95)) / 2, df)

    def _row(self, level, sides):
        cases = np.any([each for _, each in sides], axis=0)
        if not all(each.any() for _, each in sides):
            raise IllPosed("a side of a difference is empty")
        if self.kind == "quantile":
            row = self._quantile(level, sides, cases)
        else:
            parts = [(sign, self.statistic(level, each)) for sign, each in sides]
            estimate, deviations = self.variance.spread(lambda w: sum(sign * part(w) for sign, part in parts))
            if np.isnan(estimate):
                return {"estimate": None} | NO_SE
            row = {"estimate": estimate} | (NO_SE if deviations is None else self._errors(estimate, deviations, sides))
        if self.kind != "total" and any(self.variance.is_one_psu(each) for _, each in sides):
            row = {"estimate": row["estimate"], "flag": "one_psu"} | NO_SE
        return row | {"n": cases.sum()}

    def statistic(self, level, cases):
        for name, sizes in self.given.get("standardize", {}).items():
            parts = [self._plain(level, cases & (self.data[name] == category)) for category in sizes]
            shares = np.array(list(sizes.values())) / sum(sizes.values())
            return lambda weights, shares=shares, parts=parts: shares @ [part(weights) for part in parts]
        return self._plain(level, cases)

    def _plain(self, level, cases):
        if self.kind == "proportion":
            return _ratio(1.0 * (cases & (self.data[self.inputs[0]] == level)), 1.0 * cases)
        y = np.where(cases, numbers(self.data, self.inputs[0]), 0)
        if self.kind == "total":
            return lambda weights: weights @ y
        if self.kind != "regression":
            return _ratio(y, np.where(cases, numbers(self.data, self.inputs[1] if self.kind == "ratio" else 1), 0))
        x = model_matrix(model_columns(self.formula, self.data, self.cases), self.data)

        def coefficient(w):
            if np.isnan(w).any():
                return np.nan
            if not w.any() or basis(x[w != 0]).shape[1] < x.shape[1]:
                raise IllPosed("the cases do not determine a regression")
            return glm(x, y, w, self.given.get("family", "gaussian"), np.eye(x.shape[1])[level])

        return lambda weights: np.array([coefficient(w * cases) for w in weights])

    def _errors(self, estimate, deviations, sides):
        cases = np.any([each for _, each in sides], axis=0)
        df = min(self.variance.df(each) for _, each in sides)
        se, t = np.linalg.norm(deviations), self._t(df)
        row = {"se": se, "df": df}
        if self.kind == "proportion" and len(sides) == 1:
            return row | self._proportion_interval(estimate, se, t, cases.sum())
        if (len(sides) > 1 or self.kind == "regression") and se > 1e-6 * abs(estimate):
            row["p_value"] = 2 * stats.t.sf(abs(estimate) / se, df)
        return row | {"ci_lower": estimate - t * se, "ci_upper": estimate + t * se}

    def _proportion_interval(self, p, se, t, n):
        if not 1e-9 < p < 1 - 1e-9 or se < 1e-7:
            return {}
        effective, tail = p * (1 - p) / se**2, (1 - self.given.get("level", 0.95)) / 2
        signs, method = np.array([-1, 1]), self.given.get("interval", "logit")
        if method == "logit":
            ends = expit(logit(p) + signs * t * se / (p * (1 - p)))
        elif method == "wilson":
            half = t * np.sqrt(se**2 + (t / effective) ** 2 / 4)
            ends = (p + t**2 / (2 * effective) + signs * half) / (1 + t**2 / effective)
        else:
            effective *= (stats.t.ppf(1 - tail, n - 1) / t) ** 2
            hits, misses = effective * p, effective * (1 - p)
            ends = stats.beta.ppf([tail, 1 - tail], [hits, hits + 1], [misses + 1, misses])
        return {"ci_lower": ends[0], "ci_upper": ends[1]}

    def _quantile(self, p, sides, cases):
        if len(sides) == 1:
            return self._woodruff(p, cases)
        return {"estimate": sum(sign * self._woodruff(p, each)["estimate"] for sign, each in sides)}

    def _woodruff(self, p, cases):
        y, w = numbers(self.data, self.inputs[0]), self.variance.full * cases
        values = np.unique(y[cases])
        if w.sum() <= 0:
            raise IllPosed("a domain's weights sum to 0 or less")
        shares = (y <= values[:, None]) @ w / w.sum()

        def at(share, slack):
            gaps = np.abs(np.r_[0, shares] - share)
            if ((gaps >= slack) & (gaps < 1e-8)).any():
                raise IllPosed("a quantile lies at a step of F")
            return values[np.argmax(shares >= share - slack)] if 0 <= share <= 1 else None

        value = at(p, 1e-14)
        share, deviations = self.variance.spread(_ratio(1.0 * (cases & (y <= value)), 1.0 * cases))
        if deviations is None or self.variance.is_one_psu(cases):
            return {"estimate": value} | NO_SE
        df = self.variance.df(cases)
        row, t = {"estimate": value, "df": df}, self._t(df)
        if value == values[-1]:
            return row | NO_SE
        reach = t * np.linalg.norm(deviations)
        lower, upper = at((p if (y[cases] == value).sum() > 1 else share) - reach, 0), at(share + reach, 0)
        se = None if lower is None or upper is None else (upper - lower) / (2 * t)
        return row | {"se": se, "ci_lower": lower, "ci_upper": upper}

    def cells(self):
        """A two-way table's rows, by statistic, and then by level and domain."""
        a, b = self.inputs
        found = {f"crosstab_{kind}": {} for kind in ("total", "table", "row", "column")}
        for label, cases in self.domains().items():
            for i, j in sorted(set(keys(subset(self.data, cases), [a, b]))):
                row, column = cases & (self.data[a] == i), cases & (self.data[b] == j)
                key, cell = (_text(j), ", ".join(filter(None, [label, f"{a}={_text(i)}"]))), 1.0 * (row & column)
                statistics = [
                    lambda w, cell=cell: w @ cell,
                    *(_ratio(cell, 1.0 * each) for each in (cases, row, column)),
                ]
                for rows, statistic, base in zip(found.values(), statistics, [None, cases, row, column], strict=True):
                    estimate, deviations = self.variance.spread(statistic)
                    has_se = deviations is not None and (base is None or not self.variance.is_one_psu(base))
                    rows[key] = {"estimate": estimate, "se": np.linalg.norm(deviations) if has_se else None}
        return found

    def rao_scott(self, cases):
        a, b = (self.data[name] for name in self.inputs)
        rows, columns = (sorted(set(each[cases].tolist())) for each in (a, b))
        cells = [_ratio(1.0 * (cases & (a == i) & (b == j)), 1.0 * cases) for i in rows for j in columns]
        p, deviations = (np.array(each) for each in zip(*map(self.variance.spread, cells), strict=True))
        if min(len(rows), len(columns)) < 2 or (p < 0).any() or self.variance.is_one_psu(cases):
            raise IllPosed("a table has no test")
        contrasts = np.kron(*(np.vstack([-np.ones(len(each) - 1), np.eye(len(each) - 1)]) for each in (rows, columns)))
        weighted = contrasts.T * np.divide(1, p, out=np.zeros(len(p)), where=p != 0)
        if np.linalg.cond(weighted @ contrasts) > 1e8:
            raise IllPosed("a table has too many empty cells")
        delta = np.linalg.solve(weighted @ contrasts, weighted @ deviations @ deviations.T @ weighted.T)
        if np.trace(delta) < 1e-9:
            raise IllPosed("a table does not vary")
        table = p.reshape(len(rows), -1)
        expected = np.outer(table.sum(axis=1), table.sum(axis=0))
        value = ((table - expected) ** 2 / expected).sum() / np.trace(delta)
        df1 = np.trace(delta) ** 2 / np.trace(delta @ delta)
        df2 = df1 * self.variance.df(cases)
        return {"value": value, "df1": df1, "df2": df2, "p_value": stats.f.sf(value, df1, df2)}


def combined(estimates, coefficients, linearised):
    """The rows of Σ c θ. `linearised` has each period's linearisation, unless replicates are paired."""
    found = {}
    for label in estimates[0].domains():
        for name, level in estimates[0].levels().items():
            statistics = [each.statistic(level, each.domains()[label]) for each in estimates]
            values = [each.variance.spread(of)[0] for each, of in zip(estimates, statistics, strict=True)]
            own, *references = zip(*(each.variance.sources for each in estimates), strict=True)
            parts = coefficients, statistics, values
            if linearised:
                variance = _correlated(own, references, linearised, *parts)
            else:
                variance = sum(_paired(each, *parts) for each in (own, *references))
            row = {"estimate": np.dot(coefficients, values)}
            found[name, label or None] = row | ({"se": np.sqrt(variance)} if variance > 0 else {})
    return found


def _paired(sources, coefficients, statistics, values):
    together = np.dot(coefficients, [of(each.weights) for each, of in zip(sources, statistics, strict=True)])
    return np.square(sources[0].deviations(np.dot(coefficients, values), together)).sum()


def _correlated(own, references, linearised, coefficients, statistics, values):
    def covariances(sources):
        each_period = zip(sources, statistics, values, strict=True)
        deviations = [each.deviations(value, of(each.weights)) for each, of, value in each_period]
        return np.array([[a @ b if len(a) == len(b) else np.nan for a in deviations] for b in deviations])

    # One reference survey serves both periods.
    shared = sum(map(covariances, references), np.zeros((2, 2)))
    first, second = (each.design for each in linearised)
    u, v = (each.scores(of(each.weights), each.design) for each, of in zip(linearised, statistics, strict=True))
    plain, variances = (np.diag(covariances(each) + shared) for each in (linearised, own))
    between = (covariance(first, u, second, v) + shared[0, 1]) * np.sqrt(variances.prod() / (plain.prod() or np.inf))
    return np.square(coefficients) @ variances + 2 * np.prod(coefficients) * between
