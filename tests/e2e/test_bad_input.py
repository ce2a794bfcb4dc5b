"""What is wrong at start is said clearly, and garbage on a wire costs nothing but itself."""

import random
import re
import resource
import socket

import pytest

from harness import SerialCable, free_port, holds_for, wait_until
from harness.web import WebClient

MAP = """
    version: 1
    modbus:
      tcp: {listen: "127.0.0.1:$modbus_port"}
    buses:
      line1: {device: $dir/line1}
    panels:
      boiler:
        bus: line1
        protocol: dgus2
        crc: true
        unit: 1
        timeout: $reply_timeout
        points:
          level: {modbus: 0, widget: {vp: 0x5000}}
          setpoint: {modbus: 1, initial: 60, widget: {vp: 0x5001, input: true}}
"""
BROKER = '    mqtt: {url: "mqtt://127.0.0.1:$mqtt_port"}\n'
WEB = '    web: {listen: "127.0.0.1:$web_port"}\n'
GARBAGE = random.Random(1).randbytes(700)


@pytest.fixture
def garbage_counted(maps):
    """The sum of the garbage counters of a gateway whose map has WEB."""
    maps.values["web_port"] = free_port()
    web = WebClient(maps.values["web_port"])
    counter = re.compile(r"^\w+_garbage\w*\{.*\} (\d+)$", re.MULTILINE)
    return lambda: sum(map(int, counter.findall(web.get("/metrics"))))


def test_a_bad_map_exits_78_with_its_position_before_any_port_is_opened(maps, panelgate, plug_in):
    port = plug_in("line1")
    path = maps.write(MAP.replace("unit: 1", "unti: 1"))
    with socket.create_server(("127.0.0.1", maps.values["modbus_port"])):
        result = panelgate("run", path)
    assert result.returncode == 78
    assert re.search(rf"^{re.escape(str(path))}:11:5: .*unti", result.stderr, re.MULTILINE)
    assert "in use" not in result.stderr
    assert port.read(1, timeout=0) == b""


def test_a_missing_map_exits_78_and_is_named(panelgate, tmp_path):
    result = panelgate("run", tmp_path / "absent.yaml")
    assert result.returncode == 78
    assert "absent.yaml" in result.stderr


def test_a_listen_address_in_use_is_fatal_even_with_the_log_off(maps, panelgate):
    port = maps.values["modbus_port"]
    with socket.create_server(("127.0.0.1", port)):
        result = panelgate("run", maps.write(MAP), "--log", "off")
    assert result.returncode == 1
    assert f"cannot listen on 127.0.0.1:{port}: address already in use" in result.stderr


def test_a_missing_broker_is_logged_once_and_joined_later(
        maps, start_gateway, connect_modbus, start_broker, connect_mqtt):
    gateway = start_gateway(MAP + BROKER, simulate=True)
    connect_modbus().write(0, 12)
    gateway.wait_shown("boiler/level", 12)
    complaint = re.compile(f"(warning|error).*127.0.0.1:{maps.values['mqtt_port']}")
    gateway.wait_for_log(complaint)
    assert holds_for(lambda: len(gateway.lines(complaint)) == 1, 2.5)

    start_broker()
    connect_mqtt().wait_for("panelgate/boiler/level", "12")


def test_noise_on_a_panels_wire_invents_nothing_and_is_recovered_from(start_gateway, connect_modbus):
    gateway = start_gateway(MAP, simulate=True)
    plc = connect_modbus()
    gateway.wait_shown("boiler/setpoint", 60)
    gateway.console("faults line1 corrupted_byte=0.5 lost_byte=0.1")
    plc.wait_online(False)
    plc.write(0, 34)
    assert plc.read(1) == 60

    gateway.console("faults line1 off")
    gateway.wait_shown("boiler/level", 34)
    plc.wait_online()
    assert plc.read(1) == 60


@pytest.mark.parametrize("protocol, at", [("xfd", "id: "), ("dgus", "vp: 0x500"), ("dgus2", "vp: 0x500"),
                                          ("freeport", "lw: ")])
def test_garbage_from_a_panel_is_counted_and_its_next_frame_understood(
        protocol, at, tmp_path, cleanup, garbage_counted, start_simulator, start_gateway, connect_modbus):
    yaml = MAP.replace("dgus2", protocol).replace("vp: 0x500", at).replace("        crc: true\n", "") + WEB
    panel = start_simulator(yaml.replace("$dir/line1", "$dir/panel"))
    cable = SerialCable(tmp_path / "line1", tmp_path / "panel")
    cleanup(cable.close)
    start_gateway(yaml)
    plc = connect_modbus()
    panel.wait_shown("boiler/setpoint", 60)

    cable.inject(GARBAGE)
    wait_until(lambda: garbage_counted() > len(GARBAGE) / 2, "the garbage to be counted")
    assert plc.read_many(0, 2) == [0, 60]
    panel.console("enter boiler/setpoint 75")
    plc.wait_for(1, 75)


def test_garbage_on_the_rtu_line_is_counted_and_the_next_request_answered(
        garbage_counted, start_gateway, plug_in):
    line = plug_in("rtu")
    start_gateway(MAP.replace("    modbus:\n", "    modbus:\n      rtu: {device: $rtu}\n") + WEB)
    line.write(GARBAGE + bytes.fromhex("01 03 0001 0001 D5CA"))
    assert line.read(7) == bytes.fromhex("01 03 02 003C B855")
    assert garbage_counted() > 0


def test_garbage_from_one_tcp_client_is_counted_and_does_not_disturb_another(
        maps, garbage_counted, start_gateway, connect_modbus):
    start_gateway(MAP + WEB)
    plc = connect_modbus()
    with socket.create_connection(("127.0.0.1", maps.values["modbus_port"])) as stranger:
        stranger.sendall(GARBAGE)
        wait_until(garbage_counted, "the garbage to be counted")
        assert plc.read_many(0, 2) == [0, 60]


def test_running_out_of_descriptors_delays_new_clients_and_nothing_else(start_gateway, connect_modbus):
    gateway = start_gateway(MAP)
    plc = connect_modbus()
    assert plc.read(1) == 60
    usual = resource.prlimit(gateway.pid, resource.RLIMIT_NOFILE)
    resource.prlimit(gateway.pid, resource.RLIMIT_NOFILE, (0, usual[1]))
    late = connect_modbus()
    wait_until(lambda: gateway.lines("cannot accept"), "the complaint")
    with gateway.not_spinning():
        assert holds_for(lambda: plc.read(1) == 60, 1)

    resource.prlimit(gateway.pid, resource.RLIMIT_NOFILE, usual)
    assert late.read(1) == 60
    assert len(gateway.lines("cannot accept")) == 1
