"""rake.yml with a logit propensity in place of its classes, in weightpipe.

usage: peer_weightpipe.py SAMPLE.parquet REPLICATES FORMULA TOTALS.csv...
"""

import sys

import numpy as np
import pandas as pd
from weightpipe import WeightPipe


def main(sample_file: str, replicates: str, formula: str, *totals_files: str) -> None:
    margins = {}
    for path in totals_files:
        totals = pd.read_csv(path)
        margins[totals.columns[0]] = dict(totals.itertuples(index=False))
    sample = pd.read_parquet(sample_file)
    sample = sample.assign(
        stratum_code="s" + sample["stratum"].astype(str),
        ln_base_weight=np.log(sample["base_weight"]),
        poor=sample["poor"].fillna(0),
    )
    formula = formula.replace("factor(stratum)", "stratum_code").replace("ln(base_weight)", "ln_base_weight")
    pipe = (
        WeightPipe(sample, weight="base_weight", psu="psu", strata="stratum")
        .unknown_eligibility(unknown="unknown", by=["stratum"])
        .drop_ineligible(ineligible="ineligible")
        .nonresponse(
            respondent="responded", method="propensity", engine="logit", formula=f"~ {formula}", num_classes=None
        )
        .calibrate(method="raking", margins=margins)
    )
    print(pipe.weights.sum())
    if int(replicates):
        print(pipe.estimate.mean("poor", variance="bootstrap", replicates=int(replicates), seed=1).to_string())


if __name__ == "__main__":
    main(*sys.argv[1:])
