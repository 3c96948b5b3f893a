"""Times a command as a whole process."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

DATA = Path(__file__).resolve().parent / "data"
WFSQL = [sys.executable, "-m", "wfsql"]


class Measurement(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_mb: float


def measure(command: Sequence[str | Path]) -> Measurement:
    """A child's peak memory starts at its parent's, so a new, small process starts the command."""
    launcher = subprocess.run([sys.executable, __file__, *command], stdout=subprocess.PIPE, text=True, check=False)
    if launcher.returncode:
        raise SystemExit(launcher.returncode)
    return Measurement(*map(float, launcher.stdout.split()))


def _launch(command: Sequence[str]) -> Measurement:
    """The command runs in an empty folder, so a run of wfsql publishes to a new database."""
    os.sync()  # or its commit would wait for what earlier jobs wrote
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            output.seek(0)
            raise SystemExit(f"{' '.join(command)} failed:\n{output.read()[-2000:]}")
    kilobytes = usage.ru_maxrss / (1024 if sys.platform == "darwin" else 1)
    return Measurement(seconds, usage.ru_utime + usage.ru_stime, kilobytes / 1024)


if __name__ == "__main__":
    print(*_launch(sys.argv[1:]))
