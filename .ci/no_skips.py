"""A pytest plugin that fails the run if any test was skipped or expected to fail."""

import pytest


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if hasattr(session.config, "workerinput") or reporter is None:
        return
    if missed := [report.nodeid for kind in ("skipped", "xfailed") for report in reporter.stats.get(kind, [])]:
        reporter.write_line(f"\nCI must run every test, but these were skipped: {', '.join(missed)}", red=True)
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED
