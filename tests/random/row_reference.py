"""The steps, row by row in numpy, written from the statement of the methods. It shares no code with wfsql.

Each step takes the run, the incoming weights `w`, and then its arguments as a recipe has them.
"""

import hashlib

import numpy as np
from dense_calibration import calibrate, model_calibration, trim_calibrated
from dense_models import MEANS, IllPosed, basis, codes, glm, is_spanned, listed, model_columns, model_matrix, numbers


class Weighting:
    """A recipe on the full sample, which can be run again with factors on the base weights."""

    def __init__(self, data, steps=(), base_weight="pw", tables=None, reference=None, **_):
        self.data, self.tables, self.steps = data, tables, []
        self.reference = self.tables[reference["sample"]] if reference else None
        self.reference_weights = numbers(self.reference, reference["weight"]) if reference else 0
        self.stages, self.findings, self.codes = [numbers(data, base_weight)], [], {}
        for step in steps:
            self.add(step)

    def add(self, step):
        findings = {}
        self.stages.append(Run(self, "full", 1, 1).apply(step, self.stages[-1], findings))
        self.steps.append(step)
        self.findings.append(findings)

    def again(self, f, purpose="replicate", reference_f=1):
        """For the purpose `derivative`, thresholds and classes stay as in the full sample."""
        run = Run(self, purpose, f, reference_f)
        w = run.base * run.f
        for step, findings in zip(self.steps, self.findings, strict=True):
            w = run.apply(step, w, findings)
        return w


def run(steps, data, f=1):
    return Weighting(data, steps).again(f)


class Run:
    def __init__(self, weighting, purpose, f, reference_f):
        self.data, self.tables, self.base = weighting.data, weighting.tables, weighting.stages[0]
        self.reference, self.reference_weights = weighting.reference, weighting.reference_weights * reference_f
        self.purpose, self.f, self._codes = purpose, f * np.ones(len(self.base)), weighting.codes

    def apply(self, step, w, findings):
        ((key, arguments),) = step.items()
        self._findings = findings
        out = STEPS[key](self, w, **arguments)
        if not out.any() or out.sum() < 0.05 * np.abs(out).sum():
            raise IllPosed("the weights cancel")
        if ((out != 0) & (np.abs(out) < 1e-7 * np.abs(out).mean())).any():
            raise IllPosed("a weight is 0 but for rounding")
        return out

    def decided(self, name, find):
        """What the full sample decides for every replicate."""
        if self.purpose == "full":
            self._findings[name] = find()
        return self._findings[name]

    def held(self, name, find):
        """What a replicate finds again, but a derivative holds."""
        return find() if self.purpose == "replicate" else self.decided(name, find)

    def codes(self, columns):
        key = tuple(listed(columns))
        if key not in self._codes:
            self._codes[key] = codes(self.data, columns)
        return self._codes[key]

    def cells(self, by, w):
        return _cells(self.codes(by), w)

    def cluster_means(self, cluster, w):
        """The matrix that gives each row the mean over its cluster's active members. Without one, a row is alone."""
        group = self.codes(cluster) if cluster else np.arange(len(w))
        members = (group[:, None] == group) & (w != 0)
        return members / np.maximum(members.sum(axis=1, keepdims=True), 1)

    def flag(self, condition):
        return numbers(self.data, condition) == 1

    def predictions(self, formula, y, w, family, table=None, crossfit=None, seed=1, cluster=None):
        columns = self.decided(formula, lambda: model_columns(formula, self.data, w != 0))
        x = model_matrix(columns, self.data)

        def predicted(rows, weights):
            if not is_spanned(rows, x[weights != 0], basis(x[weights != 0])):
                raise IllPosed("a model predicts for a category that it has not seen")
            return MEANS[family](glm(x, y, weights, family, rows))

        if table:
            return predicted(model_matrix(columns, table), w)
        digests = [hashlib.md5(f"{seed}:{unit}".encode()).hexdigest() for unit in self.data[cluster or "id"]]
        folds = np.array([int(digest[:8], 16) % (crossfit or 1) for digest in digests])
        out = np.ones(len(w))
        for fold in _cells(folds, w):
            out[fold] = predicted(x[fold], w * ~fold if crossfit else w)
        return out


def _cells(group, w):
    return [(w != 0) & (group == each) for each in np.unique(group[w != 0])]


def _above(values, threshold):
    """Values that are equal in exact arithmetic count as equal, and a near miss cannot be judged."""
    gaps = (values - threshold) / np.maximum(np.abs(values), 1e-300)
    if ((np.abs(gaps) > 1e-13) & (np.abs(gaps) < 1e-8)).any():
        raise IllPosed("a value is at a threshold but for rounding")
    return gaps > 1e-13


