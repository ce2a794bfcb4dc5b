"""A child process whose output is kept in a file that tests can wait on."""

import os
import re
import subprocess
from pathlib import Path
from signal import SIGABRT, SIGCONT, SIGSEGV, SIGTERM

from .waiting import TIMEOUT, wait_until

SANITIZER_REPORT = re.compile(r"(ERROR|WARNING|SUMMARY): \w+Sanitizer|runtime error:")
# Their usual status is 1, which a test may be expecting for another reason.
SANITIZER_STATUS = 86


def insist_on_no_crash(status, output):
    assert not SANITIZER_REPORT.search(output), output[-6000:]
    assert status not in (SANITIZER_STATUS, -SIGABRT, -SIGSEGV), f"exit {status}\n{output[-6000:]}"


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
            assert lines or not ended, f"exited {self.child.returncode} without {text!r}:\n{self.log[-3000:]}"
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
            assert (early, status) == (None, 0), f"{self.log_path.name}: exit {status}\n{self.log[-3000:]}"

    def kill(self):
        self.child.kill()
        self.wait()

    def resident_kb(self):
        return int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{self.pid}/status").read_text())[1])

    def is_sanitized(self):
        return bool(re.search(r"/lib[at]san\.", Path(f"/proc/{self.pid}/maps").read_text()))

    def descriptors(self):
        return len(os.listdir(f"/proc/{self.pid}/fd"))

    def cpu_seconds(self):
        fields = Path(f"/proc/{self.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
