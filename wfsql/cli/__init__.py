"""The `wfsql` command. Each module of this folder that has `configure` and `main` is one of its calls.

They import the rest of wfsql only inside `main`, so that help and wrong calls are answered at once.
"""

from __future__ import annotations

import argparse
import atexit
import gc
import importlib
import io
import os
import pkgutil
import re
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

from wfsql.errors import WfsqlError
from wfsql.version import VERSION


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        # A misplaced URL is quoted back, and may hold a password.
        super().error(re.sub(r"://.*", "://…", message))


@contextmanager
def _termination_as_interrupt() -> Iterator[None]:
    """A scheduler stops a job with SIGTERM, which should clean up as Ctrl-C does."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="wfsql", description="Survey weights from a recipe, computed in SQL.")
    parser.add_argument("--version", action="version", version=f"wfsql {VERSION}")
    calls = parser.add_subparsers(required=True, metavar="COMMAND")
    for found in pkgutil.iter_modules(__path__):
        module = importlib.import_module(f"{__name__}.{found.name}")
        if hasattr(module, "configure"):
            call = calls.add_parser(found.name, help=module.__doc__, description=module.__doc__, allow_abbrev=False)
            module.configure(call)
            call.set_defaults(main=module.main, wrong_call=call.error)
    return parser


def _tune_own_process() -> None:
    """Together these save a third of a small run."""
    # The matrices are small, and idle BLAS threads spin against the database's.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing makes many objects and no garbage, and nothing needs collecting at exit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:
        _tune_own_process()
    options = _parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with _termination_as_interrupt():
            options.main(options)
        sys.stdout.flush()
    except WfsqlError as error:
        print(error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has all that it wants.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (OSError, MemoryError) as error:
        print(f"wfsql cannot go on: {str(error) or 'out of memory'}", file=sys.stderr)
        return 1
    return 0
