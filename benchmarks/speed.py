"""Times wfsql beside svy, as whole processes with everything published. Prints the tables of docs/performance.md.

usage: speed.py [rake | jobs | large | small | growth | design]...    (default: rake)
"""

from __future__ import annotations

import argparse
import compileall
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from jobs import Variations, as_shipped
from measure import Measurement, measure

import wfsql

HEADINGS = ["Job", "wfsql", "Beside", "Ratio of times"]
Rows = Iterator[Sequence[str]]


def in_turn(*commands: Sequence[str | Path], rounds: int = 5) -> list[Measurement]:
    """Each command's median. They take turns, so that a change in the machine's speed touches them alike."""
    runs = [[measure(command) for command in commands] for _ in range(rounds)]
    return [sorted(each)[rounds // 2] for each in zip(*runs, strict=True)]


def shown(run: Measurement) -> str:
    return f"{run.seconds:.{2 if run.seconds < 10 else 1}f} s, {run.peak_mb:,.0f} MB"


def beside(title: str, ours: Measurement, name: str, other: Measurement) -> list[str]:
    return [title, shown(ours), f"{name}: {shown(other)}", f"{ours.seconds / other.seconds:.2f}"]


def rake(_: Variations) -> Rows:
    job = as_shipped("rake")
    ours, svy = in_turn(job.wfsql(), job.svy())
    yield HEADINGS
    yield beside("`rake.yml`", ours, "svy", svy)


def jobs(variations: Variations) -> Rows:
    job = as_shipped("rake")
    base, svy, household = in_turn(job.wfsql(), job.svy(), as_shipped("household").wfsql())
    yield HEADINGS
    yield beside("`rake.yml`", base, "svy", svy)
    yield beside("`household.yml`", household, "svy's `rake.yml`", svy)
    for title, job, rounds in [
        ("10 margins, 200 replicates", variations.more_margins(7, replicates=200), 7),
        ("`rake.yml` with `design`", variations.linearised("rake"), 11),
    ]:
        ours, svy = in_turn(job.wfsql(), job.svy(), rounds=rounds)
        yield beside(title, ours, "svy", svy)


def large(variations: Variations) -> Rows:
    job = variations.copies(262, replicates=0)
    ours, svy = in_turn(job.wfsql("--memory-limit", "4GB"), job.svy(), rounds=1)
    yield HEADINGS
    yield beside("20 million rows, `--memory-limit 4GB`", ours, "svy", svy)


def small(variations: Variations) -> Rows:
    bare = [sys.executable, "-c", "import duckdb, pyarrow, sqlglot"]
    imports, *ours = in_turn(bare, variations.small().wfsql(), variations.poll().wfsql(), rounds=15)
    yield HEADINGS
    for title, each in zip(["500 rows", "A poll of 2,000 rows, 8 margins and a cap"], ours, strict=True):
        yield beside(title, each, "bare imports", imports)


def design(variations: Variations) -> Rows:
    yield HEADINGS
    for name in ("rake", "household"):
        ours, neither = in_turn(
            variations.linearised(name).wfsql(), variations.linearised(name, design=None).wfsql(), rounds=9
        )
        yield beside(f"`{name}.yml` with `design`", ours, "no standard errors", neither)
    domains = variations.linearised(
        "rake", estimates=[{"mean": "poor", "by": "part"}], derive={"part": "household_id % 500"}
    )
    larger = variations.linearised("rake", sample=variations.copies(10).sample)
    one, *others = in_turn(variations.linearised("rake").wfsql(), domains.wfsql(), larger.wfsql(), rounds=3)
    for title, ours in zip(["A mean in 500 domains", "10 times the rows and PSUs"], others, strict=True):
        yield beside(title, ours, "`rake.yml` with `design`", one)


def growth(variations: Variations) -> Rows:
    yield ["What grows", "Start", "Then", "And then"]
    start = shown(*in_turn(as_shipped("rake").wfsql(), rounds=3))
    for title, sizes in {
        "Rows, in the same PSUs: × 1, 3, 10": [variations.copies(times, new_psus=False) for times in (3, 10)],
        "Rows and PSUs: × 1, 3, 10": [variations.copies(times) for times in (3, 10)],
        "Raking cells: × 1, 4, 16": [variations.more_margins(extra, 1000) for extra in (1, 2)],
        "Replicates: 1,000, 3,000, 10,000": [variations.job(replicates=count) for count in (3000, 10_000)],
    }.items():
        yield [title, start, *(shown(measure(job.wfsql())) for job in sizes)]
    yield ["A jackknife of 3,899 replicates", start, shown(measure(variations.job(jackknife=True).wfsql())), ""]


TABLES: dict[str, Callable[[Variations], Rows]] = {
    table.__name__: table for table in (rake, jobs, large, small, growth, design)
}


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
