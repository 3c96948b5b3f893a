"""Real runs of the command, each in a process of its own, that meet a fault at a chosen point.

A point is the moment before a statement is sent, the connection is closed, or a file takes its place.
"""

import json
import multiprocessing
import os
import resource
import signal
import sys
import tempfile
import threading
from pathlib import Path

from wfsql.cli import main
from wfsql.engines.duckdb import DuckDB

# Forking from a process that has done the imports makes a run cheap.
_PROCESSES = multiprocessing.get_context("forkserver")
_PROCESSES.set_forkserver_preload(["wfsql.api.jobs", "wfsql.engines.duckdb", "pyarrow.parquet"])


class Run:
    def __init__(self, folder, arguments, fault=None, point=None, file_bytes=None):
        self._log = Path(tempfile.mkdtemp(dir=folder, prefix="log"))
        details = (folder, self._log, list(map(str, arguments)), fault, point, file_bytes)
        self._process = _PROCESSES.Process(target=_run, args=details)
        self._process.start()

    def wait(self):
        self._process.join(120)
        self._process.kill()
        self.status, self.errors = self._process.exitcode, (self._log / "errors").read_text()
        return self

    @property
    def points(self):
        return json.loads((self._log / "points").read_text())


def kill(engine):
    os.kill(os.getpid(), signal.SIGKILL)


def kill_soon(engine):
    """While the statement runs."""
    threading.Timer(0.002, kill, [engine]).start()


def interrupt(engine):
    signal.raise_signal(signal.SIGINT)


def terminate(engine):
    signal.raise_signal(signal.SIGTERM)


def disconnect(engine):
    from servers import postgres_connection

    with postgres_connection() as server:
        server.execute("SELECT pg_terminate_backend(%s, 10000)", [engine.connection.info.backend_pid])


def _run(folder, log, arguments, fault, point, file_bytes):
    os.chdir(folder)
    (folder / "temporary").mkdir(exist_ok=True)
    tempfile.tempdir = str(folder / "temporary")
    signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.stderr = (log / "errors").open("w")
    points = []

    def watch(owner, method):
        original = getattr(owner, method)

        def watched(self, *details):
            points.append(f"{method} {str(details[0])[:60] if details else ''}")
            if len(points) - 1 == point:
                fault(self)
            return original(self, *details)

        setattr(owner, method, watched)

    engine = DuckDB
    if any(argument.startswith("postgres") for argument in arguments):
        from wfsql.engines.postgres import Postgres as engine
    for owner, method in ((engine, "execute"), (engine, "fetch"), (engine, "close"), (Path, "replace")):
        watch(owner, method)
    if file_bytes:
        resource.setrlimit(resource.RLIMIT_FSIZE, (file_bytes, resource.getrlimit(resource.RLIMIT_FSIZE)[1]))
    status = main(["run", *arguments])
    if not file_bytes:
        (log / "points").write_text(json.dumps(points))
    sys.exit(status)
