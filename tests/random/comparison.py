"""Runs a random case through wfsql, and compares all that it gives with the dense reference."""

import re
import warnings
from collections import Counter
from contextlib import contextmanager, nullcontext

import duckdb
import numpy as np
import pyarrow as pa
from dense_estimates import Estimate, combined
from dense_models import IllPosed, Missed, keys, listed
from dense_variance import Design, Linearised, Replicates, Variance
from random_samples import is_column
from surveys import in_blocks

import wfsql

WEIGHTS, FIGURES = 1e-7, 1e-6  # relative tolerances


def as_arrow(table):
    return pa.table({name: pa.array(values, from_pandas=True) for name, values in table.items()})


class DuckDB:
    NAMED = ":="

    def __init__(self):
        self.con = duckdb.connect(config={"threads": 1})

    def load(self, name, table):
        self.con.register("loaded", as_arrow(table))
        self.con.execute(f"CREATE OR REPLACE TABLE {name} AS FROM loaded")
        self.con.unregister("loaded")

    def rows(self, sql):
        result = self.con.execute(sql)
        names = [column[0] for column in result.description]
        return [dict(zip(names, row, strict=True)) for row in result.fetchall()]

    def call(self, statistic, columns, **arguments):
        given = [
            *map(_literal, columns),
            *(f'"{name}" {self.NAMED} {_literal(value)}' for name, value in arguments.items()),
        ]
        return self.rows(f"SELECT * FROM s_{statistic}({', '.join(given)})")


class Postgres(DuckDB):
    NAMED = "=>"

    def __init__(self, con):
        self.con = con

    def load(self, name, table):
        kinds = {"int64": "BIGINT", "double": "FLOAT8", "bool": "BOOLEAN", "string": "TEXT"}
        table = as_arrow(table)
        columns = ", ".join(f'"{field.name}" {kinds[str(field.type)]}' for field in table.schema)
        self.con.execute(f"DROP TABLE IF EXISTS {name}; CREATE TABLE {name} ({columns})")
        with self.con.cursor().copy(f"COPY {name} FROM STDIN") as copy:
            for row in table.to_pylist():
                copy.write_row(list(row.values()))


def _literal(value):
    if isinstance(value, list):
        return f"ARRAY[{', '.join(map(_literal, value))}]"
    return "'{}'".format(value.replace("'", "''")) if isinstance(value, str) else str(value)


