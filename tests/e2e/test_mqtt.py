"""Topics, payloads, commands and reloads, against a real mosquitto."""

import json
import signal

import pytest

from harness import wait_for_value, wait_until

MAP = """
version: 1
modbus: {tcp: {listen: "127.0.0.1:$modbus_port"}}
mqtt: {url: "mqtt://127.0.0.1:$mqtt_port", prefix: pg}
buses: {line: {device: $dir/line}}
panels:
  hall:
    bus: line
    protocol: dgus2
    unit: 1
    timeout: $reply_timeout
    pages: {home: 0, alarms: 1}
    points:
      temperature: {type: i16, scale: 0.1, units: "°C", modbus: 0, widget: {vp: 0x5000}}
      setpoint: {modbus: 1, min: 20, max: 90, initial: 60, widget: {vp: 0x5001, input: true}}
      start: {type: bool, modbus: "coil:0", button: {vp: 0x5002, code: 1}}
      total: {type: u64}
      notice: {type: text, length: 16}
      outside: {type: f32, subscribe: {topic: weather/now, json: main.temp}, publish: plant/outside}
      wind: {subscribe: {topic: weather/now, json: "wind[1]"}}
"""


def with_settings(settings, yaml=MAP):
    return yaml.replace("prefix: pg", f"prefix: pg, {settings}")


def without_point(name, yaml=MAP):
    return "\n".join(line for line in yaml.splitlines() if not line.startswith(f"      {name}:"))


def retained(connect_mqtt):
    """What the broker holds. A message of our own marks the end of what it sends on subscribing."""
    client = connect_mqtt()
    client.publish("test/end", "here")
    client.wait_for("test/end", "here")
    client.close()
    return {message.topic: message.payload for message in client.messages if message.retain}


@pytest.fixture
def start(start_gateway, mqtt):
    def start_and_wait(yaml=MAP, simulate=True):
        gateway = start_gateway(yaml, simulate=simulate)
        mqtt.wait_for("pg/status", "online")
        mqtt.wait_for("pg/hall/status", "online" if simulate else "offline")
        return gateway
    return start_and_wait


@pytest.mark.parametrize("version", ["3.1.1", "5"])
def test_values_and_touches_cross_in_both_directions(start, mqtt, connect_modbus, connect_mqtt, version):
    gateway = start(with_settings(f"version: {version}"))
    plc = connect_modbus()
    plc.write(0, -235)
    mqtt.wait_for("pg/hall/temperature", "-23.5")
    mqtt.publish("pg/hall/temperature/set", "0.3")
    plc.wait_for(0, 3)
    gateway.wait_shown("hall/temperature", 3)
    mqtt.publish("pg/hall/page/set", "alarms")
    gateway.wait_shown("hall/page", 1)
    mqtt.publish("pg/hall/backlight/set", "40")
    mqtt.wait_for("pg/hall/backlight", "40")

    gateway.console("press hall/start")
    mqtt.wait_for_object("pg/hall/event", event_type="press", point="start", seq=1)
    assert mqtt.latest("pg/hall/start") == "true"
    mqtt.publish("pg/hall/start/set", "OFF")
    mqtt.wait_for("pg/hall/start", "false")
    assert len(mqtt.payloads("pg/hall/event")) == 1
    assert retained(connect_mqtt) == {
        "pg/status": "online", "pg/hall/status": "online", "pg/hall/temperature": "0.3",
        "pg/hall/setpoint": "60", "pg/hall/start": "false", "pg/hall/page": "alarms",
        "pg/hall/backlight": "40"}


def test_payloads_are_taken_as_people_send_them(start, mqtt):
    start()
    for payload, state in [(" 21\n", "21"), ('"22"', "22"), ("23.0", "23"), ("2.4e1", "24"),
                           ("\ufeff25\r\n", "25"),
                           ("18446744073709551615", "18446744073709551615")]:
        mqtt.publish("pg/hall/total/set", payload)
        mqtt.wait_for("pg/hall/total", state)
    mqtt.publish("weather/now", '{"main": {"temp": -3.5}, "wind": [10, 12]}')
    mqtt.wait_for("plant/outside", "-3.5")
    mqtt.wait_for("pg/hall/wind", "12")


