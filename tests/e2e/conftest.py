"""Fixtures for tests that read "this YAML, this stimulus, this output".

In a map, $dir is the test's own folder, $modbus_port, $mqtt_port and $web_port are its own ports, and $rtu is
the gateway's end of the cable to the `rtu` client. The binary is $PANELGATE, or else build/panelgate.

Give a panel `timeout: $reply_timeout` where the test fails if one reply is missed: a command, or an entry that is
not uploaded. A busy machine can hold up a simulated panel for longer than the protocols' own timeouts.
"""

import contextlib
import itertools
import os
import re
import subprocess
import textwrap

import pytest

from harness import (BINARY, ROOT, TIMEOUT, Broker, Gateway, ModbusClient, MqttClient, NotifySocket, SerialCable,
                     Simulator, Terminal, free_port)
from harness.ports import release_ports
from harness.process import SANITIZER_STATUS, insist_on_no_crash

pytest_plugins = ["harness.reruns"]


class Maps:
    """Writes the test's map. Add to `values` for more placeholders."""

    def __init__(self, folder):
        self.path = folder / "map.yaml"
        self.values = {"dir": folder, "rtu": folder / "rtu", "modbus_port": free_port(),
                       "mqtt_port": free_port(), "web_port": free_port(), "reply_timeout": "1s"}

    def write(self, yaml):
        text = re.sub(r"\$([a-z_]+)", lambda name: str(self.values.get(name[1], name[0])), yaml)
        draft = self.path.with_suffix(".new")
        draft.write_text(textwrap.dedent(text).lstrip("\n"))
        return draft.replace(self.path)


@pytest.fixture(autouse=True)
def own_environment(tmp_path, monkeypatch):
    monkeypatch.setenv("STATE_DIRECTORY", str(tmp_path / "state"))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    for name in ("ASAN_OPTIONS", "UBSAN_OPTIONS", "TSAN_OPTIONS"):
        monkeypatch.setenv(name, f"{os.environ.get(name, '')}:exitcode={SANITIZER_STATUS}")
    monkeypatch.setenv("LSAN_OPTIONS", f"suppressions={ROOT}/tests/lsan.supp:print_suppressions=0")
    for name in ("NOTIFY_SOCKET", "WATCHDOG_USEC", "WATCHDOG_PID", "JOURNAL_STREAM"):
        monkeypatch.delenv(name, raising=False)
    yield
    release_ports()


@pytest.fixture
def cleanup():
    with contextlib.ExitStack() as stack:
        yield stack.callback


@pytest.fixture
def maps(tmp_path):
    return Maps(tmp_path)


@pytest.fixture
def supervise(cleanup):
    """Insists on a clean exit when the test ends, and shows the log if the test has failed."""
    def take(process):
        cleanup(lambda: print(f"--- {process.log_path}\n{process.log[-5000:]}"))
        cleanup(process.stop)
        return process
    return take


@pytest.fixture
def panelgate():
    """Runs a subcommand to its end."""
    def run(*arguments, **options):
        result = subprocess.run([BINARY, *map(str, arguments)], capture_output=True, text=True,
                                timeout=TIMEOUT, stdin=subprocess.DEVNULL, **options)
        insist_on_no_crash(result.returncode, result.stderr)
        return result
    return run


@pytest.fixture
def start_gateway(maps, tmp_path, supervise):
    """Without `yaml`, it runs the map that was written last."""
    numbers = itertools.count(1)

    def start(yaml=None, *arguments, simulate=False, wait=True, **options):
        if yaml is not None:
            maps.write(yaml)
        arguments += ("--simulate",) if simulate else ()
        gateway = supervise(Gateway(maps, arguments, tmp_path / f"gateway{next(numbers)}.log", **options))
        if wait:
            gateway.wait_for_log("gateway ready")
        return gateway
    return start


@pytest.fixture
def start_simulator(maps, tmp_path, supervise):
    """`panelgate sim` in a process of its own. Give the buses devices in $dir."""
    numbers = itertools.count(1)

    def start(yaml=None):
        if yaml is not None:
            maps.write(yaml)
        simulator = supervise(Simulator([BINARY, "sim", maps.path], tmp_path / f"sim{next(numbers)}.log"))
        simulator.wait_for_log("simulator ready")
        return simulator
    return start


@pytest.fixture
def start_broker(maps, tmp_path, cleanup):
    def start(config="allow_anonymous true", port=None):
        broker = Broker(tmp_path, port or maps.values["mqtt_port"], config)
        cleanup(broker.stop)
        return broker
    return start


@pytest.fixture
def broker(start_broker):
    return start_broker()


@pytest.fixture
def connect_mqtt(maps, cleanup):
    def connect(port=None, **options):
        client = MqttClient(port or maps.values["mqtt_port"], **options)
        cleanup(client.close)
        return client
    return connect


@pytest.fixture
def mqtt(broker, connect_mqtt):
    return connect_mqtt()


@pytest.fixture
def connect_modbus(maps, cleanup):
    def connect(unit=1, port=None, **options):
        client = ModbusClient.tcp(port or maps.values["modbus_port"], unit, **options)
        cleanup(client.close)
        return client
    return connect


@pytest.fixture
def cable(maps, tmp_path, cleanup):
    serial_cable = SerialCable(maps.values["rtu"], tmp_path / "rtu-client")
    cleanup(serial_cable.close)
    return serial_cable


@pytest.fixture
def rtu(cable, cleanup):
    client = ModbusClient.rtu(cable.client_end)
    cleanup(client.close)
    return client


@pytest.fixture
def plug_in(tmp_path, cleanup):
    """Makes a serial port at $dir/NAME whose far end the test reads and writes."""
    def plug(name):
        terminal = Terminal(tmp_path / name)
        cleanup(terminal.close)
        return terminal
    return plug


@pytest.fixture
def systemd(tmp_path, cleanup):
    """Start the gateway with env=systemd.env."""
    notify_socket = NotifySocket(tmp_path / "notify")
    cleanup(notify_socket.close)
    return notify_socket
