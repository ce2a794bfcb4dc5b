"""`panelgate verify` against simulated panels, on a pseudo-terminal and behind a serial server."""

import re
import signal

import pytest

from harness import BINARY, free_port
from harness.process import Process

XFD = """
    version: 1
    buses:
      line: {device: $dir/line, duplex: full}
    panels:
      a:
        bus: line
        protocol: xfd
        pages: {home: 0, alarms: 2}
        points:
          level: {widget: {id: 1}}
          flow: {widget: {id: 2}}
          setpoint: {widget: {id: 3, input: true}}
          start: {type: bool, button: {id: 7}}
"""
DGUS2 = """
    version: 1
    modbus:
      tcp: {listen: "127.0.0.1:$modbus_port"}
    buses:
      line: {tcp: "127.0.0.1:$server_port"}
    panels:
      a:
        bus: line
        protocol: dgus2
        ack: false
        points:
          level: {widget: {vp: 0x5000}}
"""


def finding(report, title):
    return " ".join(re.search(rf"^{title} +(.*\n(?: .*\n)*)", report, re.MULTILINE)[1].split())


@pytest.fixture
def start_verify(maps, tmp_path, cleanup):
    def start(*options):
        process = Process([BINARY, "verify", maps.path, "a", *options], tmp_path / "verify.log")
        cleanup(process.child.kill)
        return process
    return start


@pytest.fixture
def xfd(start_simulator):
    simulator = start_simulator(XFD)
    simulator.console("quirks a rebuild=on other_pages=blank")
    simulator.console("enter a/level 40")
    simulator.wait_shown("a/level", 40)
    return simulator


def test_a_whole_run_asks_prompts_puts_back_and_gives_keys_that_pass_check(xfd, start_verify, maps, panelgate):
    verify = start_verify()
    verify.wait_for_log("turn to page 2 (alarms) and back")
    assert xfd.history("a/level") == ["40"]
    verify.child.stdin.write(b"y\n")
    verify.wait_for_log(">> Press the button start")
    xfd.console("press a/start")
    assert verify.wait() == 0, verify.log

    assert finding(verify.log, "Entering a page").startswith("rebuilds its widgets")
    assert finding(verify.log, "Read elsewhere").endswith("gives 0")
    assert finding(verify.log, "Touch report") == "leaves as the finger lands"
    assert "41" in xfd.history("a/level")
    xfd.wait_shown("a/level", 40)
    assert xfd.shown("a/page").startswith("0")

    keys = verify.log.partition("Keys to add to the map:\n\npanels:\n  a:\n")[2]
    assert "marker: {ivar: 31}" in keys
    maps.path.write_text(maps.path.read_text() + keys)
    assert panelgate("check", maps.path).returncode == 0


def test_the_end_of_input_gives_a_report_of_reads_alone(xfd, maps, panelgate):
    since = xfd.mark()
    verify = panelgate("verify", maps.path, "a")
    assert verify.returncode == 0, verify.stderr
    assert "Go ahead? [y/N]" in verify.stderr and verify.stdout.startswith("Panel a: xfd")
    assert finding(verify.stdout, "Turnaround").startswith("usually")
    assert finding(verify.stdout, "Bursts") == "not measured: writing was not allowed"
    assert not xfd.lines(" shows ", since)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_puts_the_values_and_the_page_back(number, xfd, start_verify):
    xfd.console("quirks a page_load=1s")
    verify = start_verify("--yes")
    xfd.wait_for_log("a/page shows 2")
    verify.signal(number)
    assert verify.wait() == 1
    assert finding(verify.log, "Ended early") == "it was told to stop"
    assert finding(verify.log, "Put back").startswith("read back as it was found")
    xfd.wait_shown("a/level", 40)
    assert xfd.shown("a/page").startswith("0")


def test_a_signal_at_the_question_writes_nothing(xfd, start_verify):
    verify = start_verify()
    verify.wait_for_log("It then puts back")
    verify.signal(signal.SIGINT)
    assert verify.wait() == 1
    assert finding(verify.log, "Put back") == "nothing was written"
    assert xfd.history("a/level") == ["40"]


def test_a_port_that_a_gateway_holds_is_refused(xfd, start_gateway, maps, panelgate):
    start_gateway().wait_for_log("online")
    verify = panelgate("verify", maps.path, "a", "--yes")
    assert (verify.returncode, verify.stdout) == (1, "")
    assert "it is busy; stop the program that has it, such as another gateway" in verify.stderr


def test_a_panel_behind_a_serial_server_is_measured_once_the_gateway_has_stopped(
        start_simulator, start_gateway, maps, panelgate):
    maps.values["server_port"] = free_port()
    simulator = start_simulator(DGUS2)
    gateway = start_gateway()
    refused = panelgate("verify", maps.path, "a", "--yes")
    assert refused.returncode == 1 and "stop the gateway first" in refused.stderr
    gateway.stop()

    maps.write(DGUS2.replace("ack: false", "ack: true"))
    verify = panelgate("verify", maps.path, "a", "--yes", "--page", 3)
    assert verify.returncode == 0, verify.stdout + verify.stderr
    assert "to page 3" in finding(verify.stdout, "Page change")
    assert "    ack: false  # " in verify.stdout
    assert "1" in simulator.history("a/level")
    simulator.wait_shown("a/level", 0)


def test_an_unknown_panel_and_a_missing_port_are_named(maps, panelgate):
    maps.write(XFD)
    unknown = panelgate("verify", maps.path, "boiler")
    assert unknown.returncode == 64 and "boiler" in unknown.stderr
    missing = panelgate("verify", maps.path, "a")
    assert missing.returncode == 1 and "no such device" in missing.stderr
    assert "--no-touch" in panelgate("verify", "--help").stdout