def test_bad_payloads_change_nothing_and_are_explained(start, mqtt):
    start()
    cases = [("pg/hall/setpoint/set", "91", "maximum of 90"),
             ("pg/hall/setpoint/set", "4,2", "decimal point"),
             ("pg/hall/setpoint/set", "nan", "not a number"),
             ("pg/hall/setpoint/set", " " * 1_000_000 + "50", "larger than"),
             ("pg/hall/notice/set", b"21 \xb0C", "not UTF-8"),
             ("pg/hall/command", "[" * 100_000, "nested")]
    for topic, payload, _ in cases:
        mqtt.publish(topic, payload)
    wait_until(lambda: len(mqtt.payloads("pg/hall/error")) == len(cases), "an error for each")
    for (topic, _, words), error in zip(cases, mqtt.objects("pg/hall/error")):
        assert error["topic"] == topic and words in error["error"]
    assert mqtt.payloads("pg/hall/setpoint") == ["60"]
    assert mqtt.payloads("pg/hall/notice") == []


@pytest.mark.parametrize("version", ["3.1.1", "5"])
def test_retained_messages_only_fill_points_that_have_no_value(start, mqtt, version):
    for topic, payload in [("total/set", "7"), ("setpoint/set", "25"), ("start/set", "on"), ("notice", "old"),
                           ("command", '{"do": "beep", "id": "old"}')]:
        mqtt.publish("pg/hall/" + topic, payload, retain=True)
    start(with_settings(f"version: {version}"))
    mqtt.wait_for("pg/hall/total", "7")
    mqtt.wait_for("pg/hall/notice", "")
    mqtt.publish("pg/hall/command", '{"do": "version", "id": "new"}')
    mqtt.wait_for_object("pg/hall/reply", id="new")
    assert len(mqtt.payloads("pg/hall/reply")) == 1
    assert mqtt.payloads("pg/hall/setpoint") == ["60"]
    assert "true" not in mqtt.payloads("pg/hall/start")


def test_qos_retain_a_deadband_and_an_interval_are_chosen_for_each_point(start, mqtt, connect_mqtt):
    gateway = start(MAP + "      coarse: {publish: {deadband: 5, qos: 1, retain: false}}\n"
                          "      slow: {publish: {min_interval: 60min}}\n")
    for value in (10, 14, 15):
        mqtt.publish("pg/hall/coarse/set", value)
        mqtt.publish("pg/hall/slow/set", value)
        mqtt.publish("pg/hall/total/set", value)
        mqtt.wait_for("pg/hall/total", str(value))
    assert [(sent.payload, sent.qos) for sent in mqtt.messages if sent.topic == "pg/hall/coarse"] == [
        ("10", 1), ("15", 1)]
    assert "pg/hall/coarse" not in retained(connect_mqtt)
    assert mqtt.payloads("pg/hall/slow") == ["10"]
    gateway.stop()
    mqtt.wait_for("pg/hall/slow", "15")


@pytest.mark.parametrize("version", ["3.1.1", "5"])
def test_its_own_publications_are_not_taken_for_input(start, mqtt, connect_modbus, version):
    start(with_settings(f"version: {version}") + "      both: {modbus: 2, subscribe: both, publish: both}\n")
    plc = connect_modbus()
    for value in range(1, 301):
        plc.write(2, value)
        assert plc.read(2) == value
    mqtt.wait_for("both", "300")
    mqtt.publish("both", "7")
    plc.wait_for(2, 7)


def test_the_last_value_of_a_flood_wins(start, mqtt):
    gateway = start()
    # With the gateway frozen, they all arrive at once.
    gateway.signal(signal.SIGSTOP)
    for value in range(10_000):
        mqtt.paho.publish("pg/hall/total/set", value)
    mqtt.publish("pg/hall/total/set", "123456")
    gateway.signal(signal.SIGCONT)
    mqtt.wait_for("pg/hall/total", "123456")


def test_bursts_are_taken_whole_and_in_order_and_so_is_a_lone_message_after_each(start, mqtt):
    start()
    refused = []
    for burst in range(10):
        for index in range(20):
            refused.append(f"x{burst}-{index}")
            mqtt.paho.publish("pg/hall/total/set", refused[-1])
        wait_for_value(lambda: len(mqtt.payloads("pg/hall/error")), len(refused))
        mqtt.publish("pg/hall/total/set", str(burst))
        mqtt.wait_for("pg/hall/total", str(burst))
    assert all(payload in error for payload, error in zip(refused, mqtt.payloads("pg/hall/error")))


def test_commands_are_answered_with_a_result_or_a_reason(start, mqtt):
    gateway = start()
    for request, reason in [({"do": "beep", "ms": 200}, None), ({"do": "bepe"}, "unknown_command"),
                            ({"do": "beep", "ms": "long"}, "bad_field"), ({"do": "reset"}, "not_allowed")]:
        mqtt.publish("pg/hall/command", json.dumps({**request, "id": str(reason)}))
        reply = mqtt.wait_for_object("pg/hall/reply", id=str(reason))
        assert (reply["ok"], reply.get("reason"), "error" in reply) == (not reason, reason, bool(reason))
    gateway.wait_for_log("hall beeps for 200 ms")


