"""Modbus and MQTT drive each kind of panel, and touches come back."""

from types import SimpleNamespace

import pytest

from harness import ModbusError, wait_for_value, wait_until

MAP = """
    version: 1
    modbus:
      tcp: {listen: "127.0.0.1:$modbus_port"}
      rtu: {device: $rtu}
    mqtt: {url: "mqtt://127.0.0.1:$mqtt_port"}
    buses:
      line1: {device: $dir/line1, baud: 115200}
    panels:
      boiler:
        <<: {$panel}
        bus: line1
        unit: 1
        timeout: $reply_timeout
        pages: {home: 0, alarms: 1}
        points:
          level: {modbus: 0, widget: {$at: 0x10$pad}}
          spare: {modbus: 1, widget: {$at: 0x11$pad}}
          temperature:
            type: i16
            scale: 0.1
            modbus: 2
            widget: {$at: 0x12$pad, format: "{:.1f} °C", length: 16}
          setpoint: {modbus: 3, min: 20, max: 90, initial: 60, widget: {$at: 0x13$pad, input: true}}
          start: {type: bool, modbus: "coil:0", button: {$at: 0x14$pad, mode: latch}}
          presses: {modbus: 4, button: {$at: 0x15$pad, mode: count}}
          message: {type: text, length: 16, modbus: "str:0", widget: {$at: 0x16$pad, length: 16}}
"""

WIDGET_IDS = {"at": "id", "pad": ""}
VARIABLES = {"at": "vp", "pad": "00"}
PANELS = {
    "xfd": {"panel": "protocol: xfd", **WIDGET_IDS},
    "xfd-address": {"panel": "protocol: xfd, address: 7", **WIDGET_IDS},
    "xfd-crc": {"panel": "protocol: xfd, crc: true", **WIDGET_IDS},
    "xfd-address-crc": {"panel": "protocol: xfd, address: 7, crc: true", **WIDGET_IDS},
    "sfd": {"panel": "protocol: sfd", **WIDGET_IDS},
    "dgus": {"panel": "protocol: dgus", **VARIABLES},
    "dgus-header-crc": {"panel": "protocol: dgus, header: 0xA55A, crc: true", **VARIABLES},
    "dgus2": {"panel": "protocol: dgus2", **VARIABLES},
    "dgus2-crc": {"panel": "protocol: dgus2, crc: true", **VARIABLES},
    "dgus2-no-ack": {"panel": "protocol: dgus2, ack: false", **VARIABLES},
    "dgus2-no-ack-unknown": {"panel": "protocol: dgus2, ack: false", "told": "protocol: dgus2", **VARIABLES},
    "freeport": {"panel": "protocol: freeport", "at": "lw", "pad": "0"},
}
ONE_OF_EACH = ["xfd-address-crc", "dgus", "dgus2", "freeport"]

each_variant = pytest.mark.parametrize("site", PANELS, indirect=True)
each_protocol = pytest.mark.parametrize("site", ONE_OF_EACH, indirect=True)


@pytest.fixture
def site(request, maps, mqtt, rtu, start_simulator, start_gateway, connect_modbus):
    maps.values.update(PANELS[request.param])
    panel = start_simulator(MAP)
    # What the gateway is told of a panel may be less than is true.
    maps.values["panel"] = maps.values.get("told", maps.values["panel"])
    start_gateway(MAP)
    mqtt.wait_for("panelgate/boiler/status", "online")
    panel.wait_shown("boiler/setpoint", 60)
    yield SimpleNamespace(panel=panel, tcp=connect_modbus(), rtu=rtu, mqtt=mqtt)
    assert panel.refused_frames() == []


def expect_everywhere(site, point, register, value):
    site.panel.wait_shown(f"boiler/{point}", value)
    site.mqtt.wait_for(f"panelgate/boiler/{point}", str(value))
    assert site.tcp.read(register) == site.rtu.read(register) == value


def await_polls(site, *setpoints):
    """A silent entry is found only by polling, so each takes at least one more poll."""
    for value in setpoints:
        site.panel.console(f"enter boiler/setpoint {value} silently")
        site.tcp.wait_for(3, value)


@each_variant
def test_a_write_from_any_side_reaches_the_panel_and_the_other_sides(site):
    site.tcp.write(0, 111)
    expect_everywhere(site, "level", 0, 111)
    site.rtu.write(0, 222)
    expect_everywhere(site, "level", 0, 222)
    site.mqtt.publish("panelgate/boiler/level/set", "333")
    expect_everywhere(site, "level", 0, 333)


