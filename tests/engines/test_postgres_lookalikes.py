"""What stands between wfsql and PostgreSQL, or in its place: PgBouncer, and a server that only speaks the protocol."""

import os
import shutil
import socket
import struct
import subprocess
import tempfile
import threading
import time
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from servers import postgres_connection

import wfsql
from wfsql.engines import connect

pytestmark = pytest.mark.postgres

LEFT_BEHIND = """
    SELECT (SELECT COUNT(*) FROM pg_class WHERE relpersistence = 't')
      + (SELECT COUNT(*) FROM pg_cursors WHERE name > '')
      + (SELECT COUNT(*) FROM pg_settings WHERE source = 'session' AND name <> 'application_name')"""


@contextmanager
def pooled(url, mode):
    """Two server processes, which take turns."""
    server = urlsplit(url)
    with socket.create_server(("127.0.0.1", 0)) as unused:
        port = unused.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        (settings := Path(folder, "pgbouncer.ini")).write_text(
            f"[databases]\npool = host={server.hostname} port={server.port} dbname={server.path[1:]} "
            f"user={server.username} password={server.password}\n[pgbouncer]\nlisten_addr = 127.0.0.1\n"
            f"listen_port = {port}\nunix_socket_dir =\nauth_type = any\npool_mode = {mode}\nserver_round_robin = 1\n"
            "default_pool_size = 2\n"
        )
        program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
        assert program, "Install pgbouncer."
        process = subprocess.Popen([program, "-q", *(["-u", "nobody"] if os.getuid() == 0 else []), settings])
        try:
            while process.poll() is None and socket.socket().connect_ex(("127.0.0.1", port)):
                time.sleep(0.02)
            yield f"postgresql://anyone@127.0.0.1:{port}/pool"
        finally:
            process.terminate()
            process.wait()


def left_behind(url):
    """On each of the pool's server processes."""
    with (
        postgres_connection(url) as first,
        postgres_connection(url) as second,
        first.transaction(),
        second.transaction(),
    ):
        return [con.execute(LEFT_BEHIND).fetchone()[0] for con in (first, second)]


def test_transaction_pooling_works_and_leaks_nothing(postgres, small_recipe, tmp_path):
    recipe = small_recipe(100, "replicates: {method: jackknife, psu: psu}")
    expected = wfsql.Recipe.from_yaml(recipe).prep().mean("y")["se"][0].as_py()
    with pooled(postgres, "transaction") as url:
        assert left_behind(url) == [0, 0]
        with pytest.raises(wfsql.WfsqlError, match="nowhere"):
            wfsql.run(wfsql.Recipe.from_yaml(recipe).replace(sample="nowhere"), url)
        with wfsql.Recipe.from_yaml(recipe).prep(con=url) as fit:
            fit.publish()
            assert fit.mean("y")["se"][0].as_py() == pytest.approx(expected)
        with postgres_connection(url) as con:
            for target in (url, con):
                wfsql.run(recipe, target, out=tmp_path, threads=1)
                with wfsql.load("survey", target) as fit:
                    assert fit.mean("y")["se"][0].as_py() == pytest.approx(expected)
            assert con.execute("SELECT COUNT(*) FROM survey_runs").fetchone() == (3,)
            assert left_behind(url) == [0, 0]
            with pytest.raises(wfsql.WfsqlError, match="pooler has moved your connection"):
                wfsql.Recipe.from_yaml(recipe).prep(con=con)
        assert left_behind(url) == [0, 0]


def test_statement_pooling_is_refused_at_once(postgres):
    with pooled(postgres, "statement") as url, pytest.raises(wfsql.WfsqlError, match="pooler allows no transactions"):
        connect(url)


@pytest.mark.parametrize("version", ["8.0.2", "15.0"])
def test_a_server_that_only_speaks_the_protocol_gets_one_message(version):
    """Redshift announces 8.0.2. Others announce a recent version, and lack the catalogue."""

    def message(kind, body):
        return kind + struct.pack("!i", len(body) + 4) + body

    def serve(listener):
        with closing(listener.accept()[0]) as client:
            client.recv(1000)
            facts = [f"server_version\0{version}\0".encode(), b"client_encoding\0UTF8\0"]
            client.sendall(
                message(b"R", bytes(4)) + b"".join(message(b"S", each) for each in facts) + message(b"Z", b"I")
            )
            while client.recv(10_000)[:1] == b"Q":
                client.sendall(message(b"E", b"SERROR\0C42883\0Munknown function\0\0") + message(b"Z", b"I"))

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, args=[listener], daemon=True).start()
        with pytest.raises(wfsql.WfsqlError, match=r"^this server \(version \d+\) speaks PostgreSQL's protocol, but"):
            connect(f"postgresql://me@127.0.0.1:{listener.getsockname()[1]}/db?sslmode=disable&gssencmode=disable")
