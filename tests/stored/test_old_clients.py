"""Files that wfsql creates open in earlier DuckDBs. WFSQL_TEST_OLD_PYTHON names a Python that has one."""

import json
import os
import subprocess
from pathlib import Path

import duckdb
import pytest
from pytest import approx

import wfsql

RECIPES = Path(__file__).with_name("format_1")
CALLS = [
    "mean('y', \"by\" := ['sex', 'stratum'], filter := 'y > 11')",
    "total('y')",
    "proportion('sex')",
    "ratio('y', 'pw')",
    "quantile('y', p := [0.3, 0.5])",
]
READER = """
import json, sys, duckdb
con = duckdb.connect(sys.argv[1], read_only=True)
print(json.dumps([con.execute(query).fetchall() for query in sys.argv[2:]]))
"""


def test_a_new_file_has_the_oldest_storage_version_and_keeps_it(tmp_path):
    for _ in range(2):
        wfsql.run(RECIPES / "plain.yml", tmp_path / "new.duckdb")
        # The number after the mark DUCK. 64 is that of DuckDB 1.0.
        assert (tmp_path / "new.duckdb").read_bytes()[8:20] == b"DUCK" + (64).to_bytes(8, "little")


if python := os.environ.get("WFSQL_TEST_OLD_PYTHON"):

    @pytest.mark.parametrize("name", ["draws", "periods", "plain"])
    def test_an_old_client_reads_the_same_from_tables_views_and_macros(tmp_path, name):
        path = tmp_path / "new.duckdb"
        recipe = wfsql.Recipe.from_yaml(RECIPES / f"{name}.yml")
        wfsql.run(recipe, path)
        suffixes = ["weights", "history", "estimates", "replicate_weights", "replicate_factors", *CALLS]
        suffixes += ["total('y', change := 'previous')"] if name == "periods" else []
        queries = [f"SELECT * FROM {name}_{suffix} ORDER BY ALL" for suffix in suffixes]
        done = subprocess.run([python, "-c", READER, path, *queries], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        with duckdb.connect(path, read_only=True) as con:
            expected = [[approx(list(row)) for row in con.execute(query).fetchall()] for query in queries]
        assert json.loads(done.stdout) == expected
