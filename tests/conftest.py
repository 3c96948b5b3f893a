"""Settings for a suite that runs on every core at once."""

import gc
import os

# Idle threads of BLAS and OpenMP spin against the other workers.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")


def pytest_collection_finish():
    """What is imported stays, so the collector need not walk through it again and again."""
    gc.freeze()
    gc.set_threshold(20_000)
