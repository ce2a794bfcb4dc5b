"""scripts/demo, used as its own instructions say."""

import os
import re
import shlex
import signal
import socket
import subprocess
from pathlib import Path

import pytest

from harness import BINARY, ROOT, TIMEOUT, Simulator, free_port, wait_until
from harness.web import WebClient

DEMO = ROOT / "scripts" / "demo"
SERVICES = ("MODBUS", "MQTT", "WEB")


@pytest.fixture
def first_ports():
    return {service: free_port() for service in SERVICES}


@pytest.fixture
def start_demo(tmp_path, first_ports, supervise):
    def start(*command):
        env = {f"DEMO_{service}_PORT": str(port) for service, port in first_ports.items()}
        # Tests that run as a background job pass on an ignored SIGINT, which no script can catch.
        command = ["env", "--default-signal=INT", *(command or [DEMO])]
        # A group of its own, since Ctrl-C goes to a whole group.
        demo = supervise(Simulator(command, tmp_path / "demo.log", cwd=tmp_path,
                                   env={**env, "PANELGATE": str(BINARY)}, start_new_session=True))
        demo.wait_for_log("Ctrl-C ends", timeout=3 * TIMEOUT)
        return demo
    return start


def suggested(demo, words):
    """Runs the printed command that holds those words."""
    command, = demo.lines(re.compile(f"^  (mbpoll|mosquitto_pub) .*{words}"))
    command = command.replace("mbpoll", "mbpoll -o 10")
    return subprocess.run(command, shell=True, check=True, capture_output=True, text=True,
                          timeout=TIMEOUT).stdout


def parts_of(demo):
    """The broker, the gateway and the feeder."""
    def all_three():
        children = Path(f"/proc/{demo.pid}/task/{demo.pid}/children").read_text().split()
        parts = [int(child) for child in children if session_of(child) == int(child)]
        return len(parts) == 3 and parts
    return wait_until(all_three, "three parts, each in a session of its own")


def session_of(pid):
    """None once the process has ended."""
    try:
        state, _parent, _group, session, *_ = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return None
    return None if state == "Z" else int(session)


def still_running(parts):
    return [pid for pid in os.listdir("/proc") if pid.isdigit() and session_of(pid) in parts]


def test_its_instructions_work_with_its_usual_ports_taken_and_ctrl_c_ends_everything(
        start_demo, first_ports, cleanup, connect_mqtt, tmp_path):
    for port in first_ports.values():
        cleanup(socket.create_server(("127.0.0.1", port)).close)
    demo = start_demo()
    mqtt = connect_mqtt(first_ports["MQTT"] + 1)
    for panel in ("boiler", "pump", "hall", "lobby"):
        mqtt.wait_for(f"panelgate/{panel}/status", "online")
    wait_until(lambda: len(set(demo.history("boiler/temperature"))) >= 2, "the temperature to move")

    suggested(demo, "new setpoint")
    demo.wait_shown("boiler/setpoint", 75)
    assert re.search(r"^\[1\]:\s+75$", suggested(demo, "pressure"), re.MULTILINE)
    suggested(demo, "Hello")
    demo.wait_shown("hall/notice", '"Hello there"')
    for line in demo.lines(re.compile("^  (press|enter|power) ")):
        demo.console(line.strip().partition("  ")[0])
    mqtt.wait_for("panelgate/boiler/start", "true")
    mqtt.wait_for("panelgate/pump/speed", "40")
    wait_until(lambda: demo.history("hall/notice")[-2:] == ["its default", '"Hello there"'], "a repaint")

    web_port = re.search(r"See them at http://127.0.0.1:(\d+)/", demo.log)[1]
    assert "panelgate" in WebClient(int(web_port)).get("/")

    parts = parts_of(demo)
    os.killpg(demo.pid, signal.SIGINT)
    assert demo.wait() == 0
    assert still_running(parts) == []
    mqtt.wait_for("panelgate/status", "offline")
    assert list(tmp_path.glob("panelgate-*")) == []


def test_on_a_terminal_the_moving_values_do_not_scroll_the_instructions_away(
        start_demo, first_ports, connect_mqtt):
    demo = start_demo("script", "--quiet", "--return", "--command", f"exec {shlex.quote(str(DEMO))}",
                      "/dev/null")
    demo.console("stats")
    demo.wait_for_log("bytes from the host")
    since = demo.mark()
    mqtt = connect_mqtt(first_ports["MQTT"])
    wait_until(lambda: len(mqtt.payloads("panelgate/boiler/temperature")) >= 3, "the temperature to move")
    assert demo.history("boiler/temperature", since) == []

    demo.console("unmute")
    demo.wait_for_log("boiler/temperature shows", since)
    demo.child.stdin.write(b"\x03")
    assert demo.wait() == 0


def test_nothing_outlives_a_demo_that_is_killed(start_demo):
    demo = start_demo()
    parts = parts_of(demo)
    demo.kill()
    wait_until(lambda: not still_running(parts), "its parts to end")


def test_it_ends_with_a_failure_when_a_part_does(start_demo):
    demo = start_demo()
    parts = parts_of(demo)
    os.kill(parts[0], signal.SIGKILL)
    assert demo.wait() == 1
    assert demo.lines("A part of the demo has ended")
    assert still_running(parts) == []