def _as_clusters(run, w, kept, cluster):
    """Whether a row's whole cluster is kept, and the share of its cluster that an active row is."""
    means = run.cluster_means(cluster, w)
    return means @ ~kept == 0, np.diag(means)


def _redistribute(w, kept, share, classes):
    out = np.zeros(len(w))
    for cell in _cells(classes, w):
        if (cell & kept).any():
            everyone, keepers = (w * share)[cell].sum(), (w * share)[cell & kept].sum()
            if min(everyone, keepers) < 1e-6 * np.abs(w[cell]).sum():
                raise IllPosed("a class's weights sum to 0 or less")
            out[cell & kept] = w[cell & kept] * everyone / keepers
    return out


def unknown_eligibility(run, w, unknown, by=None, cluster=None):
    return _redistribute(w, *_as_clusters(run, w, ~run.flag(unknown), cluster), run.codes(by))


def drop_ineligible(run, w, ineligible):
    return w * ~run.flag(ineligible)


def select_within(run, w, prob=1, n_eligible=1, n_selected=1):
    factor = numbers(run.data, n_eligible) / numbers(run.data, n_selected) / numbers(run.data, prob)
    return np.where(w == 0, 0, w * factor)


def nonresponse(run, w, respondent, method="weighting_class", **given):
    if method == "calibration":
        return calibrate(run, w, "linear", kept=run.flag(respondent), **given)
    kept, share = _as_clusters(run, w, run.flag(respondent), given.get("cluster"))
    if method == "propensity":
        return _propensity(run, w, kept, share, **given)
    classes = run.codes(given.get("by"))
    if "collapse" in given:
        classes = run.decided("merged", lambda: _merged(run, w, kept, share, given["by"], **given["collapse"]))
    return _redistribute(w, kept, share, classes)


def _merged(run, w, kept, share, by, order, min_respondents=1, max_factor=np.inf):
    """Merges along one column."""
    classes = run.codes(by).copy()

    def rate(rows):
        return (w * share)[rows & kept].sum() / (w * share)[rows].sum()

    for rows in run.cells([name for name in listed(by) if name != order], w):
        line = run.cells(order, w * rows)
        while len(line) > 1:
            counts = [round(share[each & kept].sum()) for each in line]
            rates = np.array([rate(each) for each in line])
            too_large = _above(np.ones(len(line)), rates * min(max_factor, 1e9))
            weak = [k for k, count in enumerate(counts) if count < min_respondents or too_large[k]]
            if not weak:
                break
            k = min(weak, key=counts.__getitem__)
            gaps = {j: abs(rates[j] - rates[k]) for j in (k - 1, k + 1) if 0 <= j < len(line)}
            if len(gaps) == 2 and abs(gaps[k - 1] - gaps[k + 1]) < 1e-9:
                raise IllPosed("two neighbours are equally near")
            first = min(k, min(gaps, key=gaps.get))
            line[first : first + 2] = [line[first] | line[first + 1]]
        for each in line:
            classes[each] = classes[each].min()
    return classes


def _propensity(run, w, kept, share, formula, num_classes=5, weight_model=True, engine="logit", **folds):
    counted = (w if weight_model else run.f) * share
    p = np.maximum(run.predictions(formula, kept.astype(float), counted, "binomial", **folds), 1e-6)
    if num_classes is None:
        return w * kept / p

    def classes():
        units = run.codes(folds.get("cluster", "id"))[w != 0]
        once = p[w != 0][np.unique(units, return_index=True)[1]]
        cuts = np.quantile(once, np.arange(num_classes + 1) / num_classes)
        inner = cuts[1:][_above(cuts[1:], cuts[:-1])][:-1]
        return sum((_above(p, cut) for cut in inner), np.zeros(len(w), int))

    return _redistribute(w, kept, share, run.held("classes", classes))


def pseudo_weight(run, w, formula):
    columns = run.decided("columns", lambda: model_columns(formula, run.data, w != 0))
    x, others = model_matrix(columns, run.data), model_matrix(columns, run.reference)
    inside = np.r_[np.ones(len(x)), np.zeros(len(others))]
    return w * np.exp(-glm(np.vstack([x, others]), inside, np.r_[w, run.reference_weights], "binomial", x))


