"""Designs, replicates and numerical linearisation, for the dense reference.

A source of variance has `weights`, a row for each time that it runs the recipe again, and `deviations`, which turns an
estimate's values under those weights into terms whose squares sum to its variance.
"""

from fractions import Fraction

import numpy as np
from dense_models import IllPosed, codes, keys, listed, numbers

NUDGE = 1e-5


class Design:
    """Each row's `psu`, each PSU's `stratum`, and each stratum's `size` and sampling `fraction`."""

    def __init__(self, data, unit="id", strata=None, psu=None, fpc=0, lonely_psu="certainty", **_):
        self.psu = codes(data, [*listed(strata), *listed(psu or unit)])
        self.first_rows = np.unique(self.psu, return_index=True)[1]
        self.keys = [keys(data, [*listed(strata), *listed(psu or unit)])[row] for row in self.first_rows]
        stratum, fpc = codes(data, strata)[self.first_rows], numbers(data, fpc)[self.first_rows]
        size = np.bincount(stratum)
        fraction = np.where(fpc > 1, size[stratum] / np.maximum(fpc, 1), fpc)
        lonely = (size[stratum] == 1) & (fraction < 1)
        if lonely_psu == "collapse" and lonely.any():
            others = np.unique(stratum[~lonely & (fraction < 1)])
            stratum[lonely] = stratum[lonely][0] if lonely.sum() > 1 else others[size[others].argmin()]
        self.stratum = np.unique(stratum, return_inverse=True)[1]
        self.size = np.bincount(self.stratum)
        self.fraction = np.bincount(self.stratum, fraction) / self.size
        self.has_one_fraction = np.allclose(self.fraction[self.stratum], fraction)
        self.varies = (self.size > 1) & (self.fraction < 1)

    def df(self, cases):
        psus = np.unique(self.psu[cases])
        return min(((self.size - 1) * self.varies)[np.unique(self.stratum[psus])].sum(), len(psus) - 1)

    def jackknife(self):
        """Replicates × PSUs."""
        together, n = self.stratum[:, None] == self.stratum, self.size[self.stratum]
        return (np.where(together, n / np.maximum(n - 1, 1), 1) * ~np.eye(len(n), dtype=bool))[
            self.varies[self.stratum]
        ]

    def centred(self, u):
        return u - (np.bincount(self.stratum, u) / self.size)[self.stratum]

    def deviations(self, u):
        scale = (1 - self.fraction) * self.size / np.maximum(self.size - 1, 1)
        return np.sqrt(scale[self.stratum]) * self.centred(u)


class Linearised:
    """Central differences, for each unit of the last stage."""

    def __init__(self, data, given, unit, again):
        self.given, self.design = given, Design(data, unit, **given)
        self.levels, above = [(self.design, np.ones(len(self.design.stratum)))], self.design
        passed = above.fraction[above.stratum][above.psu]
        for stage in given.get("stages", ()):
            strata = ["parent", *listed(stage.get("strata"))]
            above = Design(data | {"parent": above.psu}, stage["unit"], strata, fpc=stage.get("fpc", 0))
            self.levels.append((above, passed[above.first_rows]))
            passed = passed * above.fraction[above.stratum][above.psu]
        self.rows = above.first_rows
        nudges = NUDGE * (above.psu == np.c_[: len(self.rows)])
        self.weights = np.array([again(1 + nudge, "derivative") for nudge in [*nudges, *-nudges]])
        up, down = np.split(self.weights - again(1, "derivative"), 2)
        if np.abs(up + down).max() > 1e-3 * np.abs(up).max():
            raise IllPosed("the weights have a corner at the full sample")

    def df(self, cases):
        """Where the PSUs leave none, those of the later stages within the PSUs that hold the cases."""
        held = np.isin(self.design.psu, self.design.psu[cases])
        later = [design.df(held & (passed[design.psu] > 0)) for design, passed in self.levels[1:]]
        return self.design.df(cases) or sum(later)

    def scores(self, values, design):
        return np.bincount(design.psu[self.rows], np.subtract(*np.split(values, 2)) / (2 * NUDGE))

    def deviations(self, estimate, values):
        parts = [np.sqrt(passed) * design.deviations(self.scores(values, design)) for design, passed in self.levels]
        return np.concatenate(parts)


class NoSpread(IllPosed):
    """The estimate stands, and must have no standard error."""


