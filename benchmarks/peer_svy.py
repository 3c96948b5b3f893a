"""The cascade and raking of rake.yml, in svy.

usage: peer_svy.py SAMPLE.parquet REPLICATES|taylor TOTALS.csv...
"""

import csv
import sys

import polars as pl
import svy


def main(sample_file: str, replicates: str, *totals_files: str) -> None:
    controls = {}
    for path in totals_files:
        with open(path, newline="") as file:
            (variable, _), *rows = csv.reader(file)
        controls[variable] = {category: float(total) for category, total in rows}
    status = (
        pl.when(pl.col("unknown") == 1)
        .then(pl.lit("uk"))
        .when(pl.col("ineligible") == 1)
        .then(pl.lit("in"))
        .when(pl.col("responded") == 1)
        .then(pl.lit("rr"))
        .otherwise(pl.lit("nr"))
    )
    data = pl.read_parquet(sample_file).with_columns(status=status)
    sample = svy.Sample(data, svy.Design(stratum="stratum", psu="psu", wgt="base_weight"))
    if replicates not in ("0", "taylor"):
        sample = sample.weighting.create_bs_wgts(int(replicates), rstate=1)
    sample = sample.weighting.adjust("status", cells="stratum", unknown_to_inelig=True)
    sample = sample.weighting.rake(controls=controls, tol=1e-6)
    if replicates != "0":
        print(sample.estimation.mean("poor", method="taylor" if replicates == "taylor" else "replication"))


if __name__ == "__main__":
    main(*sys.argv[1:])
