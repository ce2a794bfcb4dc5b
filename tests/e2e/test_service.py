"""The daemon as a process: its command line, signals and log, and what it tells systemd."""

import os
import re
import signal
import subprocess

import pytest

from harness import BINARY, TIMEOUT, holds_for, wait_until

MAP = """
    version: 1
    modbus: {tcp: {listen: "127.0.0.1:$modbus_port"}}
    mqtt: {url: "mqtt://127.0.0.1:$mqtt_port"}
    buses:
      line1: {device: $dir/line1}
    panels:
      boiler:
        bus: line1
        protocol: dgus2
        unit: 1
        points:
          level: {modbus: 0, widget: {vp: 0x5000}}
          time: {type: text, length: 8, clock: "%H:%M:%S"}
          flow: {modbus: 1, stale_after: 300ms, widget: {vp: 0x5010, length: 8, format: "{}", stale: "---"}}
"""


def test_version_and_help_exit_0_and_a_mistake_exits_64(panelgate):
    version, usage = panelgate("--version"), panelgate("--help")
    assert version.returncode == usage.returncode == 0
    assert re.fullmatch(r"panelgate \d+\.\d+\.\d+\n", version.stdout)
    for name in ("run", "check", "get", "set", "map", "command", "commands", "sim"):
        assert re.search(rf"^  {name} ", usage.stdout, re.MULTILINE)
    for mistake in ([], ["rnu"], ["run", "--simulat"], ["run", "--log", "loud"]):
        result = panelgate(*mistake)
        assert (result.returncode, result.stdout) == (64, "") and result.stderr


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_to_stop_publishes_offline_and_exits_0(number, mqtt, start_gateway, connect_mqtt):
    gateway = start_gateway(MAP, simulate=True)
    mqtt.wait_for("panelgate/boiler/status", "online")
    gateway.stop(number)
    newcomer = connect_mqtt()
    newcomer.wait_for("panelgate/status", "offline")
    newcomer.wait_for("panelgate/boiler/status", "offline")


def test_clocks_tick_and_values_go_stale_with_nothing_else_happening(mqtt, start_gateway, connect_modbus):
    gateway = start_gateway(MAP, simulate=True)
    wait_until(lambda: len(set(mqtt.payloads("panelgate/boiler/time"))) >= 2, "the clock to tick")
    connect_modbus().write(1, 5)
    gateway.wait_shown("boiler/flow", '"---"')


def test_it_is_ready_once_listening_with_ports_and_broker_absent(systemd, start_gateway, connect_modbus):
    start_gateway(MAP, env=systemd.env, wait=False)
    systemd.wait_for("READY=1")
    assert connect_modbus().read(0) == 0
    systemd.wait_for("STATUS=0 of 1 panels online")
    assert "WATCHDOG=1" not in systemd.heard


def test_systemd_hears_of_panels_reloads_and_the_stop(systemd, start_gateway):
    gateway = start_gateway(MAP, simulate=True, env=systemd.env)
    place = systemd.wait_for("STATUS=1 of 1 panels online")
    gateway.console("power boiler off")
    place = systemd.wait_for("STATUS=0 of 1 panels online", place)

    assert not gateway.reload("nonsense")
    place = systemd.wait_for("READY=1", systemd.wait_for("RELOADING=1", place))
    assert "reload was refused" in systemd.heard[place + 1]
    assert gateway.reload(MAP)
    place = systemd.wait_for("READY=1", systemd.wait_for("RELOADING=1", place))
    assert systemd.heard[place + 1] == "STATUS=0 of 1 panels online"

    gateway.stop()
    systemd.wait_for("STOPPING=1", place)


def test_the_watchdog_is_fed_again_and_again(systemd, start_gateway):
    start_gateway(MAP, env={**systemd.env, "WATCHDOG_USEC": "300000"})
    wait_until(lambda: systemd.heard.count("WATCHDOG=1") >= 5, "five feeds")


def test_journal_lines_carry_a_priority_and_no_time(start_gateway, tmp_path):
    log = tmp_path / "gateway1.log"
    log.touch()
    gateway = start_gateway(MAP, env={"JOURNAL_STREAM": f"{log.stat().st_dev}:{log.stat().st_ino}"})
    assert gateway.lines("gateway ready")[0].startswith("<6>gateway ready")
    assert gateway.wait_for_log("cannot open").startswith("<4>bus line1")
    assert not gateway.reload("nonsense")
    assert all(re.match("<[346]>", line) for line in gateway.log.splitlines())


def test_a_bad_map_is_an_error_in_the_journal(maps, tmp_path):
    with open(tmp_path / "journal", "w") as journal:
        stat = os.fstat(journal.fileno())
        run = subprocess.run([BINARY, "run", maps.write("nonsense")], stderr=journal,
                             env={**os.environ, "JOURNAL_STREAM": f"{stat.st_dev}:{stat.st_ino}"})
    assert run.returncode == 78
    assert {line[:3] for line in (tmp_path / "journal").read_text().splitlines()} == {"<3>"}


def test_a_journal_stream_that_is_not_ours_is_ignored(start_gateway):
    gateway = start_gateway(MAP, env={"JOURNAL_STREAM": "1:1"})
    assert re.match(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{3} info ", gateway.lines("gateway ready")[0])


def test_trace_shows_each_frame_in_hex_with_its_meaning(start_gateway, connect_modbus):
    gateway = start_gateway(MAP, "--log", "TRACE", simulate=True)
    connect_modbus().write(0, 0x1234)
    gateway.wait_for_log(re.compile(r"modbus .* <- .*01 06 00 00 12 34  \w"))
    gateway.wait_for_log(re.compile(r"bus line1 -> 5A A5 05 82 50 00 12 34  \w"))


def test_a_log_that_nobody_reads_holds_up_neither_hosts_nor_the_stop(maps, systemd, connect_modbus, cleanup):
    gateway = subprocess.Popen([BINARY, "run", maps.write(MAP), "--log", "trace"], stderr=subprocess.PIPE,
                               env={**os.environ, **systemd.env})
    cleanup(gateway.stderr.close)
    cleanup(gateway.kill)
    systemd.wait_for("READY=1")
    plc = connect_modbus()
    for _ in range(2000):
        assert plc.read_many(100, 125) == [0] * 125
    gateway.terminate()
    assert gateway.wait(TIMEOUT) == 0


def test_simulation_goes_on_when_its_console_has_no_input(start_gateway, connect_modbus):
    gateway = start_gateway(MAP, simulate=True, stdin=subprocess.DEVNULL)
    plc = connect_modbus()
    plc.wait_online()
    with gateway.not_spinning():
        assert holds_for(lambda: plc.read(0) == 0, 1)
