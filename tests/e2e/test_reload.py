"""SIGHUP applies a changed map, and disturbs nothing that has not changed."""

import os
import signal
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import ModbusError, free_port, wait_until

MAP = """
    version: 1
    modbus:
      tcp: [{listen: "127.0.0.1:$modbus_port"}]
      rtu: {device: $rtu}
    mqtt: {url: "mqtt://127.0.0.1:$mqtt_port"}
    buses:
      line1: {device: $dir/line1}
    panels:
      boiler:
        bus: line1
        protocol: dgus2
        unit: 1
        timeout: $reply_timeout
        points:
          level: {modbus: 0, widget: {vp: 0x5000}}
          flow: {modbus: 1, widget: {vp: 0x5010, length: 16, format: "{} l/s"}}
          count: {modbus: 2, widget: {vp: 0x5020}}
"""
EXTRA_POINT = "          extra: {modbus: 3, initial: 9, widget: {vp: 0x5030}}\n"
CHANGED = MAP.replace("l/s", "litres") + EXTRA_POINT
EXTRA_PANEL = "      hall: {bus: line2, protocol: xfd, unit: 2, points: {n: {modbus: 0, widget: {id: 1}}}}\n"
TWO_BUSES = MAP.replace("    buses:\n", "    buses:\n      line2: {device: $dir/line2}\n") + EXTRA_PANEL
LABELS = ", ".join(f"{number}: {'x' * 200}{number}" for number in range(100))
BALLAST = f"  ballast: {{modbus: 9, labels: {{{LABELS}}}}}\n        "


def with_second_listener(yaml, port):
    return yaml.replace('"}]', f'"}}, {{listen: "127.0.0.1:{port}"}}]')


def test_values_and_connections_are_kept_and_only_what_changed_is_repainted(
        broker, mqtt, rtu, start_gateway, connect_modbus):
    gateway = start_gateway(MAP, "--log", "trace", simulate=True)
    plc = connect_modbus()
    plc.write_many(0, [0x1111, 22])
    gateway.wait_shown("boiler/level", 0x1111)
    gateway.wait_shown("boiler/flow", '"22 l/s"')
    mqtt.wait_for("panelgate/boiler/status", "online")
    plc.wait_for(0xF501, 0)
    connections = len(broker.process.lines("New client connected"))
    statuses = len(mqtt.payloads("panelgate/boiler/status"))

    since = gateway.mark()
    assert gateway.reload(CHANGED)
    gateway.wait_shown("boiler/flow", '"22 litres"')
    gateway.wait_shown("boiler/extra", 9)
    mqtt.wait_for("panelgate/boiler/extra", "9")
    assert plc.read_many(0, 4) == rtu.read_many(0, 4) == [0x1111, 22, 0, 9]
    assert gateway.lines("82 50 00 11 11", since) == []
    assert gateway.lines(": opened ", since) == []
    assert len(broker.process.lines("New client connected")) == connections
    assert "offline" not in mqtt.payloads("panelgate/boiler/status")[statuses:]


def test_a_removed_points_topic_is_cleared(mqtt, start_gateway):
    gateway = start_gateway(CHANGED)
    mqtt.wait_for("panelgate/boiler/extra", "9")
    assert gateway.reload(MAP)
    mqtt.wait_for("panelgate/boiler/extra", "")


def test_a_bus_and_its_panel_can_be_added_and_removed(start_gateway, connect_modbus):
    gateway = start_gateway(MAP, simulate=True)
    boiler, hall = connect_modbus(1), connect_modbus(2)
    assert gateway.reload(TWO_BUSES)
    hall.write(0, 8)
    gateway.wait_shown("hall/n", 8)

    assert gateway.reload(MAP)
    with pytest.raises(ModbusError) as refusal:
        hall.read(0)
    assert refusal.value.code == 0x0A
    boiler.write(0, 6)
    gateway.wait_shown("boiler/level", 6)


