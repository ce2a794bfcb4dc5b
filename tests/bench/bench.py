"""Runs the benchmarks that are named, or all of them, and prints a table. Exits 1 if a target is missed."""

import sys

from collisions import presses
from floods import floods
from footprint import growth, idle
from hosts import latency, modbus, mqtt
from pages import pages
from report import HEADINGS, line
from screens import screens
from stage import Stage

BENCHMARKS = {benchmark.__name__: benchmark
              for benchmark in (modbus, latency, screens, pages, presses, mqtt, idle, growth, floods)}


def main(names):
    if not set(names) <= set(BENCHMARKS):
        print(f"usage: scripts/bench [{'] ['.join(BENCHMARKS)}]", file=sys.stderr)
        return 64
    print(line(HEADINGS), line(["---"] * len(HEADINGS)), sep="\n")
    all_met = True
    for name in names or BENCHMARKS:
        with Stage() as stage:
            for row in BENCHMARKS[name](stage):
                print(line(row.cells), flush=True)
                all_met &= row.met
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
