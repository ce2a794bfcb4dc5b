"""Starts the programs that a benchmark or the soak needs, in a temporary folder, and ends them."""

import contextlib
import itertools
import os
import re
import statistics
import subprocess
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from http.client import HTTPConnection
from pathlib import Path

from harness import BINARY, Broker, Process, Simulator, free_port, wait_until
from harness.web import WebClient

PEER = BINARY.with_name("bench_peer")
CORES = sorted(os.sched_getaffinity(0))


class Stage(contextlib.ExitStack):
    def __enter__(self):
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="panelgate-bench-")))
        self.numbers = itertools.count()
        self.callback(os.sched_setaffinity, 0, CORES)
        return super().__enter__()

    def write_map(self, text):
        path = self.folder / f"map{next(self.numbers)}.yaml"
        path.write_text(text)
        return path

    def start(self, command, ready=None, kind=Process):
        name = self.folder / f"process{next(self.numbers)}"
        process = kind(command, name.with_suffix(".log"), env={"STATE_DIRECTORY": str(name)})
        self.callback(process.kill)
        if ready:
            process.wait_for_log(ready, timeout=120)
        return process

    def gateway(self, path):
        return self.start([BINARY, "run", path], "gateway ready")

    def simulator(self, path):
        return self.start([BINARY, "sim", path], "simulator ready", Simulator)

    def quiet_simulator(self, path, last_device):
        """For a large map, where the log of each widget would take most of the time."""
        self.start([BINARY, "sim", self.write_map(path.read_text() + "log: warning\n")])
        wait_until(last_device.exists, "the panels")

    def baseline(self, *arguments):
        return self.start([PEER, *arguments], "listening")

    def broker(self):
        broker = Broker(self.folder, free_port(), "allow_anonymous true\nmax_queued_messages 0")
        self.callback(broker.stop)
        return broker

    def repeat(self, action, seconds):
        """Calls `action` in the background, with that pause."""
        done = threading.Event()

        def run():
            while not done.wait(seconds):
                action()

        thread = threading.Thread(target=run)
        thread.start()
        self.callback(thread.join)
        self.callback(done.set)

    def open_page(self, port):
        """Makes the requests that the status page makes in its Points view."""
        def get(connection, path):
            connection.request("GET", path)
            connection.getresponse().read()

        for path, pause in (("/api/status", 1), ("/api/points", 0.4)):
            self.repeat(partial(get, HTTPConnection("127.0.0.1", port), path), pause)


class Screen:
    """A simulated panel, and when each of its widgets came to show each value."""

    def __init__(self, stage, path):
        self.changes = []
        self.shown = {}
        self.page = 0
        self.ready = threading.Event()
        child = subprocess.Popen([BINARY, "sim", path], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL,
                                 stderr=subprocess.PIPE)
        self.input = child.stdin
        stage.callback(child.wait)
        stage.callback(child.terminate)
        threading.Thread(target=self.follow, args=[child.stderr], daemon=True).start()
        self.ready.wait()

    def console(self, line):
        self.input.write(line.encode() + b"\n")
        self.input.flush()

    def follow(self, log):
        for line in log:
            if change := re.search(rb"p/v(\d+) shows (\d+)", line):
                self.changes.append((time.monotonic(), int(change[1]), int(change[2])))
                self.shown[int(change[1])] = int(change[2])
            elif turn := re.search(rb"p/page shows (\d+)", line):
                self.page = int(turn[1])
            elif b"simulator ready" in line:
                self.ready.set()


def side_by_side(subjects, measure):
    """Measures them all at once, for benchmarks that mostly wait."""
    with ThreadPoolExecutor(len(subjects)) as pool:
        return list(pool.map(measure, subjects))


def metric(port, name):
    """Its sum over all labels."""
    first, *more = re.findall(rf"^panelgate_{name}\S* (\S+)", WebClient(port).get("/metrics"), re.MULTILINE)
    return sum(map(float, more), float(first))


def load(*arguments, **options):
    """The figures that one of bench_peer's loads prints."""
    output = subprocess.run([PEER, *map(str, arguments)], check=True, stdout=subprocess.PIPE, timeout=120,
                            **options).stdout
    return [float(figure) for figure in output.split()]


def pin(pid, core):
    """To the first core, 0, or the last, -1. What it starts later inherits this."""
    os.sched_setaffinity(pid, [CORES[core]])


def interleaved(rounds, *contenders):
    """The median of each contender's figures. They take turns, so that the machine's moods hit all alike."""
    figures = [[] for _ in contenders]
    for _ in range(rounds):
        for own, contender in zip(figures, contenders):
            own.extend(contender())
    return [statistics.median(own) for own in figures]