def test_a_bus_follows_its_new_device_and_paints_the_panel_there(
        start_simulator, start_gateway, connect_modbus):
    moved = MAP.replace("$dir/line1", "$dir/other")
    old_panel, new_panel = start_simulator(MAP), start_simulator(moved)
    gateway = start_gateway(MAP)
    connect_modbus().write(0, 6)
    old_panel.wait_shown("boiler/level", 6)
    assert gateway.reload(moved)
    new_panel.wait_shown("boiler/level", 6)


def test_a_bad_file_changes_nothing_and_is_logged_with_its_position(maps, start_gateway, connect_modbus):
    gateway = start_gateway(MAP)
    plc = connect_modbus()
    assert not gateway.reload(CHANGED.replace("unit: 1", "unti: 1"))
    assert gateway.lines(f"{maps.path}:12:5: ")
    maps.path.unlink()
    assert not gateway.reload()
    assert plc.read(3) == 0

    assert gateway.reload(CHANGED)
    assert plc.read(3) == 9


def test_a_listener_that_cannot_bind_changes_nothing(start_gateway, connect_modbus):
    gateway = start_gateway(MAP)
    plc, port = connect_modbus(), free_port()
    with socket.create_server(("127.0.0.1", port)):
        assert not gateway.reload(with_second_listener(CHANGED, port))
    assert gateway.lines(f"cannot listen on 127.0.0.1:{port}")
    assert plc.read(3) == 0

    assert gateway.reload()
    assert connect_modbus(port=port).read(3) == plc.read(3) == 9


def test_a_listener_can_be_widened_narrowed_and_moved(maps, start_gateway, connect_modbus):
    gateway = start_gateway(MAP)
    connect_modbus().write(0, 6)
    for yaml in (MAP.replace('"127.0.0.1:$modbus_port"', '"0.0.0.0:$modbus_port", allow: [127.0.0.1]'), MAP):
        assert gateway.reload(yaml)
        assert connect_modbus().read(0) == 6

    old_port, maps.values["modbus_port"] = maps.values["modbus_port"], free_port()
    assert gateway.reload(MAP)
    assert connect_modbus().read(0) == 6
    socket.create_server(("127.0.0.1", old_port)).close()


def test_a_value_follows_its_point_to_a_new_register_scale_and_widget(mqtt, start_gateway, connect_modbus):
    gateway = start_gateway(MAP, simulate=True)
    plc = connect_modbus()
    plc.write(0, 21)
    assert gateway.reload(MAP.replace("modbus: 0, widget: {vp: 0x5000",
                                      "scale: 0.1, modbus: 9, widget: {vp: 0x5040"))
    assert (plc.read(0), plc.read(9)) == (0, 210)
    gateway.wait_shown("boiler/level", 210)
    mqtt.wait_for("panelgate/boiler/level", "21")


def test_two_buses_can_trade_ports(start_simulator, start_gateway, connect_modbus):
    panels = start_simulator(TWO_BUSES)
    crossed = TWO_BUSES.replace("/line1", "/spare").replace("/line2", "/line1").replace("/spare", "/line2")
    gateway = start_gateway(crossed)
    connect_modbus(1).write(0, 6)
    connect_modbus(2).write(0, 8)
    assert gateway.reload(TWO_BUSES)
    panels.wait_shown("boiler/level", 6)
    panels.wait_shown("hall/n", 8)
    assert gateway.lines("busy") == []


