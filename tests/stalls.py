"""Runs a command as on a busy machine, to find tests that depend on timing.

  stalls.py SECONDS COMMAND...   stops each of the command's processes now and then, for up to SECONDS

A stop also interrupts a blocking read, which a busy machine does not. The test of `panelgate health` can fail by that.
"""

import contextlib
import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

STEP = 0.05
STALLS_A_SECOND = 2


def descendants(pid):
    with contextlib.suppress(OSError):
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            for child in map(int, children.read_text().split()):
                yield child
                yield from descendants(child)


def stall(pid):
    """Leaves alone what a test has stopped itself, and `script`, which would pass a stop on to its parent."""
    with contextlib.suppress(OSError):
        name, _, fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")
        parent = Path(f"/proc/{fields.split()[1]}/comm").read_text()
        if fields.split()[0] != "T" and not name.endswith("(script") and parent != "script\n":
            os.kill(pid, signal.SIGSTOP)
            return True
    return False


def main(longest, command):
    child = subprocess.Popen(command)
    stalled_until = {}

    def resume(now):
        for pid in [pid for pid, until in stalled_until.items() if until <= now]:
            del stalled_until[pid]
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGCONT)

    try:
        now = time.monotonic()
        while child.poll() is None:
            before, now = now, time.monotonic()
            for pid in descendants(child.pid):
                if random.random() < STALLS_A_SECOND * (now - before) and stall(pid):
                    stalled_until[pid] = time.monotonic() + random.uniform(0, longest)
            time.sleep(STEP)
            resume(time.monotonic())
    finally:
        resume(float("inf"))
    return child.returncode


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]), sys.argv[2:]))
