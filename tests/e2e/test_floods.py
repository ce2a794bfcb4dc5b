"""A flood loses nothing and stops nothing. How long others wait meanwhile is for `scripts/bench floods`."""

import contextlib

import pytest

from harness.mqtt import connect_bare, publication

POINTS = 3000
MAP = """
version: 1
modbus: {tcp: {listen: "127.0.0.1:$modbus_port"}}
mqtt: {url: "mqtt://127.0.0.1:$mqtt_port", prefix: pg}
buses: {line: {device: $dir/line}}
panels:
  hall:
    bus: line
    protocol: dgus2
    points:
""" + "".join(f"      zone_{index}_temperature: {{modbus: {index}}}\n" for index in range(POINTS))


def send_typos_then_a_value(broker, retain):
    typos = [publication(f"pg/hall/zone_{index}_temperture/set", "1", retain) for index in range(POINTS)]
    publisher = connect_bare(broker.port)
    publisher.sendall(b"".join(typos) + publication("pg/hall/zone_7_temperature/set", "21", retain))
    return contextlib.closing(publisher)


@pytest.mark.parametrize("retain", [False, True], ids=["live", "retained"])
def test_a_value_behind_thousands_of_mistyped_names_reaches_the_plc(
        start_gateway, broker, connect_mqtt, connect_modbus, retain):
    watcher = connect_mqtt()
    if not retain:
        gateway = start_gateway(MAP)
        watcher.wait_for("pg/status", "online")
    with send_typos_then_a_value(broker, retain):
        if retain:
            watcher.wait_for("pg/hall/zone_7_temperature/set", "21")
            gateway = start_gateway(MAP)
        connect_modbus().wait_for(7, 21)
    gateway.wait_for_log("did you mean")
