"""Times a logit with many numeric terms, in DuckDB and in the PostgreSQL that WFSQL_TEST_POSTGRES names."""

import os
import time

import numpy as np
import pyarrow as pa

import wfsql

ROWS = 1_500


def seconds(terms: int, con: str | None) -> float:
    random = np.random.default_rng(0)
    columns = {f"x{k}": random.normal(size=ROWS) for k in range(terms)}
    sample = pa.table({"id": np.arange(ROWS), "responded": random.random(ROWS) < 0.7, **columns})
    recipe = wfsql.Recipe(id="id", base_weight="1")
    recipe = recipe.nonresponse(respondent="responded", method="propensity", formula=" + ".join(columns))
    start = time.perf_counter()
    with recipe.prep(sample, con):
        return time.perf_counter() - start


if __name__ == "__main__":
    engines = (None, os.environ["WFSQL_TEST_POSTGRES"])
    for con in engines:
        seconds(1, con)  # imports and templates
    for terms in (30, 60):
        duckdb, postgres = (seconds(terms, con) for con in engines)
        print(f"{terms} terms: DuckDB {duckdb:.2f} s, PostgreSQL {postgres:.2f} s, ratio {postgres / duckdb:.1f}")
