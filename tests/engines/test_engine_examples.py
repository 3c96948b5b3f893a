"""The examples run by the one command that their READMEs give."""

import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "warehouse_examples"
EAST = (EXAMPLES / "household" / "pop_region.csv").read_text().split("East,")[1].split()[0]


def output_of(*command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


@pytest.mark.postgres
def test_the_postgres_example(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as unused:
        port = str(unused.getsockname()[1])
    try:
        printed = output_of(EXAMPLES / "postgres" / "run.sh", port, folder=tmp_path)
    finally:
        output_of(EXAMPLES / "postgres" / "start.sh", "stop", port, folder=tmp_path)
    assert f"East|{EAST}" in printed.replace(" ", "")


if os.environ.get("WFSQL_TEST_SPARK") == "all":

    @pytest.mark.spark
    def test_the_spark_example(tmp_path):
        printed = output_of(sys.executable, EXAMPLES / "spark" / "run.py", folder=tmp_path)
        assert float(printed.replace(" ", "").split("|East|")[1].split("|")[0]) == pytest.approx(float(EAST))
