"""Every command and widget of a free-port panel, from the broker to the screen and back."""

import contextlib
import re
import textwrap
from http.client import HTTPConnection
from types import SimpleNamespace

import pytest

from harness import TIMEOUT, Commander, free_port, wait_for_value

MAP = """
version: 1
mqtt: {url: "mqtt://127.0.0.1:$mqtt_port"}
buses:
  line1: {device: $dir/line1}
panels:
  lobby:
    bus: line1
    protocol: freeport
    maintenance: true
    timeout: $reply_timeout
    points:
"""


@pytest.fixture
def start(mqtt, start_gateway):
    def run(points):
        gateway = start_gateway(MAP + textwrap.indent(textwrap.dedent(points), " " * 6), simulate=True)
        mqtt.wait_for("panelgate/lobby/status", "online")
        return SimpleNamespace(panel=gateway, do=Commander(mqtt, "lobby"),
                               set=lambda point, value: mqtt.publish(f"panelgate/lobby/{point}/set", value))
    return run


def test_every_listed_command_does_its_work(start, mqtt, panelgate):
    site = start("level: {widget: {lw: 1}}")
    do = site.do
    do("set_page", page=255)
    assert do("get_page") == {"page": 255}
    do("page", page=2)
    site.panel.wait_shown("lobby/page", 2)
    assert do("raw", bytes="A1 00", reply=True) == {"bytes": "A1 00 02"}
    do("write_bit", lb=300, value=True)
    assert do("read_bit", lb=300) == {"value": True}
    do("write_word", lw=255, value=-1)
    assert do("read_word", lw=255) == {"value": 65535}

    # Each of these takes two frames.
    bits, words, text = [1, 0, 1] * 10, [0xFFEE] * 12 + [7], "a" + "大家好" * 5
    do("write_bits", lb=10, values=bits)
    assert do("read_bits", lb=10, count=len(bits)) == {"values": bits}
    do("write_words", lw=100, values=words)
    assert do("read_words", lw=100, count=len(words)) == {"values": words}
    do("write_text", lw=200, text=text)
    assert do("read_text", lw=200, count=16) == {"text": text}

    do("set_clock", time="2031-10-11T09:05:00")
    assert do("get_clock")["time"].startswith("2031-10-11T09:05:")
    assert do("self_test") == {}

    listed = re.findall(r"^\w+", panelgate("commands", "freeport").stdout, re.MULTILINE)
    assert {request["do"] for request in mqtt.objects("panelgate/lobby/command")} == set(listed)


# A point's keys, what a host writes, and what the simulator then logs.
WIDGETS = {
    "level": ("type: i16, widget: {lw: 100}", "-235", "-235"),
    "flow": ("type: f32, widget: {lw: 102}", "1.5", "1.5"),
    "lamp": ("type: bool, widget: {lb: 1, invert: true}", "off", "1"),
    "lamps": ("count: 3, widget: {lb: 10}", "[1,0,1]", "[1, 0, 1]"),
    "bars": ("count: 3, widget: {lw: 110}", "[1,255,3]", "[1, 255, 3]"),
    "picture": ("type: u32, widget: {lw: 50, property: image}", "2", "image 2"),
    "symbol": ("widget: {lw: 51, property: icon, steps: {0: 4, 10: 5}}", "11", "icon 5"),
    "notice": ("type: text, length: 64, widget: {lw: 200, length: 32}", "大家好" * 6, f'"{"大家好" * 5}大"'),
    "screen": ("widget: {property: page}", "3", "page 3"),
}


def test_every_kind_of_widget_is_shown_and_is_repainted_after_a_reboot(start):
    site = start("\n".join(f"{name}: {{{row[0]}}}" for name, row in WIDGETS.items()))
    for name, (_, value, _) in WIDGETS.items():
        site.set(name, value)
    for name, (_, _, shown) in WIDGETS.items():
        site.panel.wait_shown(f"lobby/{name}", shown)

    since = site.panel.mark()
    site.panel.console("power lobby cycle")
    for name, (_, _, shown) in WIDGETS.items():
        wait_for_value(lambda: site.panel.history(f"lobby/{name}", since)[-1:], [shown])


def test_a_shorter_text_leaves_no_tail_and_a_longer_one_spares_its_neighbour(start):
    site = start("notice: {type: text, length: 64, widget: {lw: 16, length: 26}}")
    site.do("write_word", lw=29, value=7)
    site.set("notice", "x" * 40)
    site.panel.wait_shown("lobby/notice", f'"{"x" * 26}"')
    site.set("notice", "a😀")
    site.panel.wait_shown("lobby/notice", '"a?"')
    wait_for_value(lambda: site.do("read_words", lw=16, count=14), {"values": [0x3F61] + [0] * 12 + [7]})


def test_text_reaches_the_panel_and_comes_back_in_the_widgets_encoding(start, mqtt):
    site = start("""
        name:
          type: text
          length: 16
          widgets:
            - {lw: 0, length: 2, encoding: shift-jis, input: true}
            - {lw: 1, length: 2, encoding: big5}
            - {lw: 2, length: 2, encoding: utf-16be}
    """)
    site.panel.console("enter lobby/name 大")
    mqtt.wait_for("panelgate/lobby/name", "大")
    wait_for_value(lambda: site.do("read_words", lw=0, count=3), {"values": [0xE591, 0x6AA4, 0x2759]})


def test_characters_that_the_encoding_lacks_are_counted(mqtt, start_gateway):
    port = free_port()
    gateway = start_gateway(f'{MAP}      name: {{type: text, length: 16, widget: {{lw: 0, length: 4}}}}\n'
                            f'web: {{listen: "127.0.0.1:{port}"}}\n', simulate=True)
    mqtt.wait_for("panelgate/lobby/status", "online")
    mqtt.publish("panelgate/lobby/name/set", "한a😀")
    gateway.wait_shown("lobby/name", '"?a?"')
    with contextlib.closing(HTTPConnection("127.0.0.1", port, timeout=TIMEOUT)) as web:
        web.request("GET", "/metrics")
        assert 'replaced_characters_total{panel="lobby"} 2\n' in web.getresponse().read().decode()


@pytest.mark.parametrize("how", ["", "silently"], ids=["uploaded", "read-back"])
def test_entries_and_presses_come_back_once(start, mqtt, how):
    site = start("""
        name: {type: text, length: 64, widget: {lw: 16, length: 32, input: true}}
        starts: {button: {lb: 11, mode: count}}
        stops: {button: {lw: 40, code: 2, mode: count}}
    """)
    text = "a" + "大家好" * 5
    site.panel.console(f"enter lobby/name {text} {how}")
    mqtt.wait_for("panelgate/lobby/name", text)
    for point in ("starts", "stops"):
        site.panel.console(f"press lobby/{point} {how}")
        mqtt.wait_for(f"panelgate/lobby/{point}", "1")
    wait_for_value(lambda: site.do("read_word", lw=40), {"value": 0})

    events = [(event["event_type"], event.get("point")) for event in mqtt.objects("panelgate/lobby/event")]
    assert events == [("entry", "name"), ("press", "starts"), ("press", "stops")]
    assert set(mqtt.payloads("panelgate/lobby/name")) <= {"", text}, "half an entry was published"


def test_check_refuses_a_page_that_a_frame_cannot_carry(maps, panelgate):
    yaml = MAP.replace("maintenance: true", "pages: {far: 256}") + "      level: {widget: {lw: 1}}\n"
    result = panelgate("check", maps.write(yaml))
    assert result.returncode == 78 and "map.yaml:9:5: the page far is number 256" in result.stderr