class Comparison:
    """`faults` lists the differences. `counts` has what was compared, and `ill_posed` what could not be."""

    def __init__(self, case, db):
        self.case, self.db = case, db
        self.faults, self.counts, self.ill_posed = [], Counter(), Counter()

    def run(self, compiles=True, as_if_large=False):
        with in_blocks() if as_if_large else nullcontext():
            return self.compare(compiles)

    def compare(self, compiles):
        self.load(self.case)
        self.recipe = wfsql.Recipe(**self.case.recipe)
        try:
            for wave in self.case.waves():
                wfsql.run(wfsql.Recipe(**wave), self.db.con)
        except wfsql.WfsqlError as error:
            self.refused(error)
            return self
        variances = {}
        self.counts.update(["panel"] if self.case.cuts else [])
        for period in self.periods(self.case):
            if not self.stages():
                return self
            self.alerts()
            with self.judging("variance"):
                variances[period] = self.variance()
                self.estimates(variances[period])
        if len(variances) == 2:
            with self.judging("combination"):
                self.combination(list(variances.values()))
        if compiles:
            self.compiled()
        return self

    def load(self, case):
        for name, table in case.stored().items():
            self.db.load(name, table)

    def periods(self, case):
        """Turns to each period's sample."""
        for self.period, self.weighting in case.weightings.items():
            self.data = self.weighting.data
            self.place = {unit: row for row, unit in enumerate(self.data["id"].tolist())}
            yield self.period

    def published(self, columns, relation):
        return self.db.rows(
            f"SELECT {columns} FROM s_{relation}" + f" WHERE month = '{self.period}'" * bool(self.period)
        )

    @contextmanager
    def judging(self, what):
        try:
            yield
        except (IllPosed, Missed) as reason:
            self.ill_posed[f"{what}: {str(reason) or 'a calibration cannot be met'}"] += 1

    def refused(self, error):
        """Right only if over half of the replicates fail. Their factors come from a run without the steps."""
        if "replicates" in self.case.recipe and "replicates fail" in str(error):
            given = self.case.recipe["replicates"]
            given = given if given["method"] == "columns" else {"psu": self.case.unit} | given
            plain = {key: value for key, value in self.case.recipe.items() if key != "reference"}
            wfsql.run(wfsql.Recipe(**plain | {"steps": [], "estimates": [], "replicates": given}), self.db.con)
            for _ in self.periods(self.case):
                if np.mean([isinstance(self.replicate(f), Exception) for f in self.factors()]) > 0.5:
                    self.counts["refusal for failed replicates"] += 1
                    return
        self.faults.append(f"refused: {error}")

    def matrix(self, rows, first, count):
        out = np.zeros((count, len(self.place)))
        for row in rows:
            out[row["k"] - first, self.place[row["id"]]] = row["weight"]
        return out

    def same_weights(self, what, found, wanted):
        self.counts[re.sub(r" \d.*", "", what)] += 1
        gaps = np.abs(found - wanted) / np.maximum(np.abs(wanted), 1e-2 * np.abs(wanted).mean())
        if not gaps.max() <= WEIGHTS:
            row = np.argmax(gaps)
            wrong = f"{(gaps > WEIGHTS).sum()} weights differ"
            self.faults.append(f"{what}: {wrong}; id {self.data['id'][row]} has {found[row]}, not {wanted[row]}")
        return gaps.max() <= WEIGHTS

    def stages(self):
        wanted = self.weighting.stages
        found = self.matrix(self.published("stage AS k, id, weight", "history"), 0, len(wanted))
        (final,) = self.matrix(self.published("0 AS k, id, weight", "weights"), 0, 1)
        agree = all(self.same_weights(f"stage {k}", found[k], wanted[k]) for k in range(len(wanted)))
        return agree and self.same_weights("final weights", final, wanted[-1])

    def alerts(self):
        raised = {(row["stage"], row["code"]) for row in self.published("stage, code", "alerts")}
        stages, steps = self.weighting.stages, self.weighting.steps
        for stage, step in enumerate(steps, 1):
            ((key, given),) = step.items()
            before, after, due = stages[stage - 1], stages[stage], {}
            if key in ("trim", "trim_weights"):
                due["mass_lost"] = abs(after.sum() / before.sum() - 1) > 1e-9
            if (before >= 0).all():
                due["negative_weights"] = (after < 0).any()
            if key == "calibrate" and "penalty" not in given:
                due["not_converged"] = False
                # A panel's targets are judged at the end of their own wave.
                end = next(cut for cut in [*self.case.cuts, len(steps)] if cut >= stage)
                if (after == stages[end]).all():
                    due["targets_missed"] = False
                elif abs(stages[end].sum() / after.sum() - 1) > 1e-5 and not any("rescale" in each for each in steps):
                    due |= {} if given.get("formula", "").endswith("- 1") else {"targets_missed": True}
            for code, is_due in due.items():
                self.counts["alert"] += 1
                if is_due != ((stage, code) in raised):
                    self.faults.append(f"stage {stage}: {code} is {'not ' * bool(is_due)}raised")

    def factors(self):
        """Replicates × rows."""
        given = self.case.recipe["replicates"]
        if given["method"] == "columns":
            columns = np.array([values for name, values in self.data.items() if re.fullmatch(given["pattern"], name)])
            return columns if given.get("multipliers") else columns / np.where(self.data["pw"] == 0, 1, self.data["pw"])
        names = [*listed(given.get("strata")), *listed(given.get("psu", self.case.unit))]
        if given["method"] == "factors":
            rows = as_arrow(self.case.tables[given["source"]]).to_pylist()
        else:
            rows = self.published("*", "replicate_factors")
        known = {(row["replicate"], *(row[name] for name in names)): row["factor"] for row in rows}
        numbers = sorted({row["replicate"] for row in rows})
        return np.array([[known.get((b, *key), 0) for key in keys(self.data, names)] for b in numbers])

    def replicate(self, f):
        try:
            return self.weighting.again(f)
        except (Missed, IllPosed) as reason:
            return reason

    def variance(self):
        weighting, given = self.weighting, self.case.recipe.get("reference", {})
        sources = [self.linearised() if "design" in self.case.recipe else self.replicates()]
        if "design" in given:
            sources.append(
                Linearised(
                    weighting.reference, given["design"], "id", lambda f, purpose: weighting.again(1, purpose, f)
                )
            )
        elif "replicates" in given:
            design = Design(weighting.reference, **given["replicates"])
            sources.append(
                Replicates(weighting.reference, given["replicates"], "id", design.jackknife()[:, design.psu])
            )
            sources[-1].weights = np.array([weighting.again(1, "replicate", f) for f in sources[-1].factors])
        return Variance(weighting.stages[-1], *sources)

    def linearised(self):
        given = self.case.recipe.get("design", self.case.recipe.get("replicates"))
        return Linearised(self.data, given, self.case.unit, self.weighting.again)

    def replicates(self):
        source = Replicates(self.data, self.case.recipe["replicates"], self.case.unit, self.factors())
        rows = self.published("replicate AS k, id, weight", "replicate_weights")
        source.weights = self.matrix(rows, 1, len(source.factors))
        for row in self.published("replicate, status, reason", "replicates"):
            b = row["replicate"] - 1
            wanted, failed = self.replicate(source.factors[b]), row["status"] != "ok"
            if isinstance(wanted, IllPosed):
                # The estimates can still be checked, on wfsql's own weights for this replicate.
                self.ill_posed[f"replicate: {wanted}"] += 1
            elif isinstance(wanted, Missed) != failed:
                self.faults.append(f"replicate {b + 1}: {row['reason'] if failed else 'should have failed'}")
            elif failed:
                self.counts["failed replicate"] += 1
            else:
                self.same_weights(f"replicate {b + 1}", source.weights[b], wanted)
            if failed:
                source.weights[b] = np.nan
        return source

    def estimates(self, variance, rows=None):
        """Those that the run published, with its tests and one macro; or else these rows of compiled SQL."""
        what = "compiled estimate" if rows else "linearised estimate" if "design" in self.case.recipe else "estimate"
        found = rows or self.published("*", "estimates")
        for number, given in enumerate(self.case.recipe["estimates"]):
            if given["name"] == "both":
                continue
            estimate = Estimate(self.data, variance, given)
            if estimate.kind == "crosstab":
                self.table(estimate, found, has_tests=not rows)
                continue
            wanted = estimate.rows()
            self.same_rows(what, [row for row in found if row["name"] == given["name"]], wanted, given)
            has_macro = not given.keys() & {"regression", "difference", "standardize", "interval"}
            if number == 0 and not rows and has_macro and all(map(is_column, estimate.inputs)):
                arguments = {name: given[name] for name in ("p", "level") if name in given}
                arguments |= {"by": listed(given["by"])} if "by" in given else {}
                arguments |= {"filter": given["where"]} if "where" in given else {}
                called = self.db.call(estimate.kind, estimate.inputs, **arguments)
                self.same_rows("macro", [row for row in called if row.get("month") == self.period], wanted, given)

    def table(self, estimate, rows, has_tests):
        name = estimate.given["name"]
        cells = {(row["statistic"], row["level"], row["domain"]): row for row in rows if row["name"] == name}
        for statistic, wanted in estimate.cells().items():
            for key, figures in wanted.items():
                self.same_figures(
                    "crosstab cell", f"{name} {statistic} {key}", cells.get((statistic, *key), {}), figures
                )
        if not has_tests:
            return
        found = {row["domain"]: row for row in self.published("*", "tests") if row["name"] == name}
        for label, cases in estimate.domains().items():
            with self.judging("test"):
                self.same_figures("test", f"{name} {label}", found.get(label or None, {}), estimate.rao_scott(cases))

    def combination(self, variances):
        given, method = self.case.recipe["estimates"][-1], self.case.recipe.get("replicates", {}).get("method")
        coefficients = (
            [-1, 1] if "change" in given else [0.5, 0.5] if "average" in given else [*given["periods"].values()]
        )
        estimates = [
            Estimate(self.data, each, given) for each, _ in zip(variances, self.periods(self.case), strict=True)
        ]
        if method in ("columns", "factors"):
            linearised = None
        else:
            linearised = (
                [self.linearised() for _ in self.periods(self.case)] if method else [each.own for each in variances]
            )
        found = self.db.rows("SELECT * FROM s_estimates WHERE name = 'both'")
        self.same_rows("combination", found, combined(estimates, coefficients, linearised), given)

    def same_rows(self, what, rows, wanted, given):
        found = {(row["level"], row["domain"]): row for row in rows if row["n"]}
        if found.keys() != wanted.keys():
            self.faults.append(f"{what} {given['name']}: rows {sorted(found.keys() ^ wanted.keys(), key=str)}")
        for key in sorted(found.keys() & wanted.keys(), key=str):
            self.same_figures(what, f"{given['name']} {key}", found[key], wanted[key])

    def same_figures(self, what, label, found, wanted):
        if isinstance(wanted, IllPosed):
            self.ill_posed[f"{what}: {wanted}"] += 1
            return
        self.counts[what] += 1
        size = max(abs(wanted.get("estimate") or 0), wanted.get("se") or 0, 1e-3)
        for name, value in wanted.items():
            got = found.get(name)
            if value is None or got is None or isinstance(value, str):
                agrees = got == value
            else:
                agrees = abs(got - value) <= FIGURES * max(abs(value), 0.1 * (1 if name == "p_value" else size))
            if not agrees:
                self.faults.append(f"{what} {label}: {name} is {got}, not {value} (flag {found.get('flag')})")
                return

    def compiled(self):
        """SQL that is compiled on the case's sample, and run on another unless it holds numbers from this one."""
        case = self.case
        own = [each for each in case.recipe["estimates"] if each["name"] != "both"]
        recipe = self.recipe.replace(replicates=None, estimates=own)
        with warnings.catch_warnings(record=True) as notices:
            warnings.simplefilter("always")
            with_estimates = "design" in case.recipe and case.rng.random() < 0.5
            with_estimates &= "replicates" not in case.recipe.get("reference", ())
            sql = (
                recipe.to_sql(con=self.db.con, select="estimates")
                if with_estimates
                else recipe.replace(estimates=[]).to_sql(con=self.db.con)
            )
        what = "frozen weights"
        # Compiled SQL keeps the merges of the first sample, which a run on another would decide anew.
        if not notices and "collapse" not in str(case.recipe["steps"]):
            what = "live weights"
            with self.judging("another sample"):
                other = case.another_night()
                case = other if other.weightings else case
                self.load(case)
        rows = self.db.rows(sql)
        for period in self.periods(case):
            found = [row | {"k": 0} for row in rows if row.get("month") == period]
            if with_estimates:
                with self.judging("compiled variance"):
                    self.estimates(self.variance(), found)
            else:
                self.same_weights(what, self.matrix(found, 0, 1)[0], self.weighting.stages[-1])
