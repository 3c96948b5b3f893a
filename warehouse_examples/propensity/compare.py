"""Compares weighting classes, a logit and boosting, by their bias against a known truth and their design effect.

usage: python compare.py [SAMPLES]
"""

import sys

import numpy as np
import pyarrow as pa

import wfsql
from wfsql.synthetic.chance import Chance
from wfsql.synthetic.population import ADULT_AGE, Population, rows_of

SAMPLE_SIZE = 4_000
COVARIATES = "age + sex + tenure + education"

base = wfsql.Recipe(id="id", base_weight="pw")
model = {"respondent": "responded", "method": "propensity", "formula": COVARIATES, "num_classes": None}
RECIPES = {
    "no adjustment": base.nonresponse(respondent="responded"),
    "classes": base.nonresponse(respondent="responded", by=["age_grp", "tenure"]),
    "logit": base.nonresponse(**model),
    "boosting": base.nonresponse(**model, engine="boost", crossfit=5),
}


def chance_of_response(people):
    """People in mid-career are hard to reach, and owners with a degree most of all. No main effect describes that."""
    busy = np.exp(-(((people["age"] - 47) / 14) ** 2))
    well_off = (people["tenure"] == "owned") & (people["education"] == "tertiary")
    return 1 / (1 + np.exp(-(1.8 - busy * (1.6 + 1.4 * well_off))))


def draw(adults, seed):
    """A simple random sample. The frame gives the covariates, and only respondents give their income."""
    chance, size = Chance(seed, 2), len(adults["age"])
    people = rows_of(adults, chance.choose(np.zeros(size, int), SAMPLE_SIZE))
    responded = chance.happens(chance_of_response(people))
    design = {"id": np.arange(SAMPLE_SIZE), "pw": np.full(SAMPLE_SIZE, size / SAMPLE_SIZE), "responded": responded}
    return pa.table(people | design | {"income": pa.array(people["income"], mask=~responded)})


def compare(samples):
    """For each recipe: its relative bias, the Monte Carlo error of that, its RMSE, and Kish's design effect."""
    adults = Population.generate().members(ADULT_AGE)
    truth = adults["income"].mean()
    errors, deffs = ({name: [] for name in RECIPES} for _ in range(2))
    for seed in range(samples):
        sample = draw(adults, seed)
        for name, recipe in RECIPES.items():
            with recipe.prep(sample) as fit:
                errors[name].append(fit.mean("income")["estimate"][0].as_py() / truth - 1)
                deffs[name].append(fit.stages()["deff"][-1].as_py())
    return {
        name: (
            np.mean(each),
            np.std(each, ddof=1) / samples**0.5,
            np.mean(np.square(each)) ** 0.5,
            np.mean(deffs[name]),
        )
        for name, each in errors.items()
    }


if __name__ == "__main__":
    print("| Adjustment | Bias of mean income | RMSE | Design effect |\n|---|---|---|---|")
    for name, (bias, error, rmse, deff) in compare(int(sys.argv[1]) if sys.argv[1:] else 10).items():
        print(f"| {name} | {bias:+.1%} ± {error:.1%} | {rmse:.1%} | {deff:.2f} |")