class Replicates:
    """`factors` has a row for each replicate and a column for each row of the sample. Draws are checked, not redone."""

    def __init__(self, data, given, unit, factors):
        self.given, self.factors, method = given, factors, given["method"]
        self.design = None if method == "columns" else Design(data, unit, **given)
        count = len(factors)
        self.groups, self.scales = np.zeros(count, int), np.full(count, 1 / count)
        self.most_df = count - 1 if method in ("bootstrap", "columns") or "groups" in given else np.inf
        self.about_mean = given.get("center", "estimate" if method == "brr" else "mean") == "mean"
        if method == "factors":
            self.most_df = count - self.about_mean
        if "scale" in given:
            self.scales[:] = [float(Fraction(each)) for each in listed(given["scale"])]
        if method in ("bootstrap", "jackknife", "brr"):
            getattr(self, "_grouped" if "groups" in given else f"_{method}")(factors[:, self.design.first_rows])

    def df(self, cases):
        return min(self.design.df(cases) if self.design else np.inf, self.most_df)

    def _strata(self, f):
        design = self.design
        if not design.has_one_fraction:
            raise IllPosed("strata with different sampling fractions are pooled")
        assert (f[:, ~design.varies[design.stratum]] == 1).all(), "factors in a stratum that does not vary"
        return [(design.stratum == h, design.size[h], design.fraction[h]) for h in np.flatnonzero(design.varies)]

    def _bootstrap(self, f):
        assert len(f) == self.given["count"], "the number of replicates"
        for psus, n, fraction in self._strata(f):
            m = min(self.given.get("m", n), n - 1)
            r = np.sqrt((1 - fraction) * m / (n - 1))
            draws = (f[:, psus] - 1 + r) / (r * n / m)
            assert np.allclose(draws, np.abs(draws.round())), "bootstrap factors are not counts of draws"
            assert np.allclose(draws.sum(axis=1), m), "the number of draws"

    def _jackknife(self, f):
        for number, (psus, n, fraction) in enumerate(self._strata(f)):
            replicates = (f[:, psus] != 1).any(axis=1)
            self.groups[replicates], self.scales[replicates] = number, (1 - fraction) * (n - 1) / n
        assert sorted(np.round(f, 12).tolist()) == sorted(np.round(self.design.jackknife(), 12).tolist()), (
            "jackknife factors"
        )

    def _grouped(self, f):
        count = self.given["groups"]
        assert np.ptp((f < 1).sum(axis=1)) <= 1, "the groups' sizes"
        self.scales[:] = (count - 1) / count
        for psus, n, fraction in self._strata(f):
            deleted = f[:, psus] < 1
            assert (deleted == deleted[:, :count][:, np.arange(n) % count]).all(), "PSUs are not dealt in turn"
            assert (deleted.sum(axis=0) == 1).all(), "a PSU is not in one group"
            plain = np.where(deleted, 0, n / (n - deleted.sum(axis=1, keepdims=True)))
            damping = np.sqrt((1 - fraction) * (count * (n - 1) / ((count - 1) * n) if n < count else 1))
            assert np.allclose(f[:, psus], 1 + damping * (plain - 1)), "grouped jackknife factors"

    def _brr(self, f):
        rho = self.given.get("rho", 0)
        self.scales /= (1 - rho) ** 2
        signs = np.array([(f[:, psus].T - 1) / (1 - rho) for psus, _, _ in self._strata(f)])
        assert np.allclose(signs[:, 0], -signs[:, 1]), "a stratum's halves are not opposite"
        hadamard = np.vstack([np.ones(len(f)), signs[:, 0]])
        assert np.allclose(hadamard @ hadamard.T, len(f) * np.eye(len(hadamard))), "the halves are not balanced"

    def deviations(self, estimate, values):
        """A value is NaN where the replicate failed or has no estimate."""
        known, scales, centres = ~np.isnan(values), np.zeros(len(values)), np.full(len(values), estimate)
        if not known.any():
            raise IllPosed("no replicate has the estimate")
        if known.sum() == 1:
            raise NoSpread("only one replicate has the estimate")
        for group in np.unique(self.groups[known]):
            members = self.groups == group
            scales[members & known] = self.scales[members & known] / known[members].mean()
            if self.about_mean and (members & known).sum() > 1:
                centres[members] = values[members & known].mean()
        scales *= self.scales.sum() / self.scales[np.isin(self.groups, self.groups[known])].sum()
        return np.sqrt(scales) * np.nan_to_num(values - centres)


def covariance(first, u, second, v):
    """Of two periods with the same strata, from the scores of each one's PSUs."""
    if first.size.tolist() != second.size.tolist():
        raise IllPosed("the periods' strata differ")
    total, d, e = 0, first.centred(u), second.centred(v)
    for h in np.flatnonzero(first.varies):
        shared = [
            (i, second.keys.index(key))
            for i, key in enumerate(first.keys)
            if first.stratum[i] == h and key in second.keys
        ]
        divisor = 1 - 1 / first.size[h] - 1 / second.size[h] + len(shared) / (first.size[h] * second.size[h])
        unsampled = np.sqrt((1 - first.fraction[h]) * (1 - second.fraction[h]))
        total += sum(unsampled * d[i] * e[j] / divisor for i, j in shared)
    return total


class Variance:
    """The sample's own source of variance, and perhaps a reference survey's."""

    def __init__(self, full, *sources):
        self.full, self.sources, self.own = full, sources, sources[0] if sources else None

    def spread(self, statistic):
        """The estimate and its deviations. `statistic` takes a matrix of weights and gives a value for each row."""
        with np.errstate(invalid="ignore", divide="ignore"):
            (estimate,) = statistic(self.full[None])
            if np.isnan(estimate) or not self.sources:
                return estimate, None
            try:
                parts = [each.deviations(estimate, statistic(each.weights)) for each in self.sources]
            except NoSpread:
                return estimate, None
            return estimate, np.concatenate(parts)

    def df(self, cases):
        if "df" in self.own.given:
            return self.own.given["df"]
        return max(1, self.own.df(cases))

    def is_one_psu(self, cases):
        design = self.own.design
        if design is None:
            return cases.sum() == 1
        return np.ptp(design.psu[cases]) == 0 and design.fraction[design.stratum[design.psu[cases][0]]] < 1
