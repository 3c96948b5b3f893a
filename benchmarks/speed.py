"""Times wfsql beside svy, as whole processes with everything published. Prints the tables of docs/performance.md.

usage: speed.py [rake | targets | growth | census]...    (default: rake)
"""

from __future__ import annotations

import argparse
import compileall
import os
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from jobs import SAMPLE_ROWS, Variations, as_shipped
from measure import Measurement, measure

import wfsql

CENSUS_ROWS = 300_000_000
Rows = Iterator[Sequence[str]]


def in_turn(*commands: Sequence[str | Path], rounds: int = 5) -> list[Measurement]:
    """Each command's median. They take turns, so that a change in the machine's speed touches them alike."""
    runs = [[measure(command) for command in commands] for _ in range(rounds)]
    return [sorted(each)[rounds // 2] for each in zip(*runs, strict=True)]


def shown(run: Measurement) -> str:
    return f"{run.seconds:.{2 if run.seconds < 10 else 1}f} s, {run.peak_mb:,.0f} MB"


def verdict(*holds: bool) -> str:
    return "met" if all(holds) else "**missed**"


def against_svy(title: str, ours: Measurement, svy: Measurement, target: str, *holds: bool) -> list[str]:
    return [
        title,
        shown(ours),
        f"svy: {shown(svy)}",
        f"{svy.seconds / ours.seconds:.2f} times as fast",
        target,
        verdict(*holds),
    ]


def against_own(title: str, ours: Measurement, name: str, base: Measurement, target: str, *holds: bool) -> list[str]:
    ratio = f"{ours.seconds / base.seconds:.2f} times the time"
    return [title, shown(ours), f"{name}: {shown(base)}", ratio, target, verdict(*holds)]


def rake_rows(ours: Measurement, svy: Measurement) -> Rows:
    yield ["Job", "wfsql", "Beside", "Ratio", "Target", "Verdict"]
    yield against_svy("`rake.yml`", ours, svy, "7 times, 600 MB", svy.seconds >= 7 * ours.seconds, ours.peak_mb <= 600)


def rake(_: Variations) -> Rows:
    job = as_shipped("rake")
    yield from rake_rows(*in_turn(job.wfsql(), job.svy()))


def targets(variations: Variations) -> Rows:
    job = as_shipped("rake")
    base, svy, ours = in_turn(job.wfsql(), job.svy(), as_shipped("household").wfsql())
    yield from rake_rows(base, svy)
    holds = svy.seconds >= 1.5 * ours.seconds, ours.peak_mb <= 1024
    yield against_svy("`household.yml`, beside svy's `rake.yml`", ours, svy, "1.5 times, 1 GB", *holds)

    jobs = job, variations.copies(10), variations.job(replicates=10_000), variations.job(jackknife=True)
    base, rows, replicates, jackknife = in_turn(*(each.wfsql() for each in jobs), rounds=3)
    for title, ours, times, megabytes, target in [
        ("10 times the rows and PSUs", rows, 11, 2048, "11 times, 2 GB"),
        ("10 times the replicates", replicates, 11, 1.5 * base.peak_mb, "11 times, 1.5 times the memory"),
        ("Jackknife, 3,899 replicates", jackknife, 2, float("inf"), "2 times"),
    ]:
        holds = ours.seconds <= times * base.seconds, ours.peak_mb <= megabytes
        yield against_own(title, ours, "`rake.yml`", base, target, *holds)

    job = variations.more_margins(7, replicates=200)
    ours, svy = in_turn(job.wfsql(), job.svy(), rounds=3)
    holds = ours.seconds <= svy.seconds, ours.peak_mb <= svy.peak_mb / 2
    yield against_svy("10 margins, 200 replicates", ours, svy, "as fast, half the memory", *holds)

    job = variations.copies(262, replicates=0)
    ours, svy = in_turn(job.wfsql("--memory-limit", "4GB"), job.svy(), rounds=1)
    yield against_svy("20 million rows, `--memory-limit 4GB`", ours, svy, "faster", ours.seconds < svy.seconds)

    bare = [sys.executable, "-c", "import duckdb, pyarrow, sqlglot"]
    ours, imports = in_turn(variations.small().wfsql(), bare, rounds=9)
    yield against_own("500 rows", ours, "bare imports", imports, "2.5 times", ours.seconds <= 2.5 * imports.seconds)


def growth(variations: Variations) -> Rows:
    yield ["What grows", "Start", "Then", "And then"]
    start = shown(*in_turn(as_shipped("rake").wfsql(), rounds=3))
    for title, jobs in {
        "Rows, in the same PSUs: × 1, 3, 10": [variations.copies(times, new_psus=False) for times in (3, 10)],
        "Rows and PSUs: × 1, 3, 10": [variations.copies(times) for times in (3, 10)],
        "Raking cells: × 1, 4, 16": [variations.more_margins(extra, 1000) for extra in (1, 2)],
        "Replicates: 1,000, 3,000, 10,000": [variations.job(replicates=count) for count in (3000, 10_000)],
    }.items():
        yield [title, start, *(shown(measure(job.wfsql())) for job in jobs)]


def census(variations: Variations) -> Rows:
    """A straight line through each part's time at two sizes, on local Spark, carried on to a census."""
    cores, copies = os.cpu_count() or 1, (1, 1, 40)  # the first run only warms the JVM
    seconds: list[dict[str, float]] = []
    os.chdir(variations.folder)
    for times in copies:
        recipe = wfsql.Recipe.from_yaml(variations.copies(times, replicates=0).recipe)
        seconds.append({})
        with recipe.prep(con=f"spark:local[{cores}]") as fit:
            fit.publish()
            for timing in fit._run.workspace.timings:
                part = timing.section if timing.section in ("reading the sample", "publishing") else "weighting"
                seconds[-1][part] = seconds[-1].get(part, 0) + timing.seconds
    small, large = (times * SAMPLE_ROWS for times in copies[1:])
    yield ["Part", f"{small:,} rows", f"{large:,} rows", f"Estimate for {CENSUS_ROWS:,} rows"]
    for part, time in seconds[2].items():
        hours = (time - seconds[1][part]) / (large - small) * CENSUS_ROWS * cores / 3600
        yield [part.capitalize(), f"{seconds[1][part]:.1f} s", f"{time:.1f} s", f"{hours:.1f} core-hours"]


TABLES: dict[str, Callable[[Variations], Rows]] = {table.__name__: table for table in (rake, targets, growth, census)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tables", nargs="*", default="rake", choices=TABLES)
    tables = parser.parse_args().tables
    # pip does this for an installed package, as it did for svy.
    compileall.compile_dir(Path(wfsql.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        variations = Variations(Path(folder))
        for name in [tables] if isinstance(tables, str) else tables:
            for number, row in enumerate(TABLES[name](variations)):
                print(f"| {' | '.join(row)} |", flush=True)
                if number == 0:
                    print("|---" * len(row) + "|")
            print()


if __name__ == "__main__":
    main()
