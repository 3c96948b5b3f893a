"""Runs a random case through wfsql, and compares all that it gives with the dense reference."""

import re
import warnings
from collections import Counter

import duckdb
import numpy as np
import pyarrow as pa
from dense_estimates import Estimate
from dense_models import IllPosed, Missed, keys, listed
from dense_variance import Replicates, Variance
from random_recipes import stored

import wfsql

WEIGHTS, FIGURES = 1e-7, 1e-6  # relative tolerances


def as_arrow(table):
    return pa.table({name: pa.array(values, from_pandas=True) for name, values in stored(table).items()})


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
        self.case, self.db, self.data = case, db, case.weighting.data
        self.faults, self.counts, self.ill_posed = [], Counter(), Counter()
        self.place = {unit: row for row, unit in enumerate(self.data["id"].tolist())}

    def run(self):
        for name, table in self.case.tables.items():
            self.db.load(name, table)
        self.recipe = wfsql.Recipe(**self.case.recipe)
        try:
            wfsql.run(self.recipe, self.db.con)
        except wfsql.WfsqlError as error:
            self.refused(error)
            return self
        self.stages()
        if not self.faults:
            self.alerts()
            try:
                self.estimates(self.variance())
            except IllPosed as reason:
                self.ill_posed[f"variance: {reason}"] += 1
            self.compiled()
        return self

    def refused(self, error):
        """Right only if over half of the replicates fail. Their factors come from a run without the steps."""
        if "replicates" in self.case.recipe and "replicates fail" in str(error):
            wfsql.run(self.recipe.replace(steps=[], estimates=[], replicates=self.plain_replicates()), self.db.con)
            outcomes = [self.replicate(f) for f in self.factors()]
            if sum(isinstance(each, Exception) for each in outcomes) > len(outcomes) / 2:
                self.counts["refusals for failed replicates"] += 1
                return
        self.faults.append(f"refused: {error}")

    def plain_replicates(self):
        given = self.case.recipe["replicates"]
        return given if given["method"] == "columns" else {"psu": self.case.unit} | given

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
        wanted = self.case.weighting.stages
        found = self.matrix(self.db.rows("SELECT stage AS k, id, weight FROM s_history"), 0, len(wanted))
        if all(self.same_weights(f"stage {k}", found[k], wanted[k]) for k in range(len(wanted))):
            final = self.matrix(self.db.rows("SELECT 0 AS k, id, weight FROM s_weights"), 0, 1)
            self.same_weights("final weights", final[0], wanted[-1])

    def alerts(self):
        raised = {(row["stage"], row["code"]) for row in self.db.rows("SELECT stage, code FROM s_alerts")}
        stages, steps = self.case.weighting.stages, self.case.weighting.steps
        for stage, step in enumerate(steps, 1):
            ((key, given),) = step.items()
            before, after, due = stages[stage - 1], stages[stage], {}
            if key in ("trim", "trim_weights"):
                due["mass_lost"] = abs(after.sum() / before.sum() - 1) > 1e-9
            if (before >= 0).all():
                due["negative_weights"] = (after < 0).any()
            if key == "calibrate" and "penalty" not in given:
                due["not_converged"] = False
                if (after == stages[-1]).all():
                    due["targets_missed"] = False
                elif abs(stages[-1].sum() / after.sum() - 1) > 1e-5 and not any("rescale" in each for each in steps):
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
            rows = self.db.rows("SELECT * FROM s_replicate_factors")
        known = {(row["replicate"], *(row[name] for name in names)): row["factor"] for row in rows}
        numbers = sorted({row["replicate"] for row in rows})
        return np.array([[known.get((b, *key), 0) for key in keys(self.data, names)] for b in numbers])

    def replicate(self, f):
        try:
            return self.case.weighting.again(f)
        except (Missed, IllPosed) as reason:
            return reason

    def variance(self):
        source = Replicates(self.data, self.case.recipe["replicates"], self.case.unit, self.factors())
        rows = self.db.rows("SELECT replicate AS k, id, weight FROM s_replicate_weights")
        source.weights = self.matrix(rows, 1, len(source.factors))
        for b, row in enumerate(self.db.rows("SELECT status, reason FROM s_replicates ORDER BY replicate")):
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
        return Variance(self.case.weighting.stages[-1], source)

    def estimates(self, variance):
        published = self.db.rows("SELECT * FROM s_estimates")
        for number, given in enumerate(self.case.recipe["estimates"]):
            estimate = Estimate(self.data, variance, given)
            wanted = estimate.rows()
            self.same_rows("estimate", [row for row in published if row["name"] == given["name"]], wanted, given)
            has_macro = estimate.kind != "regression" and "difference" not in given
            if number == 0 and has_macro and set(estimate.inputs) <= set(stored(self.data)):
                arguments = {name: given[name] for name in ("by", "p", "level") if name in given}
                arguments |= {"filter": given["where"]} if "where" in given else {}
                self.same_rows("macro", self.db.call(estimate.kind, estimate.inputs, **arguments), wanted, given)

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
        with warnings.catch_warnings(record=True):
            warnings.simplefilter("always")
            sql = self.recipe.replace(replicates=None, estimates=[]).to_sql(con=self.db.con)
        rows = [row | {"k": 0} for row in self.db.rows(sql)]
        self.same_weights("compiled weights", self.matrix(rows, 0, 1)[0], self.case.weighting.stages[-1])
