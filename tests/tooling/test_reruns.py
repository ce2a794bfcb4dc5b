"""Which failures get a second run, and what scripts/test's closing lines then say."""

import os
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path
from types import SimpleNamespace

import pytest

TESTS = Path(__file__).resolve().parents[1]
FLAKY = '@pytest.mark.flaky("the machine is slow")'
SAMPLE = """
import pathlib
import pytest
from harness import Process, process

process.TIMEOUT = {exit_timeout}
RUNS = pathlib.Path(__file__).with_name("runs")

@pytest.fixture
def start(supervise, tmp_path):
    def run(script):
        script += "; echo ready; while :; do sleep 0.05; done"
        child = supervise(Process(["sh", "-c", script], tmp_path / "log"))
        child.wait_for_log("ready")
        return child
    return run

{mark}
def test_it(start):
    first = not RUNS.exists()
    with RUNS.open("a") as runs:
        runs.write("x")
{body}
"""


def closing_lines(status, *files):
    return subprocess.run([sys.executable, TESTS / "results.py", str(status), *files], check=True, text=True,
                          capture_output=True).stdout.splitlines()


@pytest.fixture
def run(tmp_path):
    """Runs one test with the real harness. In `body`, `first` is whether this is its first run."""
    def run_sample(mark, body, *options, exit_timeout=30):
        sample, report, runs = tmp_path / "test_sample.py", tmp_path / "report.xml", tmp_path / "runs"
        sample.write_text(SAMPLE.format(mark=mark, body=textwrap.indent(body, "    "), exit_timeout=exit_timeout))
        shutil.copy(TESTS / "e2e" / "conftest.py", tmp_path)
        result = subprocess.run(
            [sys.executable, "-m", "pytest", sample,
             "-p", "no:cacheprovider", "--basetemp", tmp_path / "temporary", "--junitxml", report, *options],
            capture_output=True, text=True, env={**os.environ, "PYTHONPATH": str(TESTS / "e2e")})
        return SimpleNamespace(status=result.returncode, output=result.stdout,
                               runs=len(runs.read_text()) if runs.exists() else 0,
                               closing=closing_lines(result.returncode, report))
    return run_sample


def test_a_test_without_the_mark_runs_once(run):
    result = run("", "assert not first")
    assert (result.status, result.runs, result.closing) == (1, 1, ["0 passed, 1 failed"])


def test_a_marked_test_that_passes_runs_once_and_is_not_named(run):
    result = run(FLAKY, "assert first")
    assert (result.status, result.runs, result.closing) == (0, 1, ["1 passed, 0 failed"])


@pytest.mark.parametrize("options", [[], ["-n", "1"]], ids=["alone", "parallel"])
def test_a_second_run_is_printed_as_flaky_before_the_count(run, options):
    result = run(FLAKY, "start('trap \"exit 0\" TERM')\nassert not first, 'too late'", *options)
    words = "test_it: the machine is slow; its first run ended in AssertionError: too late"
    flaky, count = result.closing
    assert (result.status, result.runs, count) == (0, 2, "1 passed, 0 failed")
    assert flaky.startswith("flaky: ") and flaky.endswith(words) and words in result.output


def test_there_is_no_third_run(run):
    result = run(FLAKY, "assert False")
    assert (result.status, result.runs, result.closing[1:]) == (1, 2, ["0 passed, 1 failed"])


@pytest.mark.parametrize("ending", ["child.stop()", "assert False"], ids=["in-the-test", "in-its-teardown"])
@pytest.mark.parametrize("script, exit_timeout, words", [
    ("trap 'kill -SEGV $$' TERM; ulimit -c 0", 30, "exit -11"),
    ("trap 'exit 0' TERM; echo ERROR: AddressSanitizer", 30, "ProcessFault: exit 0"),
    ("trap 'exit 3' TERM", 30, "exit 3"),
    ("trap '' TERM", 0.2, "TimeoutExpired")], ids=["crash", "sanitizer", "status", "hang"])
def test_a_process_that_ends_badly_is_never_given_a_second_run(run, script, exit_timeout, words, ending):
    result = run(FLAKY, f"if first:\n    child = start({script!r})\n    {ending}", exit_timeout=exit_timeout)
    assert (result.status, result.runs, result.closing) == (1, 1, ["0 passed, 1 failed"])
    assert words in result.output


def test_a_mark_without_a_reason_fails(run):
    result = run("@pytest.mark.flaky", "assert first")
    assert (result.status, result.runs) == (1, 0) and "needs its reason" in result.output


def test_a_failure_in_one_build_is_not_undone_by_a_pass_in_another(tmp_path):
    for name, outcome in [("1", "<failure/>"), ("2", "")]:
        (tmp_path / name).write_text(f'<testsuite><testcase name="a">{outcome}</testcase><testcase name="b"/>'
                                     '<testcase name="c"><skipped/></testcase></testsuite>')
    assert closing_lines(0, tmp_path / "1", tmp_path / "2") == ["1 passed, 1 failed"]


def test_a_program_that_left_no_results_counts_as_a_failure():
    assert closing_lines(1) == ["0 passed, 1 failed"]
