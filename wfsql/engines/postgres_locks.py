"""Takes all of a publisher's locks before it changes anything, so that it cannot deadlock with a reader."""

from __future__ import annotations

import random
import time
from collections.abc import Sequence

from psycopg import errors

from wfsql.engines.postgres_link import Link
from wfsql.errors import EngineError

_SETTINGS = "SELECT setting::int FROM pg_settings WHERE name IN ('deadlock_timeout', 'lock_timeout') ORDER BY name"
_LONGEST_PAUSE = 1.0


def take_locks(link: Link, statements: Sequence[str]) -> None:
    """Run statements that each take a lock: all of them, or none and then again, until `lock_timeout` has passed.

    A reader that waits for us looks for a deadlock once, after `deadlock_timeout`. By then we hold all or nothing.
    """
    detection, patience = (milliseconds / 1000 for (milliseconds,) in link.rows(_SETTINGS))
    started, pause, waiting = time.monotonic(), 0.02, list(statements)
    while waiting:
        deadline, statement = time.monotonic() + min(detection / 2, patience or detection), waiting[0]
        try:
            with link.atomic(), link.setting({"lock_timeout": "1"}):
                for statement in waiting:
                    left = max(1, round(1000 * (deadline - time.monotonic())))
                    link.execute(f"SET LOCAL lock_timeout = {left}; {statement}")
            return
        except EngineError as error:
            is_busy = isinstance(error.__cause__, errors.LockNotAvailable | errors.DeadlockDetected)
            if not is_busy or (patience and time.monotonic() - started >= patience):
                raise
        # Readers take that one first, it seems. So shall we.
        waiting.insert(0, waiting.pop(waiting.index(statement)))
        time.sleep(random.uniform(0, pause))
        pause = min(2 * pause, _LONGEST_PAUSE)
