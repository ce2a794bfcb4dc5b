"""What commands have in common: shared names, replies, refusals, maintenance and the two subcommands."""

import json
import re
from types import SimpleNamespace

import pytest

from harness import Commander, holds_for, wait_until

MAP = """
    version: 1
    mqtt: {url: "mqtt://127.0.0.1:$mqtt_port"}
    buses:
      line1: {device: $dir/line1}
    panels:
      boiler:
        <<: {$panel}
        bus: line1
        timeout: $reply_timeout
        pages: {home: 0, alarms: 1}
        points:
          watched: {widget: {$place}}
"""
CURVE = "id: 4, property: curve"
PLACES = {"xfd": CURVE, "sfd": CURVE, "dgus": "vp: 0x1000", "dgus2": "vp: 0x5000", "freeport": "lw: 1"}
ABILITIES = {
    "xfd": {"backlight", "version", "reset"},
    "sfd": {"backlight", "version", "reset"},
    "dgus": {"backlight", "version", "reset", "beep", "set_clock"},
    "dgus2": {"backlight", "version", "reset", "beep", "set_clock"},
    "freeport": {"set_clock"},
}
REPLIES = "panelgate/boiler/reply"


@pytest.fixture
def start(maps, mqtt, start_gateway):
    def run(protocol="xfd", maintenance=False):
        maps.values.update(panel=f"protocol: {protocol}, maintenance: {json.dumps(maintenance)}",
                           place=PLACES[protocol])
        gateway = start_gateway(MAP, simulate=True)
        mqtt.wait_for("panelgate/boiler/status", "online")
        return SimpleNamespace(panel=gateway, do=Commander(mqtt, "boiler"))
    return run


@pytest.mark.parametrize("protocol", PLACES)
def test_a_shared_command_means_the_same_on_every_panel_that_can_do_it(start, mqtt, protocol):
    site = start(protocol, maintenance=True)

    def able(name, **fields):
        if name in ABILITIES[protocol]:
            return site.do(name, **fields) is not None
        assert site.do.refusal(name, **fields)[0] == "unsupported"
        return False

    site.do("page", page="alarms")
    site.panel.wait_shown("boiler/page", 1)
    mqtt.wait_for("panelgate/boiler/page", "alarms")
    if able("backlight", percent=50):
        site.panel.wait_shown("boiler/backlight", 50)
    if able("beep", ms=200):
        site.panel.wait_for_log("boiler beeps for 200 ms")
    if able("set_clock", time="2031-10-11T09:05:00"):
        assert site.do("get_clock")["time"].startswith("2031-10-11T09:05:")
    if able("version"):
        assert site.do("version")["version"]
    if able("reset"):
        site.panel.wait_for_log("boiler restarts")


def test_a_refusal_gives_its_reason_and_the_cure(start, mqtt):
    do = start().do
    for name, fields, reason, words in [
        ("set_valu", {}, "unknown_command", 'did you mean "set_value"'),
        ("backlight", {"percent": 101}, "bad_field", "0 to 100"),
        ("backlight", {"precent": 1}, "bad_field", 'did you mean "percent"'),
        ("backlight", {}, "bad_field", 'needs the field "percent"'),
        ("backlight", {"percent": {}}, "bad_field", '"percent" must be'),
        ("page", {"page": "alarm"}, "bad_field", "alarms"),
        ("beep", {"ms": 100}, "unsupported", "xfd panels cannot"),
    ]:
        refusal = do.refusal(name, **fields)
        assert refusal[0] == reason and words in refusal[1], refusal

    mqtt.publish("panelgate/boiler/command", "reset")
    assert wait_until(lambda: mqtt.objects("panelgate/boiler/error"))[0]["topic"].endswith("/command")


def test_what_can_strand_or_wear_a_panel_needs_maintenance(start):
    site = start()
    for name, fields in [("reset", {}), ("set_baud", {"baud": 9600}), ("calibrate", {}), ("save", {}),
                         ("raw", {"bytes": "03 A5 5A 53 35"})]:
        reason, error = site.do.refusal(name, **fields)
        assert reason == "not_allowed" and "maintenance: true" in error
    assert site.do("get_baud") == {"baud": 115200}
    assert site.panel.lines("boiler restarts") == []


def test_a_command_that_times_out_is_not_sent_again(start):
    site = start(maintenance=True)
    # This frame appends a sample, and has no answer to wait for.
    assert site.do.refusal("raw", bytes="81 13 00 04 00 00 00 07", reply=True)[0] == "timeout"
    assert site.do("get_curve", widget=4, count=2) == {"values": [7, 0]}


def test_a_command_is_not_kept_for_a_panel_that_is_offline(start, mqtt):
    site = start()
    site.panel.console("power boiler off")
    mqtt.wait_for("panelgate/boiler/status", "offline")
    assert site.do.refusal("append_curve", widget=4, value=7)[0] == "offline"
    assert site.do.refusal("page", page=1)[0] == "offline"
    site.panel.console("power boiler on")
    mqtt.wait_for("panelgate/boiler/status", "online")
    assert site.do("get_curve", widget=4, count=1) == {"values": [0]}
    assert site.do("get_page") == {"page": 0}


def test_a_retained_command_is_never_run(start, mqtt):
    mqtt.publish("panelgate/boiler/command", '{"do": "append_curve", "widget": 4, "value": 7}', retain=True)
    assert start().do("get_curve", widget=4, count=1) == {"values": [0]}
    assert len(mqtt.objects(REPLIES)) == 1


def test_a_full_queue_refuses_and_an_outage_answers_all_that_waited(start, mqtt):
    site = start("freeport")
    # Each takes this panel seconds.
    sent = [site.do.send("write_words", lw=100, values=[1] * 256) for _ in range(40)]
    mqtt.wait_for_object(REPLIES, reason="queue_full")
    site.panel.console("power boiler off")
    assert "offline" in {site.do.reply_to(request).get("reason") for request in sent}
    assert holds_for(lambda: sorted(reply["id"] for reply in mqtt.objects(REPLIES)) == sent, 0.2)


def test_a_shell_runs_a_command_through_the_broker(start, maps, panelgate):
    site = start()

    def run(*words):
        result = panelgate("command", maps.path, "boiler", *words)
        return result.returncode, result.stdout + result.stderr

    assert run("page", "page=alarms") == (0, "ok\n")
    site.panel.wait_shown("boiler/page", 1)
    assert run("set_text", "widget=0x10", "text=007 a=b") == (0, "ok\n")
    assert run("get_text", "widget=16") == (0, '{"text":"007 a=b"}\n')
    assert run("reset") == (1, "panelgate: reset needs `maintenance: true` on this panel\n")


def test_commands_are_listed_with_their_fields(panelgate):
    listing = panelgate("commands", "xfd").stdout
    assert re.search(r"^backlight .*\n +percent: brightness \(0 to 100\)$", listing, re.MULTILINE)
    assert re.search(r"^reset .*needs maintenance", listing, re.MULTILINE)
    assert "| `needle` |" in panelgate("commands", "xfd", "--format", "markdown").stdout

    unknown = panelgate("commands", "freport")
    assert unknown.returncode != 0 and "the nearest is freeport" in unknown.stderr
