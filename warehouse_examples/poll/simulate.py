"""Writes poll.sav and truth.csv: an opt-in poll of a synthetic population, in which graduates and the old join most."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat

SIZE, COMPLETES = 1_000_000, 2_000
QUESTIONS = {
    "id": "Respondent",
    "sex": "Sex",
    "age": "Age in years",
    "region": "Region",
    "education": "Highest education",
    "approve": "Do you approve of the mayor's work?",
    "issue": "What matters most in your area?",
    "trust": "Trust in the council, from 0 to 10",
}
LABELS = {
    "sex": {1: "Woman", 2: "Man"},
    "age": {999: "Refused"},
    "region": {1: "North", 2: "East", 3: "South", 4: "West"},
    "education": {1: "Primary", 2: "Secondary", 3: "Degree"},
    "approve": {1: "Approve", 2: "Disapprove", 3: "Not sure", 9: "Refused"},
    "issue": {1: "Housing", 2: "Health", 3: "Transport", 4: "Safety"},
    "trust": {99: "Refused"},
}
REFUSED = {"age": 999, "approve": 9, "trust": 99}


def population(rng):
    def pick(*shares):
        return rng.choice(np.arange(1, len(shares) + 1), SIZE, p=shares)

    band = pick(0.22, 0.33, 0.25, 0.2)
    age = rng.integers(np.array([18, 30, 50, 65])[band - 1], np.array([30, 50, 65, 90])[band - 1])
    sex, region, education = pick(0.51, 0.49), pick(0.2, 0.35, 0.3, 0.15), pick(0.25, 0.45, 0.3)
    liking = 0.7 * (education - 2) + 0.02 * (age - 47) + 0.3 * (sex == 1) + rng.logistic(size=SIZE) - 0.4
    issues = np.c_[1.5 - age / 40, age / 50 - 0.8, (region == 2) - 0.5, np.full(SIZE, -0.4)]
    return pd.DataFrame(
        {
            "sex": sex,
            "age": age,
            "region": region,
            "education": education,
            "approve": np.select([liking > 0.2, liking < -0.3], [1, 2], 3),
            "issue": 1 + np.argmax(issues + rng.gumbel(size=issues.shape), axis=1),
            "trust": np.clip(np.round(5 + 0.8 * liking + rng.normal(0, 1.5, SIZE)), 0, 10),
        }
    )


def main(folder):
    rng = np.random.default_rng(1)
    people = population(rng)
    keenness = np.exp(0.6 * people["education"] + 0.015 * people["age"] + 0.2 * (people["sex"] == 1))
    poll = people.iloc[rng.choice(SIZE, COMPLETES, replace=False, p=keenness / keenness.sum())].reset_index(drop=True)
    for name, code in REFUSED.items():
        poll.loc[rng.random(COMPLETES) < 0.02, name] = code
    poll.insert(0, "id", np.arange(1, COMPLETES + 1))
    pyreadstat.write_sav(
        poll.astype(float),
        folder / "poll.sav",
        row_compress=True,
        column_labels=QUESTIONS,
        variable_value_labels=LABELS,
        missing_ranges={name: [code] for name, code in REFUSED.items()},
        variable_format=dict.fromkeys(poll, "F4.0"),
    )
    truth = people["approve"].value_counts(normalize=True).sort_index().rename(LABELS["approve"])
    truth.rename("truth").to_csv(folder / "truth.csv")


if __name__ == "__main__":
    main(Path(__file__).parent)
