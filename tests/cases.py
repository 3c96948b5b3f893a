"""The conformance cases, for any test that wants a known recipe."""

import json
from pathlib import Path

FOLDER = Path(__file__).parent / "conformance"
DATA = FOLDER / "data"


def recipe_path(name):
    return FOLDER / "cases" / f"{name}.yml"


def expected(name):
    return json.loads((FOLDER / "expected" / f"{name}.json").read_text())


_ALL = sorted(path.stem for path in (FOLDER / "cases").glob("*.yml"))
# These check linearised standard errors. The tests that go through every weighting leave them out.
LINEARISED = [name for name in _ALL if name.startswith(("taylor_", "poll_", "reference_", "periods_"))]
NAMES = [name for name in _ALL if name not in LINEARISED]
REFUSED = [name for name in NAMES if "refused" in expected(name)]
RUNNING = [name for name in NAMES if name not in REFUSED]
REPORTED = sorted(path.parent for path in FOLDER.glob("reported/*/survey.yml"))
