"""A child process whose output is kept in a file that tests can wait on."""

import contextlib
import os
import re
import subprocess
import time
from pathlib import Path
from signal import SIGABRT, SIGBUS, SIGCONT, SIGFPE, SIGILL, SIGSEGV, SIGTERM

from .waiting import TIMEOUT, wait_until

SANITIZER_REPORT = re.compile(r"(ERROR|WARNING|SUMMARY): \w+Sanitizer|runtime error:")
# Their usual status is 1, which a test may be expecting for another reason.
SANITIZER_STATUS = 86


class ProcessFault(Exception):
    """A crash, a sanitizer's report or a bad exit. It is no AssertionError, so no test runs again after it."""


def insist_on_no_crash(status, output):
    crashed = status in (SANITIZER_STATUS, -SIGABRT, -SIGBUS, -SIGFPE, -SIGILL, -SIGSEGV)
    if crashed or SANITIZER_REPORT.search(output):
        raise ProcessFault(f"exit {status}\n{output[-6000:]}")


class Process:
    def __init__(self, command, log_path, env=None, **options):
        self.log_path = Path(log_path)
        self.stopped = False
        options.setdefault("stdin", subprocess.PIPE)
        with open(self.log_path, "wb") as log:
            self.child = subprocess.Popen(
                [str(word) for word in command], stdout=log, stderr=log, env={**os.environ, **(env or {})},
                bufsize=0, **options)
        self.pid = self.child.pid

    @property
    def log(self):
        """Every whole line so far."""
        text = self.log_path.read_text(errors="replace")
        return text[:text.rfind("\n") + 1]

    def mark(self):
        """The log's present end, to pass as `since`."""
        return len(self.log)

    def lines(self, text, since=0):
        """The lines that hold `text`, which is a string or a compiled pattern."""
        matches = text.search if isinstance(text, re.Pattern) else lambda line: text in line
        return [line for line in self.log[since:].splitlines() if matches(line)]

    def wait_for_log(self, text, since=0, timeout=TIMEOUT):
        def found():
            ended = self.child.poll() is not None
            lines = self.lines(text, since)
            if ended and not lines:
                raise ProcessFault(f"exited {self.child.returncode} without {text!r}:\n{self.log[-3000:]}")
            return lines

        return wait_until(found, f"{text!r} in {self.log_path.name}", timeout)[0]

    def signal(self, number):
        self.child.send_signal(number)

    def wait(self):
        """The exit status of a process that is expected to end."""
        self.stopped = True
        try:
            status = self.child.wait(TIMEOUT)
        finally:
            self.child.kill()
            if self.child.stdin:
                self.child.stdin.close()
        insist_on_no_crash(status, self.log)
        return status

    def stop(self, number=SIGTERM):
        """Ends it, and insists that it was still running and that it exits with 0."""
        if not self.stopped:
            early = self.child.poll()
            self.signal(SIGCONT)
            self.signal(number)
            status = self.wait()
            if (early, status) != (None, 0):
                raise ProcessFault(f"{self.log_path.name}: exit {status}\n{self.log[-3000:]}")

    def kill(self):
        self.child.kill()
        self.wait()

    def _status(self, name):
        return int(re.search(rf"\n{name}:\s*(\d+)", Path(f"/proc/{self.pid}/status").read_text())[1])

    def resident_kb(self):
        return self._status("VmRSS")

    def is_sanitized(self):
        return bool(re.search(r"/lib[at]san\.", Path(f"/proc/{self.pid}/maps").read_text()))

    def descriptors(self):
        return len(os.listdir(f"/proc/{self.pid}/fd"))

    @contextlib.contextmanager
    def not_spinning(self):
        """Insists that it waits for work. A loop that spins never sleeps, however little CPU it is given."""
        def sleeps():
            return self._status("voluntary_ctxt_switches")

        began, used, slept = time.monotonic(), self.cpu_seconds(), sleeps()
        yield
        wait_until(lambda: sleeps() >= slept + 10, "its main thread to sleep", 5)
        assert self.cpu_seconds() - used < (time.monotonic() - began) / 2

    def cpu_seconds(self):
        fields = Path(f"/proc/{self.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
