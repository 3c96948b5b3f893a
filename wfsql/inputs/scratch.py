"""Files for transcoded copies."""

from __future__ import annotations

import os
from pathlib import Path


def scratch_file(workdir: Path, suffix: str) -> Path:
    workdir.mkdir(parents=True, exist_ok=True)
    return workdir / f"input_{os.urandom(8).hex()}{suffix}"
