"""After any fault, readers find the old results or the new, whole, and the next run works and cleans up."""

import signal
import sys
from contextlib import closing
from itertools import count

import duckdb
import faulty_run
import pytest
from pyarrow import parquet
from servers import postgres_connection

import wfsql
from wfsql.cli import main
from wfsql.engines import connect
from wfsql.engines.base import Settings

pytestmark = pytest.mark.long

TOTALS = """
    SELECT SUM(weight) FROM survey_weights
    UNION ALL SELECT SUM(weight) FROM survey_history WHERE stage = 1
    UNION ALL SELECT SUM(weight) FROM survey_replicate_weights WHERE replicate = 1
    UNION ALL SELECT sum_weights FROM survey_stages WHERE stage = 1
    UNION ALL SELECT estimate FROM survey_estimates
"""


class Site:
    """A database and a folder of files. Each run there has a total of its own, which tells what it published."""

    def __init__(self, folder, target, write_recipe):
        self.folder, self.target, self._write_recipe = folder, target, write_recipe
        self.is_postgres = "://" in target
        self._totals = count(100, 100)
        self.published = []

    def start(self, **fault):
        total = next(self._totals)
        recipe = self._write_recipe(total, "replicates: {method: jackknife, psu: psu}")
        run = faulty_run.Run(self.folder, [recipe, "--db", self.target, "--out", "out"], **fault)
        run.total = total
        return run

    def read(self, sql):
        with postgres_connection(self.target) if self.is_postgres else duckdb.connect(self.target) as con:
            return [row[0] for row in con.execute(sql).fetchall()]

    def run(self, **fault):
        """Checks that everything published comes from one run: this one or the last."""
        run = self.start(**fault).wait()
        assert "Traceback" not in run.errors
        (total,) = {round(each) for each in self.read(TOTALS)}
        run.is_published = total == run.total
        self.published += [total] * run.is_published
        assert total == self.published[-1]
        assert self.read("SELECT COUNT(*) FROM survey_runs") == [len(self.published)]
        assert run.is_published or run.status != 0
        assert run.status != 1 or not run.is_published
        assert self.file_totals() <= set(self.published)
        return run

    def file_totals(self):
        files = {"weights": "weight", "estimates": "estimate"}
        tables = {
            column: parquet.ParquetFile(self.folder / f"out/survey_{name}.parquet") for name, column in files.items()
        }
        return {round(sum(table.read()[column].to_pylist())) for column, table in tables.items()}

    def leftovers(self):
        catalog = "relname FROM pg_class" if self.is_postgres else "table_name AS relname FROM duckdb_tables()"
        tables = [name for name in self.read(f"SELECT {catalog}") if "wfsql" in name]
        return [*tables, *self.folder.glob("temporary/*"), *self.folder.glob("out/.*"), *self.folder.glob("*.tmp")]


@pytest.fixture(params=["duckdb", pytest.param("postgres", marks=pytest.mark.postgres)])
def site(request, tmp_path, small_recipe):
    target = request.getfixturevalue("postgres") if request.param == "postgres" else str(tmp_path / "survey.duckdb")
    return Site(tmp_path, target, small_recipe)


def points_of_a_later_run(site):
    """Where publishing starts, its last statement, and the first file that takes its place."""
    site.run()
    points = site.run().points
    begin = next(i for i, point in enumerate(points) if "BEGIN" in point or "advisory" in point)
    files = next(i for i, point in enumerate(points) if point.startswith("replace"))
    return begin, files - 1, files, len(points)