@pytest.mark.parametrize("protocol, at", [("xfd", "id: 1"), ("dgus", "vp: 0x50"), ("dgus2", "vp: 0x505")])
def test_no_touch_is_lost_or_doubled_by_reloads(protocol, at, start_simulator, start_gateway, connect_modbus):
    touched = MAP[:MAP.index("          level:")].replace("dgus2", protocol) + (
        f"          presses: {{modbus: 0, button: {{{at}0, mode: count}}}}\n"
        f"          setpoint: {{modbus: 1, initial: 60, widget: {{{at}1, input: true}}}}\n")
    panel = start_simulator(touched)
    gateway = start_gateway()
    plc = connect_modbus()
    plc.wait_online()
    panel.wait_shown("boiler/setpoint", 60)
    for count in range(1, 9):
        silently = "silently" if count % 2 else ""
        # An XFD button leaves nothing to read back.
        panel.console(f"press boiler/presses {'' if protocol == 'xfd' else silently}")
        panel.console(f"enter boiler/setpoint {count} {silently}")
        assert gateway.reload(touched + f"          point{count}: {{modbus: 2, widget: {{{at}2}}}}\n")
        plc.wait_for(1, count)
        plc.wait_for(0, count)
        # A second press within a round of polls may be taken for the first, found again.
        panel.console("enter boiler/setpoint 50 silently")
        plc.wait_for(1, 50)
    assert plc.read(0) == 8


def test_a_new_state_dir_is_refused_with_the_cure(start_gateway, connect_modbus):
    gateway = start_gateway(MAP)
    assert not gateway.reload(CHANGED + "    state_dir: $dir/elsewhere\n")
    assert "restart" in gateway.lines("reload refused")[0]
    assert connect_modbus().read(3) == 0


def test_the_log_level_follows_the_map(start_gateway, connect_modbus):
    gateway = start_gateway(MAP)
    assert gateway.reload(MAP + "    log: trace\n")
    connect_modbus().write(0, 0x4321)
    assert gateway.wait_for_log("01 06 00 00 43 21")


def test_a_burst_of_signals_ends_on_the_files_last_state(maps, start_gateway, connect_modbus):
    gateway = start_gateway(MAP)
    for number in range(1, 51):
        maps.write(MAP + f"          point{number}: {{modbus: 3, initial: {number}}}\n")
        gateway.signal(signal.SIGHUP)
    connect_modbus().wait_for(3, 50)


def keep_asking(client, register, finished):
    """Returns the last value written. Any failed request raises."""
    value = 0
    while not finished.wait(0.002):
        value = value % 60000 + 1
        client.write(register, value)
        assert client.read(register) == value
    return value


def test_no_request_fails_and_memory_is_flat_over_1000_reloads(
        maps, mqtt, rtu, systemd, start_gateway, connect_modbus):
    # ASan holds freed memory back to catch its use, which would look just like a leak.
    no_quarantine = os.environ.get("ASAN_OPTIONS", "") + ":quarantine_size_mb=0"
    gateway = start_gateway(MAP, simulate=True, env={**systemd.env, "ASAN_OPTIONS": no_quarantine})
    mqtt.wait_for("panelgate/boiler/status", "online")
    systemd.wait_for("READY=1")

    def reload_often(times):
        for number in range(times):
            maps.write([TWO_BUSES, CHANGED, MAP, MAP][number % 4].replace("  flow:", BALLAST + "  flow:"))
            since = len(systemd.heard)
            gateway.signal(signal.SIGHUP)
            systemd.wait_for("READY=1", since)
        return gateway.resident_kb(), gateway.descriptors()

    finished = threading.Event()
    with ThreadPoolExecutor() as hosts:
        over_tcp = hosts.submit(keep_asking, connect_modbus(), 0, finished)
        over_rtu = hosts.submit(keep_asking, rtu, 2, finished)
        try:
            warm_kb, warm_descriptors = reload_often(200)
            last_kb, last_descriptors = reload_often(800)
        finally:
            finished.set()

    gateway.wait_shown("boiler/level", over_tcp.result())
    gateway.wait_shown("boiler/count", over_rtu.result())
    wait_until(lambda: len(gateway.lines("reloaded:")) == 1000, "1,000 reloads in the log")
    assert mqtt.payloads("panelgate/status") == ["online"]
    # A port may be half open at either count.
    assert last_descriptors <= warm_descriptors + 3
    # Keeping each map would take 16 MB for its ballast alone. A sanitizer's own records of stacks and threads grow.
    assert last_kb - warm_kb < (10_000 if gateway.is_sanitized() else 500)
