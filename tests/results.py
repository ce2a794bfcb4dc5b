"""Prints the closing lines of scripts/test from JUnit files: each test that ran twice, then the count.

  results.py STATUS FILE...   STATUS is 1 if a test program failed
"""

import sys
from xml.etree import ElementTree


def main(status, *paths):
    passed, failed = set(), set()
    for path in paths:
        for case in ElementTree.parse(path).iter("testcase"):
            # A test is listed twice if its teardown fails too, and once for each build that it ran in.
            name = f"{case.get('classname')}.{case.get('name')}"
            outcomes = {child.tag for child in case}
            if outcomes & {"failure", "error"}:
                failed.add(name)
            elif "skipped" not in outcomes:
                passed.add(name)
            for rerun in case.iterfind("properties/property[@name='flaky']"):
                print(f"flaky: {name}: {rerun.get('value')}")
    # A program that crashes leaves no results.
    print(f"{len(passed - failed)} passed, {max(len(failed), int(status))} failed")


if __name__ == "__main__":
    main(*sys.argv[1:])
