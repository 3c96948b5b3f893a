"""Starts or joins a Spark session, and words its failures."""

from __future__ import annotations

import os
import re
import shutil

from pyspark.sql import SparkSession

from wfsql.engines.base import Settings
from wfsql.engines.remote import mebibytes
from wfsql.errors import EngineError

_LEAST_MEBIBYTES = 512
_QUIET = {"spark.log.level": "OFF", "spark.ui.showConsoleProgress": "false"}
_LOCAL = {
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.ui.enabled": "false",
    "spark.buffer.pageSize": "1m",  # by default each small broadcast table takes 64 MB
    # A run is many short statements, on tables whose sizes are known. These spare work on each.
    "spark.sql.adaptive.enabled": "false",
    "spark.sql.codegen.cache.maxEntries": "2000",
    "spark.sql.maxPlanStringLength": "256",
    "spark.sql.ui.explainMode": "simple",
}
# With so few cores, Java's optimising compiler takes more from those statements than it gives back.
_FEW_CORES, _QUICK_COMPILER = 2, " -XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m"
_REMEDIES = {
    "Another instance of Derby": "the catalog metastore_db is open in another program or run. Close that or wait, "
    "and run again.",
    "OutOfMemoryError": "out of memory. Raise --memory-limit, or the cluster's own.",
    "No space left": "the disk is full. Free some space, and run again.",
}


def refuse_limits(settings: Settings) -> None:
    if settings.threads or settings.memory_limit:
        raise EngineError(
            "threads and memory_limit apply only to a local Spark that wfsql starts. Set them on your session or "
            "cluster yourself."
        )


def join_server(url: str, settings: Settings) -> SparkSession:
    refuse_limits(settings)
    try:
        from pyspark.sql.connect.client.retries import DefaultPolicy

        session = SparkSession.builder.remote(url).create()
        # By default the client tries for ten minutes, in silence.
        session.client.set_retry_policies([DefaultPolicy(max_retries=5)])
        session.version  # noqa: B018
    except Exception as error:
        message = _first_line(error)
    else:
        return session
    # The URL's parameters hold its token, and pyspark repeats a URL that it cannot read.
    if any(secret in message for secret in re.findall(r"(?:;[^=;]*=|;(?=[^=;]+(?:;|$))|:(?=[^:@]+@))([^;@]+)", url)):
        message = "check the URL, whose form is sc://host:port/;token=…"
    raise EngineError(f"cannot connect to Spark: {message}")


def start(target: str, settings: Settings) -> SparkSession:
    """A process has one Spark, which stays up for its later runs. The catalog is Hive's, which outlives it."""
    master, options = _master(target, settings), dict(_QUIET)
    running = SparkSession.getActiveSession()
    if master.startswith("local"):
        memory = mebibytes(settings.memory_limit or "4GiB")
        if memory < _LEAST_MEBIBYTES:
            raise EngineError(f"Spark needs a memory limit of at least {_LEAST_MEBIBYTES}MiB.")
        cores = re.search(r"\d+", master)
        partitions = cores[0] if cores else 1 if master == "local" else os.cpu_count()
        options |= _LOCAL | {"spark.driver.memory": f"{memory}m", "spark.sql.shuffle.partitions": str(partitions)}
        quick = _QUICK_COMPILER if (os.cpu_count() or 1) <= _FEW_CORES else ""
        options["spark.driver.extraJavaOptions"] = f"-XX:+UseParallelGC{quick}"
    if running:
        memory_differs = running.conf.get("spark.driver.memory", None) != options.get("spark.driver.memory")
        if running.conf.get("spark.master", None) != master or (settings.memory_limit and memory_differs):
            raise EngineError("this program already runs Spark, with other settings. Pass that session as the target.")
        return running
    if not os.environ.get("JAVA_HOME") and not shutil.which("java"):
        raise EngineError("Spark needs Java 17 or later. Install it, or set JAVA_HOME.")
    try:
        builder = SparkSession.builder.master(master).appName("wfsql").enableHiveSupport()
        return builder.config(map=dict(options)).getOrCreate()
    except Exception as error:
        raise failure(error) from error


def _master(target: str, settings: Settings) -> str:
    master = target if target.startswith("spark://") else target.removeprefix("spark:")
    if not re.fullmatch(r"local(\[(\*|[1-9]\d*)\])?", master):
        if not re.fullmatch(r"yarn|(spark|k8s)://[^@]+", master):
            raise EngineError("a Spark target is spark:local[2], spark:yarn, spark://host:port or sc://host:port.")
        refuse_limits(settings)
    if not settings.threads:
        return master
    limited = f"local[{int(settings.threads)}]"
    if master not in ("local", "local[*]", limited):
        raise EngineError(f"{target} and threads {settings.threads} disagree. Give only one of them.")
    return limited


def is_refusal(error: Exception) -> bool:
    """Whether the service does not offer what was asked, as opposed to failing at it."""
    words = (
        r"not.(supported|available|allowed|implemented|permitted|whitelisted)|unsupported|unimplemented|cannot.modify"
    )
    return bool(re.search(words, _first_line(error), re.IGNORECASE))


def failure(error: Exception) -> EngineError:
    whole = f"{error} {getattr(error, 'getStackTrace', str)()}"
    remedy = next((remedy for words, remedy in _REMEDIES.items() if words in whole), None)
    return EngineError(f"Spark: {remedy or _first_line(error)}")


def _first_line(error: Exception) -> str:
    """Without the query plan and the Java stack."""
    text = str(error)
    if "in awaitResult" in text and (causes := re.findall(r"^Caused by: (.*)", text, re.MULTILINE)):
        return str(causes[-1])
    if details := re.search(r'details = "(.*)"', text):
        return details[1]
    return re.sub(r"^An error occurred while calling \S+\n: ", "", text.strip()).split("\n")[0][:600]