def test_an_offline_panel_takes_page_and_backlight_but_no_command(start, mqtt):
    start(simulate=False)
    mqtt.publish("pg/hall/page/set", "1")
    mqtt.publish("pg/hall/backlight/set", "30")
    mqtt.publish("pg/hall/command", '{"do": "beep", "ms": 100}')
    mqtt.wait_for("pg/hall/page", "alarms")
    mqtt.wait_for("pg/hall/backlight", "30")
    mqtt.wait_for_object("pg/hall/reply", ok=False, reason="offline")


def test_the_command_subcommand_leaves_the_gateways_connection_alone(start, mqtt, maps, panelgate):
    gateway = start(with_settings("client_id: fixed"))
    beep = panelgate("command", maps.path, "hall", "beep", "ms=200")
    assert (beep.returncode, beep.stdout) == (0, "ok\n")
    gateway.wait_for_log("hall beeps for 200 ms")
    assert json.loads(panelgate("command", maps.path, "hall", "version").stdout)
    for arguments, status, words in [(["hall", "bepe"], 1, "beep"), (["hal", "beep"], 64, '"hall"'),
                                     (["hall", "beep", "200"], 64, "FIELD=VALUE")]:
        refused = panelgate("command", maps.path, *arguments)
        assert refused.returncode == status and words in refused.stderr
    assert mqtt.payloads("pg/status") == ["online"]
    assert len(gateway.lines("mqtt: connected")) == 1


def test_the_command_subcommand_says_what_is_missing(start, broker, maps, panelgate):
    def complaint(*options):
        result = panelgate("command", maps.path, "hall", "version", *options)
        assert result.returncode == 1
        return result.stderr

    maps.write(MAP)
    assert "gateway is running" in complaint("--timeout", "4")
    start().stop()
    assert "gateway is not running" in complaint()
    broker.stop()
    assert "Connection refused" in complaint()


def test_a_reload_keeps_the_connection_and_clears_what_it_removes(start, mqtt, connect_mqtt):
    yaml = with_settings("home_assistant: true")
    gateway = start(yaml)
    discovery = "homeassistant/device/pg-hall/config"
    assert mqtt.objects(discovery)[0]["components"]["setpoint"]["platform"] == "number"
    mqtt.publish("homeassistant/status", "online")
    wait_until(lambda: len(mqtt.payloads(discovery)) == 2, "discovery after the birth message")

    assert gateway.reload(without_point("setpoint", yaml))
    mqtt.wait_for("pg/hall/setpoint", "")
    wait_until(lambda: "setpoint" not in mqtt.objects(discovery)[-1]["components"], "the entity to go")
    assert mqtt.objects(discovery)[-2]["components"]["setpoint"] == {"platform": "number"}

    assert gateway.reload(yaml.replace("hall:", "lobby:"))
    mqtt.wait_for("pg/lobby/setpoint", "60")
    wait_for_value(lambda: [topic for topic in retained(connect_mqtt) if "hall" in topic], [])
    assert mqtt.payloads("pg/status") == ["online"]


def test_home_assistant_is_told_of_a_point_removed_between_two_runs(start, start_gateway, mqtt):
    yaml = with_settings("home_assistant: true")
    start(yaml).stop()
    start_gateway(without_point("total", yaml))

    def last_two_entries():
        devices = mqtt.objects("homeassistant/device/pg-hall/config")[-2:]
        return [device["components"].get("total") for device in devices]
    wait_for_value(last_two_entries, [{"platform": "number"}, None])


def test_a_reload_can_move_the_prefix_and_remove_and_add_the_broker(start, mqtt, connect_mqtt):
    gateway = start()
    assert gateway.reload(MAP.replace("prefix: pg", "prefix: moved"))
    mqtt.wait_for("moved/status", "online")
    # The old connection clears up while the new one starts, and says this last.
    mqtt.wait_for("pg/status", "offline")
    held = retained(connect_mqtt)
    assert held["moved/hall/setpoint"] == "60"
    assert {topic: held[topic] for topic in held if topic.startswith("pg/")} == {"pg/status": "offline"}

    assert gateway.reload(MAP.replace("mqtt: {", "# {"))
    mqtt.wait_for("moved/status", "offline")
    assert gateway.reload(MAP)
    mqtt.wait_for("pg/status", "online")
    assert mqtt.latest("pg/hall/setpoint") == "60"
