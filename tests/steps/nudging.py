"""A run's backward rules in numpy, to hold against differences of its forward ones."""

from collections import Counter

import numpy as np

from wfsql.core.step import Outcome


def derivatives(fit, y):
    """f ∂θ/∂f of each row of the sample, and by row number of the reference, for θ = Σ w y."""
    run = fit._run

    def read(query):
        return [] if query is None else run.workspace.records(query)

    t = fit.weights().sort_by("id")["weight"].to_numpy() * y
    direct, of_reference = np.zeros(len(y)), Counter()
    for stage, step in reversed(list(enumerate(run.steps, 1))):
        later = run.recipe.steps[stage:]
        found = step.plan.backward(Outcome(run.workspace, run.rows, stage, later, step.fitted, run.findings))
        entries, sums, share = read(found.entries), Counter(), np.ones(len(y))
        for row in entries:
            sums[row["node"]] += float(row["gather"]) * t[row["row_no"]]
        for links in found.links:
            earlier, sums = sums, Counter()
            for row in read(links):
                sums[row["target"]] += float(row["value"]) * earlier[row["source"]]
        for row in read(found.shares):
            share[row["row_no"]] = row["share"]
        direct += (1 - share) * t
        t = share * t
        for row in entries:
            t[row["row_no"]] += float(row["to_weight"]) * sums[row["node"]]
            direct[row["row_no"]] += float(row["to_factor"]) * sums[row["node"]]
        for row in read(found.reference):
            of_reference[row["row_no"]] += row["to_factor"] * sums[row["node"]]
    return t + direct, of_reference


def nudged(theta, members):
    """∂θ/∂f for the rows that are `members`, where `theta` takes every row's factor."""
    return (theta(1 + 1e-5 * members) - theta(1 - 1e-5 * members)) / 2e-5
