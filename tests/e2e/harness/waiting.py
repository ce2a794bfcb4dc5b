"""Waiting for conditions, with limits that a loaded machine and a sanitizer build can meet."""

import time

TIMEOUT = 30.0
STEP = 0.02


def wait_until(condition, what="the condition", timeout=TIMEOUT):
    """Returns the first true result of condition(). `what` is text, or a function that gives it."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"waited {timeout} s for {what() if callable(what) else what}")
        time.sleep(STEP)
    return result


def wait_for_value(read, expected, timeout=TIMEOUT):
    wait_until(lambda: read() == expected, lambda: f"{expected!r}, but it is {read()!r}", timeout)


def holds_for(condition, seconds):
    """Whether condition() stays true, for showing that something does not happen."""
    deadline = time.monotonic() + seconds
    while condition():
        if time.monotonic() > deadline:
            return True
        time.sleep(STEP)
    return False