def test_a_killed_run_tears_nothing(site):
    begin, last, files, end = points_of_a_later_run(site)
    within = [begin + (last - begin) * k // 5 for k in range(6)]
    kills = [(faulty_run.kill, point) for point in (0, begin // 2, *within, files, files + 2, end - 1)]
    runs = [site.run(fault=fault, point=point) for fault, point in [(faulty_run.kill_soon, last), *kills]]
    assert [run.status for run in runs] == [-signal.SIGKILL] * 12
    assert [run.is_published for run in runs[1:]] == [False] * 8 + [True] * 3

    site.run(fault=faulty_run.kill, point=last)
    assert site.leftovers()
    final = site.run()
    assert (final.status, site.file_totals(), site.leftovers()) == (0, {final.total}, [])


def test_an_interrupted_run_cleans_up_after_itself(site):
    begin, last, files, _ = points_of_a_later_run(site)
    for fault, point in (
        (faulty_run.interrupt, begin // 2),
        (faulty_run.terminate, last),
        (faulty_run.interrupt, files + 1),
    ):
        run = site.run(fault=fault, point=point)
        assert (run.status, run.errors, run.is_published) == (130, "Interrupted.\n", point > last)
        assert (site.file_totals(), site.leftovers()) == ({site.published[-1]}, [])


@pytest.mark.parametrize("site", [pytest.param("postgres", marks=pytest.mark.postgres)], indirect=True)
def test_a_lost_connection_tears_nothing(site):
    begin, last, *_ = points_of_a_later_run(site)
    for point in (1, (begin + last) // 2, last):
        run = site.run(fault=faulty_run.disconnect, point=point)
        assert (run.status, site.leftovers()) == (1, [])
        assert "connection to PostgreSQL was lost" in run.errors
    assert site.run().status == 0


def test_a_full_disk_tears_nothing(site):
    site.run()
    # Too little for the files, and then for DuckDB's log of the transaction.
    for file_bytes in (500,) if site.is_postgres else (500, 8_000):
        run = site.run(file_bytes=file_bytes)
        assert (run.status, site.leftovers()) == (1, [])
        assert "File too large" in run.errors
    if not site.is_postgres:
        site.run(file_bytes=200_000)  # enough to commit, but not to move the log into the database
    assert site.run().status == 0


def test_two_runs_at_once_take_turns_or_are_told(site):
    runs = [run.wait() for run in [site.start() for _ in range(3)]]
    finished = [run.total for run in runs if run.status == 0]
    assert len(finished) == 3 if site.is_postgres else finished
    assert all(run.status == 0 or (run.status == 1 and "another program or run" in run.errors) for run in runs)
    (total,) = {round(each) for each in site.read(TOTALS)}
    assert total in finished
    assert site.read("SELECT COUNT(*) FROM survey_runs") == [len(finished)]


@pytest.mark.parametrize("site", ["duckdb"], indirect=True)
def test_a_locked_database_gets_a_message(site):
    with duckdb.connect(site.target):
        run = site.start().wait()
    assert run.status == 1
    assert "survey.duckdb is locked" in run.errors
    assert site.run().status == 0


@pytest.mark.parametrize("site", ["duckdb"], indirect=True)
@pytest.mark.parametrize("header_bytes", [0, 4096])
def test_a_file_whose_creation_was_cut_short_is_made_again(site, tmp_path, header_bytes):
    duckdb.connect(site.target).close()
    path = tmp_path / "survey.duckdb"
    path.write_bytes(path.read_bytes()[:header_bytes])
    assert site.run().status == 0


@pytest.mark.parametrize("name", ["notes.duckdb", "notes.csv"])
def test_a_file_that_is_no_database_is_refused_and_kept(tmp_path, small_recipe, name):
    (tmp_path / name).write_text("a,b\n1,2\n")
    with pytest.raises(wfsql.WfsqlError, match=r"not a (valid )?DuckDB database"):
        wfsql.run(small_recipe(100), tmp_path / name)
    assert (tmp_path / name).read_text() == "a,b\n1,2\n"


def test_a_refused_run_leaves_no_new_database(tmp_path, small_recipe):
    path, wrong = tmp_path / "new.duckdb", wfsql.Recipe.from_yaml(small_recipe(100)).replace(base_weight="nothing")
    with pytest.raises(wfsql.WfsqlError, match="nothing"):
        wfsql.run(wrong, path)
    assert list(tmp_path.glob("new.*")) == []


@pytest.mark.parametrize("is_still_open", [True, False])
def test_a_new_database_that_someone_else_has_taken_up_is_kept(tmp_path, is_still_open):
    path = tmp_path / "new.duckdb"
    with closing(connect(path)):
        theirs = duckdb.connect(path)
        if not is_still_open:
            theirs.execute("CREATE TABLE theirs (n INT)").close()
    assert path.exists()


def test_only_dead_runs_lose_their_temporary_files(tmp_path, small_recipe):
    path = tmp_path / "survey.duckdb"
    wfsql.run(small_recipe(100), path)
    (tmp_path / "survey.duckdb.tmp").mkdir()
    (tmp_path / "survey.duckdb.tmp" / "duckdb_temp_storage_DEFAULT-0.tmp").write_text("spilled")
    with closing(connect(None)) as living:
        folder = living.scratch_folder()
        wfsql.run(small_recipe(100), path)
        assert folder.exists()
    assert not folder.exists()
    assert not (tmp_path / "survey.duckdb.tmp").exists()


def test_duckdb_gets_its_limits():
    with closing(connect(None, Settings(threads=1, memory_limit="64MiB"))) as engine:
        found = engine.fetch("SELECT current_setting('threads') AS n, current_setting('memory_limit') AS size")
        assert found.to_pylist() == [{"n": 1, "size": "64.0 MiB"}]
        with pytest.raises(wfsql.WfsqlError, match="Raise --memory-limit"):
            engine.fetch("SELECT len(list(i)) FROM range(50000000) AS r (i)")
    with pytest.raises(wfsql.WfsqlError, match="would change your connection"):
        connect(duckdb.connect(), Settings(threads=1))


@pytest.mark.parametrize(
    "arguments",
    [
        ["--db", "host=db password=hunter2"],
        ["--db", "postgresql+psycopg://me:hunter2@db"],
        ["postgresql://me:hunter2@db"],
    ],
)
def test_a_misspelled_target_does_not_show_its_password(tmp_path, small_recipe, monkeypatch, capsys, arguments):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit) as stopped:
        sys.exit(main(["run", str(small_recipe(100)), *arguments]))
    assert stopped.value.code in (1, 2)
    assert "hunter2" not in f"{capsys.readouterr()}{list(tmp_path.iterdir())}"
