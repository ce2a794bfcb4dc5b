"""A pytest plugin that gives a second run to the tests marked `flaky("why")`, and to no others.

Only a failed assertion in the test's body earns one. A crash, a sanitizer's report and a hang at shutdown are
raised as other exceptions or fail the teardown, so they always count.
"""

import pytest
from _pytest.runner import runtestprotocol

FAILED_ASSERTION = pytest.StashKey[str]()


def pytest_configure(config):
    config.addinivalue_line("markers", "flaky(reason): a busy machine can fail it, so it may run a second time")


def pytest_runtest_setup(item):
    mark = item.get_closest_marker("flaky")
    if mark and not (mark.args and mark.args[0]):
        pytest.fail("a flaky mark needs its reason", pytrace=False)


def pytest_runtest_makereport(item, call):
    if call.when == "call" and call.excinfo and call.excinfo.errisinstance(AssertionError):
        item.stash[FAILED_ASSERTION] = call.excinfo.exconly().splitlines()[0][:200]


def pytest_runtest_protocol(item, nextitem):
    mark = item.get_closest_marker("flaky")
    if not mark:
        return None
    item.ihook.pytest_runtest_logstart(nodeid=item.nodeid, location=item.location)
    reports = runtestprotocol(item, log=False, nextitem=nextitem)
    teardown = reports[-1]
    if FAILED_ASSERTION in item.stash and teardown.passed:
        item.user_properties.append(("flaky", f"{mark.args[0]}; its first run ended in {item.stash[FAILED_ASSERTION]}"))
        reports = runtestprotocol(item, log=False, nextitem=nextitem)
    for report in reports:
        item.ihook.pytest_runtest_logreport(report=report)
    item.ihook.pytest_runtest_logfinish(nodeid=item.nodeid, location=item.location)
    return True


def pytest_terminal_summary(terminalreporter):
    for report in terminalreporter.getreports("passed") + terminalreporter.getreports("failed"):
        if words := dict(report.user_properties).get("flaky"):
            terminalreporter.write_line(f"flaky: {report.nodeid}: {words}")