@each_variant
def test_an_entry_and_a_press_reach_modbus_and_mqtt(site):
    site.panel.console("enter boiler/setpoint 75")
    expect_everywhere(site, "setpoint", 3, 75)

    site.panel.console("press boiler/start")
    site.mqtt.wait_for("panelgate/boiler/start", "true")
    site.mqtt.wait_for_object("panelgate/boiler/event", event_type="press", point="start")
    assert site.tcp.read_coil(0) and site.rtu.read_coil(0)


@each_protocol
def test_modbus_carries_the_raw_value_and_text_and_mqtt_the_scaled_one(site):
    site.tcp.write(2, -235)
    site.panel.wait_shown("boiler/temperature", '"-23.5 °C"')
    site.mqtt.wait_for("panelgate/boiler/temperature", "-23.5")

    site.mqtt.publish("panelgate/boiler/temperature/set", "0.3")
    site.panel.wait_shown("boiler/temperature", '"0.3 °C"')
    assert site.tcp.read(2) == 3


@each_protocol
def test_a_first_write_of_zero_is_sent_and_an_unwritten_widget_is_left_alone(site):
    site.tcp.write(0, 0)
    expect_everywhere(site, "level", 0, 0)
    assert site.tcp.read(1) == 0
    assert site.panel.history("boiler/spare") == []
    assert site.mqtt.payloads("panelgate/boiler/spare") == []


@each_protocol
def test_one_masters_page_register_does_not_move_anothers(site, connect_modbus):
    other = connect_modbus()
    other.write(0, 42)
    site.tcp.use_page("str")
    site.tcp.write_many(0, [0x4F54, 0x5750, 0x5941, 0])
    site.panel.wait_shown("boiler/message", '"TOPWAY"')
    assert other.read(0) == site.rtu.read(0) == 42

    site.rtu.use_page("str")
    site.tcp.use_page("n16")
    assert (site.rtu.read(0), site.tcp.read(0)) == (0x4F54, 42)


@each_protocol
def test_the_page_follows_hosts_and_operator(site):
    site.tcp.write(0xF400, 1)
    site.tcp.write(0xF000, 0x70)
    site.panel.wait_shown("boiler/page", 1)
    site.mqtt.wait_for("panelgate/boiler/page", "alarms")

    # Until the new page has been read back, finding the old one means that the write was lost.
    await_polls(site, 31, 32)
    site.panel.console("page boiler home")
    site.mqtt.wait_for("panelgate/boiler/page", "home")
    assert site.tcp.read(0xF400) == 0


@each_protocol
def test_an_entry_that_is_not_uploaded_is_read_back(site):
    site.panel.console("enter boiler/setpoint 45 silently")
    expect_everywhere(site, "setpoint", 3, 45)


@each_protocol
def test_a_value_out_of_range_is_refused_from_a_host_and_put_back_on_the_panel(site):
    with pytest.raises(ModbusError) as refusal:
        site.tcp.write(3, 91)
    assert refusal.value.code == 3

    site.panel.console("enter boiler/setpoint 5")
    wait_for_value(lambda: site.panel.history("boiler/setpoint")[-2:], ["5", "60"])
    assert set(site.mqtt.payloads("panelgate/boiler/setpoint")) == {"60"}


@each_protocol
def test_each_press_counts_once(site):
    for count in (1, 2, 3):
        site.panel.console("press boiler/presses")
        site.tcp.wait_for(4, count)
        await_polls(site, 30 + count)
        assert site.tcp.read(4) == count
    wait_until(lambda: len(presses(site)) >= 3, "three press events")
    assert len(presses(site)) == 3


def presses(site):
    return [event for event in site.mqtt.objects("panelgate/boiler/event") if event["event_type"] == "press"]


@each_protocol
def test_a_panel_that_loses_power_goes_offline_and_is_painted_on_its_return(site):
    site.panel.console("power boiler off")
    site.mqtt.wait_for("panelgate/boiler/status", "offline")
    assert site.tcp.read(0xF500) == 0
    site.tcp.write(0, 5)

    since = site.panel.mark()
    site.panel.console("power boiler on")
    site.mqtt.wait_for("panelgate/boiler/status", "online")
    site.panel.wait_for_log("boiler/level shows 5", since)
    site.panel.wait_for_log("boiler/setpoint shows 60", since)
    assert set(site.mqtt.payloads("panelgate/boiler/setpoint")) == {"60"}