def _clamp(w, f, floor, cap, sharing, passes):
    """One cell's active units."""
    if (floor > cap).any():
        raise IllPosed("the floor is above the cap")
    ever_outside = np.zeros(len(w), bool)
    for _ in range(passes):
        outside = _above(w, cap) | _above(-w, -floor)
        if not outside.any():
            break
        ever_outside |= outside
        inside = _above(w, floor) & _above(-w, -cap)
        excess, w = (w - np.clip(w, floor, cap)).sum(), np.clip(w, floor, cap)
        shares = f * ~ever_outside if sharing == "uniform" else w * inside
        if not sharing or not shares.any():
            break
        if shares.sum() < 1e-3 * np.abs(shares).sum():
            raise IllPosed("the weights inside the bounds sum to 0 or less")
        w = w + excess * shares / shares.sum()
    return w


def trim(run, w, max_ratio, min_ratio=-np.inf, reference="base", redistribute=True, by=None, maxit=50):
    out = w.copy()
    for number, cell in enumerate(run.cells(by, w)):
        f = run.f[cell]
        median = run.held(number, lambda cell=cell: np.median(w[cell] / run.f[cell]))
        unit = f * {"base": run.base[cell], "median": median, "value": 1}[reference]
        if (unit <= 0).any():
            raise IllPosed("the median weight is not positive")
        out[cell] = _clamp(w[cell], f, min_ratio * unit, max_ratio * unit, redistribute, maxit)
    return out


def _cap(z, method):
    if method == "tukey":
        first, third = np.quantile(z, [0.25, 0.75])
        return third + 3 * (third - first)
    cutoffs = np.linspace(*np.quantile(z, [0.5, 0.999]), 100)[:, None]
    errors = np.maximum(z - cutoffs, 0).sum(axis=1) ** 2 + (np.minimum(z, cutoffs) ** 2).sum(axis=1)
    if np.ptp(cutoffs[errors <= errors.min() * (1 + 1e-10)]) > 1e-12 * cutoffs.max():
        raise IllPosed("two of Potter's cutoffs are equally good")
    return cutoffs[errors.argmin(), 0]


def trim_weights(run, w, upper=None, method="tukey", redistribute="proportional", strict=True, maxit=50, **floor):
    out, active = w.copy(), w != 0
    w, f = w[active], run.f[active]
    lower = floor["lower"] if floor else run.decided("floor", lambda: 1 if _above(-w, -1).mean() <= 0.2 else None)
    upper = upper or run.held("cap", lambda: _cap(w / f, method))
    lower = -np.inf if lower is None else lower
    out[active] = _clamp(w, f, lower * f, upper * f, redistribute, maxit if strict else 1)
    return out


def rescale(run, w, to="n", total=None, by=None):
    out = w.copy()
    for cell in run.cells(by, w):
        if w[cell].sum() < 1e-6 * np.abs(w[cell]).sum():
            raise IllPosed("a class's weights sum to 0 or less")
        out[cell] *= (run.f[cell].sum() if to == "n" else total) / w[cell].sum()
    return out


def _half_to_even(values):
    halves = np.floor(values) + 0.5
    return np.where(_above(values, halves) | _above(-values, -halves), np.round(values), np.round(halves))


def _preserving_total(scaled, ids):
    floors = np.floor(np.round(scaled, 9))
    remainders = np.round(scaled - floors, 9)
    number = ((remainders[:, None] == remainders) & (ids[:, None] >= ids)).sum(axis=1)
    order = np.lexsort((number * 2654435769 % 2**32, -remainders))
    raised = round(_half_to_even(scaled.sum()) - floors.sum())
    gaps = np.abs(remainders - remainders[order[raised - 1]])
    if ((gaps > 0) & (gaps < 1e-7)).any():
        raise IllPosed("remainders are equal but for rounding")
    floors[order[:raised]] += 1
    return floors


def round_(run, w, digits=0, method="nearest"):
    def rounded():
        out, scaled = np.zeros(len(w)), w[w != 0] * 10.0**digits
        out[w != 0] = (
            _half_to_even(scaled) if method == "nearest" else _preserving_total(scaled, run.codes("id")[w != 0])
        )
        return out / 10.0**digits

    ratios = run.decided("ratios", lambda: np.divide(rounded(), w, out=np.ones(len(w)), where=w != 0))
    return rounded() if run.purpose == "full" else w * ratios


STEPS = {
    step.__name__.rstrip("_"): step
    for step in (
        *(unknown_eligibility, drop_ineligible, select_within, nonresponse, pseudo_weight),
        *(calibrate, model_calibration, trim, trim_weights, trim_calibrated, rescale, round_),
    )
} | {"assert": lambda run, w, **_: w}
