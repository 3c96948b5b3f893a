"""Times logit propensities beside weightpipe 0.1.3, and model calibration against 5 million rows, as whole processes.

usage: python benchmarks/models.py
"""

from __future__ import annotations

import importlib.util
import sys
import tempfile
from pathlib import Path

import duckdb
from jobs import SAMPLE, as_shipped
from measure import DATA, WFSQL, Measurement, measure

import wfsql

FORMULAS = ("region + factor(stratum)", "region + ln(base_weight)")
PEER_REPLICATES = 10
POPULATION_ROWS = 5_000_000
CALIBRATION_REPLICATES = {"glm": 100, "boost": 0}
RAKE = as_shipped("rake")


def logit_job(formula: str, path: Path) -> Path:
    """rake.yml, with a propensity in place of its classes."""
    recipe = wfsql.Recipe.from_yaml(RAKE.recipe)
    step = {"respondent": "responded", "method": "propensity", "formula": formula, "num_classes": None}
    steps = [{"nonresponse": step} if each.key == "nonresponse" else each for each in recipe.steps]
    recipe.replace(steps=steps).to_yaml(path)
    return path


def peer(formula: str) -> Measurement:
    """Only the replicates' share of the time is scaled up: what a run without them takes is counted once."""
    fixed, timed = (
        measure([sys.executable, DATA.parent / "peer_weightpipe.py", SAMPLE, str(count), formula, *RAKE.totals])
        for count in (0, PEER_REPLICATES)
    )
    scale = RAKE.replicates / PEER_REPLICATES
    seconds, cpu_seconds = (fixed[k] + (timed[k] - fixed[k]) * scale for k in range(2))
    return Measurement(seconds, cpu_seconds, timed.peak_mb)


def write_population(path: Path) -> Path:
    """Respondents, copied over and over. A jitter makes every row distinct, which is the hardest case."""
    with duckdb.connect() as con:
        con.execute("SET enable_progress_bar = false")
        people = con.read_parquet(str(SAMPLE)).filter("responded = 1")
        copies = -(-POPULATION_ROWS // len(people))
        people.query(
            "people",
            f"""
            SELECT region, sex, age, base_weight * (1 + hash(person_id, copy) % 1000000 / 1e8) AS base_weight
            FROM range({copies}) AS copies (copy), people LIMIT {POPULATION_ROWS}
            """,
        ).write_parquet(str(path))
    return path


def calibration_job(engine: str, population: Path, path: Path) -> Path:
    recipe, count = wfsql.Recipe.from_yaml(RAKE.recipe), CALIBRATION_REPLICATES[engine]
    design = {"method": "bootstrap", "count": count, "strata": "stratum", "psu": "psu"}
    model = {"formula": "poor ~ region + sex + age + ln(base_weight)", "family": "binomial", "engine": engine}
    recipe.replace(steps=recipe.steps[:-1], replicates=design if count else None).model_calibration(
        x_formula="region + sex", models={"poor": model}, population=population, crossfit=None if count else 5
    ).to_yaml(path)
    return path


def show(job: str, package: str, found: Measurement) -> None:
    figures = f"{found.seconds:,.1f} | {found.cpu_seconds:,.1f} | {found.peak_mb:,.0f}"
    print(f"| {job} | {package} | {figures} |", flush=True)


def main(folder: Path) -> None:
    has_peer = importlib.util.find_spec("weightpipe") is not None
    print("| Job | Package | Seconds | CPU seconds | Peak MB |\n|---|---|---|---|---|")
    for formula in FORMULAS:
        job = f"logit on `{formula}`, {RAKE.replicates:,} replicates"
        own = measure([*WFSQL, "run", logit_job(formula, folder / "logit.yml")])
        show(job, "wfsql", own)
        if has_peer:
            other = peer(formula)
            ratios = f"{other.seconds / own.seconds:.0f}× the time, {other.cpu_seconds / own.cpu_seconds:.0f}× the CPU"
            show("", f"weightpipe, scaled from {PEER_REPLICATES} replicates: {ratios}", other)
    population = write_population(folder / "population.parquet")
    for engine, count in CALIBRATION_REPLICATES.items():
        job = f"model calibration by `{engine}`, {POPULATION_ROWS:,} population rows, {count or 'no'} replicates"
        show(job, "wfsql", measure([*WFSQL, "run", calibration_job(engine, population, folder / "calibration.yml")]))
    if not has_peer:
        print("\nTo compare with weightpipe: pip install weightpipe==0.1.3")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
