"""Prints the poverty rate after each stage of the recipe, beside the true rate. Run it with: python stages.py"""

import csv
from pathlib import Path

import wfsql

folder = Path(__file__).parent
recipe = wfsql.Recipe.from_yaml(folder / "poverty.yml")
with (folder / "truth.csv").open() as file:
    truth = float(next(csv.DictReader(file))["truth"])

with recipe.prep() as fit:
    names = fit.stages()["step"].to_pylist()
    [final] = fit.estimates().to_pylist()

print(f"{'after':<30}{'rate':>8}{'error':>9}")
for stage, name in enumerate(names):
    with recipe.replace(steps=recipe.steps[:stage], replicates=None).prep() as fit:
        rate = fit.estimates()["estimate"][0].as_py()
    print(f"{name:<30}{rate:>8.4f}{rate - truth:>+9.4f}")

verdict = "covers" if final["ci_lower"] <= truth <= final["ci_upper"] else "misses"
print(f"\nThe 95% interval, {final['ci_lower']:.4f} to {final['ci_upper']:.4f}, {verdict} the true rate, {truth:.4f}.")
