"""Every command, property and report of XFD and SFD panels, from the broker to the screen and back."""

import re
import textwrap
import time
from types import SimpleNamespace

import pytest

from harness import Commander, holds_for, wait_for_value, wait_until

HOSTS = """
version: 1
modbus:
  tcp: {listen: "127.0.0.1:$modbus_port"}
mqtt: {url: "mqtt://127.0.0.1:$mqtt_port"}
buses:
  line1: {device: $dir/line1}
  line2: {device: $dir/line2}
panels:
"""
EVENTS = "panelgate/boiler/event"

each_model = pytest.mark.parametrize("keys", ["protocol: xfd", "protocol: sfd, address: 7, crc: true"])


def panel_yaml(points, keys="protocol: xfd", name="boiler", bus="line1", unit=1):
    points = textwrap.indent(textwrap.dedent(points).strip(), " " * 6)
    return f"  {name}:\n    <<: {{{keys}, bus: {bus}, unit: {unit}, timeout: $reply_timeout}}\n    points:\n{points}\n"


@pytest.fixture
def start(mqtt, start_gateway):
    """Takes panels' YAML, and insists at the end that no panel met a frame that breaks its rules."""
    gateways = []

    def run(*panels, **options):
        gateway = start_gateway(HOSTS + "".join(panels), simulate=True, **options)
        gateways.append(gateway)
        for panel in panels:
            mqtt.wait_for(f"panelgate/{panel.split(':')[0].strip()}/status", "online")
        return SimpleNamespace(panel=gateway, do=Commander(mqtt, "boiler"),
                               set=lambda point, value: mqtt.publish(f"panelgate/boiler/{point}/set", value))
    yield run
    assert [line for gateway in gateways for line in gateway.refused_frames()] == []


# A setter with its fields, then the getter with its fields and its result.
ROUND_TRIPS = [
    ("set_page", {"page": 3}, "get_page", {}, {"page": 3}),
    ("set_backlight", {"level": 45}, "get_backlight", {}, {"level": 45}),
    ("set_baud", {"baud": 115200}, "get_baud", {}, {"baud": 115200}),
    ("set_sleep", {"seconds": 900, "level": 10}, "get_sleep", {}, {"seconds": 900, "level": 10}),
    ("screen_saver", {"seconds": 600, "percent": 20}, "get_sleep", {}, {"seconds": 600, "level": 51}),
    ("set_buzzer", {"ms": 7}, "get_buzzer", {}, {"ms": 7}),
    ("key_click", {"ms": 9}, "get_buzzer", {}, {"ms": 9}),
    ("set_ivar", {"ivar": 2, "value": -56}, "get_ivar", {"ivar": 2}, {"value": -56}),
    ("set_svar", {"svar": 1, "text": "深圳"}, "get_svar", {"svar": 1}, {"text": "深圳"}),
    ("set_x", {"widget": 6, "x": -10}, "get_x", {"widget": 6}, {"x": -10}),
    ("set_y", {"widget": 6, "y": 50}, "get_y", {"widget": 6}, {"y": 50}),
    ("set_width", {"widget": 6, "width": 70}, "get_width", {"widget": 6}, {"width": 70}),
    ("set_height", {"widget": 6, "height": 80}, "get_height", {"widget": 6}, {"height": 80}),
    ("set_text", {"widget": 6, "text": "21 °C"}, "get_text", {"widget": 6}, {"text": "21 °C"}),
    ("set_color", {"widget": 6, "color": "#00ffff"}, "get_color", {"widget": 6}, {"color": "#00ffff"}),
    ("set_background", {"widget": 6, "color": "#102030"},
     "get_background", {"widget": 6}, {"color": "#102030"}),
    ("set_background2", {"widget": 6, "state": 1, "color": 255},
     "get_background2", {"widget": 6, "state": 1}, {"color": "#0000ff"}),
    ("set_value", {"widget": 6, "value": -235}, "get_value", {"widget": 6}, {"value": -235}),
    ("set_curve", {"widget": 4, "index": 1, "values": [10, -4, -1]},
     "get_curve", {"widget": 4, "index": 1, "count": 3}, {"values": [10, -4, -1]}),
    ("append_curve", {"widget": 4, "index": 1, "value": 8},
     "get_curve", {"widget": 4, "index": 1, "first": 2, "count": 2}, {"values": [-1, 8]}),
    ("set_needle", {"widget": 5, "index": 1, "value": 32},
     "get_needle", {"widget": 5, "index": 1}, {"value": 32}),
    ("set_enabled", {"widget": 6, "enabled": False}, "get_enabled", {"widget": 6}, {"enabled": False}),
    ("set_pressed", {"widget": 6, "pressed": True}, "get_pressed", {"widget": 6}, {"pressed": True}),
    ("cursor_next", {}, "get_cursor", {}, {"cursor": 1}),
    ("cursor_previous", {}, "get_cursor", {}, {"cursor": 0}),
]
# The panel has no getter for these, so points that nobody writes make the simulator log them.
WATCHED = """
    hidden: {widget: {id: 1, property: hidden}}
    series: {widget: {id: 4, index: 1, property: curve_hidden}}
    sheet: {widget: {property: page_hidden}}
"""
VERSION = {"version": "FWxx_SHMI_ST_01_V01"}


@each_model
def test_every_listed_command_does_its_work(start, mqtt, panelgate, keys):
    site = start(panel_yaml(WATCHED, keys + ", maintenance: true"))
    do = site.do
    for setter, fields, getter, key, result in ROUND_TRIPS:
        assert do(setter, **fields) == {}
        assert do(getter, **key) == result, setter

    do("set_hidden", widget=1, hidden=True)
    site.panel.wait_shown("boiler/hidden", "hidden true")
    do("set_curve_hidden", widget=4, index=1, hidden=True)
    site.panel.wait_shown("boiler/series", "curve_hidden true")
    do("set_page_hidden", hidden=True)
    site.panel.wait_shown("boiler/sheet", "page_hidden true")
    do("page", page=2)
    site.panel.wait_shown("boiler/page", 2)
    do("backlight", percent=40)
    site.panel.wait_shown("boiler/backlight", 40)
    assert do("version") == do("get_version") == do("self_test") == VERSION
    assert do("raw", bytes="06", reply=True) == {"bytes": "06 00 02"}
    do("set_timer", timer=7, ms=100)
    do("delay", ms=1)
    assert do("calibrate") == do("handshake") == {}

    # What was saved outlasts the reset, and the rest does not.
    do("save")
    do("set_x", widget=6, x=99)
    do("reset")
    site.panel.wait_for_log("boiler restarts")
    wait_until(lambda: do.reply_to(do.send("get_x", widget=6)).get("result") == {"x": -10})

    listed = re.findall(r"^\w+", panelgate("commands", keys.split()[1].strip(",")).stdout, re.MULTILINE)
    assert {request["do"] for request in mqtt.objects("panelgate/boiler/command")} == set(listed)


# A point's keys, what a host writes, and what the simulator then logs.
PROPERTIES = {
    "bar": ("type: i16, widget: {id: 1}", "-5", "-5"),
    "label": ("type: text, length: 16, widget: {id: 2}", "hot", '"hot"'),
    "picture": ("widget: {id: 3, property: image}", "4", "image 4"),
    "symbol": ("widget: {id: 4, property: icon}", "2", "icon 2"),
    "dial": ("widget: {id: 5, property: needle, index: 1}", "30", "needle 30"),
    "trend": ("count: 3, widget: {id: 6, property: curve, index: 1}", "[1,2,3]", "curve [1, 2, 3]"),
    "series": ("type: bool, widget: {id: 6, property: curve_hidden, index: 1}", "on", "curve_hidden true"),
    "alarm": ("type: bool, widget: {id: 7, property: hidden, invert: true}", "off", "hidden true"),
    "usable": ("type: bool, widget: {id: 8, property: enabled}", "off", "enabled false"),
    "held": ("type: bool, widget: {id: 9, property: pressed}", "on", "pressed true"),
    "ink": ('widget: {id: 2, property: color, steps: {0: "#00a000", 80: "#ff0000"}}', "80", "color #ff0000"),
    "paper": ("type: text, length: 8, widget: {id: 2, property: background}", "#102030",
              "background #102030"),
    "shade": ("type: u32, widget: {id: 2, property: background2, index: 1}", "255", "background2 #0000ff"),
    "left": ("type: i16, widget: {id: 2, property: x}", "-8", "x -8"),
    "top": ("widget: {id: 2, property: y}", "9", "y 9"),
    "wide": ("widget: {id: 2, property: width}", "100", "width 100"),
    "tall": ("widget: {id: 2, property: height}", "20", "height 20"),
    "sheet": ("type: bool, widget: {property: page_hidden}", "on", "page_hidden true"),
    "screen": ("widget: {property: page}", "3", "page 3"),
    "glow": ("widget: {property: backlight}", "60", "backlight 60"),
    "total": ("type: i32, widget: {ivar: 2}", "-70000", "-70000"),
    "note": ("type: text, length: 16, widget: {svar: 1}", "é", '"é"'),
    "mode": ("labels: {0: Stopped, 1: Running}, widget: {id: 10, property: text}", "1", '"Running"'),
}


@each_model
def test_every_property_is_shown_and_is_repainted_after_a_reboot(start, keys):
    site = start(panel_yaml("\n".join(f"{name}: {{{row[0]}}}" for name, row in PROPERTIES.items()), keys))
    for name, (_, value, _) in PROPERTIES.items():
        site.set(name, value)
    for name, (_, _, shown) in PROPERTIES.items():
        site.panel.wait_shown(f"boiler/{name}", shown)

    # With no boot time, a write that is on the wire could land before the log has seen its widget wiped.
    for power in ("cycle boot=50ms", "cycle boot=50ms silently"):
        since = site.panel.mark()
        site.panel.console(f"power boiler {power}")
        for name, (_, _, shown) in PROPERTIES.items():
            wait_for_value(lambda: site.panel.history(f"boiler/{name}", since)[-1:], [shown])


def test_the_latest_of_two_names_for_a_setting_is_restored_after_a_reboot(start):
    site = start(panel_yaml("level: {initial: 5, widget: {id: 1}}"))
    site.do("set_buzzer", ms=7)
    site.do("key_click", ms=9)
    since = site.panel.mark()
    site.panel.console("power boiler cycle")
    site.panel.wait_for_log("boiler/level shows 5", since)
    assert site.do("get_buzzer") == {"ms": 9}


def test_a_panel_that_was_moved_to_another_baud_rate_returns_with_a_reload(start, mqtt):
    boiler = panel_yaml("level: {initial: 5, widget: {id: 1}}", "protocol: xfd, maintenance: true")
    site = start(boiler)
    site.do("set_baud", baud=38400)
    mqtt.wait_for("panelgate/boiler/status", "offline")
    assert site.panel.reload(HOSTS.replace("line1}", "line1, baud: 38400}") + boiler)
    mqtt.wait_for("panelgate/boiler/status", "online")
    assert site.do("get_baud") == {"baud": 38400}


def test_check_names_the_properties_that_the_panel_has(maps, panelgate):
    result = panelgate("check", maps.write(HOSTS + panel_yaml("horn: {widget: {id: 1, property: range}}")))
    assert result.returncode == 78
    assert re.search(r"map.yaml:\d+:\d+: .*range.*needle.*background2", result.stderr)


def test_a_touch_of_every_kind_of_widget_is_an_event(start, mqtt):
    site = start(panel_yaml("level: {widget: {id: 1}}", "protocol: xfd, address: 3, crc: true"))
    kinds = ("page label text button progress image panel meter curve slider roller qr_code table checkbox "
             "switch arc spinner").split()
    for widget, kind in enumerate(kinds, 100):
        site.panel.console(f"touch boiler {kind} {widget} 9")
        mqtt.wait_for_object(EVENTS, event_type="touch", widget_type=kind, widget=widget, value=9, page=0)
    assert len(mqtt.objects(EVENTS)) == len(kinds)


def test_variables_and_reports_are_inputs_and_buttons(start, mqtt):
    site = start(panel_yaml("""
        limit: {type: i32, initial: 5, widget: {ivar: 2, input: true}}
        name: {type: text, length: 16, widget: {svar: 1, input: true}}
        weight: {type: i32, widget: {report: 1, input: true}}
        code: {type: text, length: 16, widget: {report_str: true, input: true, encoding: gb2312}}
        starts: {button: {report: 2, header: 0xBB, mode: count}}
        stops: {button: {ivar: 3, mode: count}}
    """, "protocol: xfd, report_str: true"))
    site.panel.wait_shown("boiler/limit", 5)
    # -196609 is FF FC FF FF, the end of a frame.
    for point, value in [("limit", "-196609"), ("name", "Zoë"), ("weight", "-196609"), ("code", "深圳")]:
        site.panel.console(f"enter boiler/{point} {value}")
        mqtt.wait_for(f"panelgate/boiler/{point}", value)
        mqtt.wait_for_object(EVENTS, event_type="entry", point=point)
    for point in ("starts", "stops"):
        site.panel.console(f"press boiler/{point}")
        mqtt.wait_for(f"panelgate/boiler/{point}", "1")

    # The answer to a handshake looks like a reboot, though the counter has not started again.
    site.do("handshake")
    assert holds_for(lambda: mqtt.latest("panelgate/boiler/stops") == "1", 0.6)


def test_a_value_that_would_cut_its_frame_is_reported_and_the_next_is_shown(start):
    site = start(panel_yaml("total: {type: i32, widget: {ivar: 2}}"))
    site.set("total", "-196609")
    site.panel.wait_for_log("FF FC FF FF")
    assert site.do.refusal("set_ivar", ivar=3, value=-196609)[0] == "bad_field"
    site.set("total", "-196608")
    site.panel.wait_shown("boiler/total", -196608)
    assert site.panel.history("boiler/total") == ["-196608"]


def logged_curve(panel, widget):
    """The whole of it: the log of changes gives only a curve's end."""
    since = panel.mark()
    panel.console(f"show {widget}")
    wait_until(lambda: panel.history(widget, since))
    return next(([int(word) for word in re.findall(r"-?\d+", line)]
                 for line in panel.history(widget, since) if "..." not in line), None)


@each_model
def test_the_g16_page_feeds_a_curve_longer_than_a_frame(start, connect_modbus, keys):
    site = start(panel_yaml(
        'trend: {type: i16, count: 240, modbus: "g16:0", widget: {id: 8, property: curve}}', keys))
    points = [*range(100), -4, -1, *range(138)]
    plc = connect_modbus()
    plc.use_page("g16")
    for first in (0, 120):
        plc.write_many(first, [point & 0xFFFF for point in points[first:first + 120]])
    wait_for_value(lambda: logged_curve(site.panel, "boiler/trend"), points)


def test_samples_are_appended_in_order_at_each_write_or_on_a_timer(start, connect_modbus):
    site = start(panel_yaml("""
        flow: {modbus: 0, widget: {id: 5, property: curve}}
        heat: {initial: 7, widget: {id: 5, property: curve, index: 1, every: 100ms}}
    """))
    plc = connect_modbus()
    samples = [1, 1, *range(2, 40)]
    for sample in samples:
        plc.write(0, sample)
    wait_for_value(lambda: logged_curve(site.panel, "boiler/flow"), samples)
    wait_until(lambda: (site.panel.shown("boiler/heat") or "").endswith("7, 7, 7]"))


def test_a_clock_point_shows_the_time(start):
    site = start(panel_yaml('time: {type: text, clock: "%s", widget: {id: 14}}'))
    wait_until(lambda: len(site.panel.history("boiler/time")) >= 2)
    assert abs(int(site.panel.shown("boiler/time").strip('"')) - time.time()) < 30


def test_one_point_is_shown_on_panels_of_different_kinds_and_follows_an_entry(start):
    site = start(
        panel_yaml("""
            setpoint:
              initial: 60
              widgets:
                - {id: 1, input: true}
                - {panel: hall, id: 2, format: "{} °C"}
                - {panel: lobby, lw: 3, scale: 0.1}
        """, "protocol: xfd, address: 1"),
        panel_yaml("own: {widget: {id: 9}}", "protocol: sfd, address: 2", "hall", unit=2),
        panel_yaml("own: {widget: {lw: 9}}", "protocol: freeport", "lobby", "line2", unit=3))
    site.panel.wait_shown("boiler/setpoint#2 on hall", '"60 °C"')
    site.panel.wait_shown("boiler/setpoint", 60)
    site.panel.console("enter boiler/setpoint 75")
    site.panel.wait_shown("boiler/setpoint#2 on hall", '"75 °C"')
    site.panel.wait_shown("boiler/setpoint#3 on lobby", 750)


def test_text_is_encoded_and_cut_between_characters_to_fit_field_and_frame(start):
    site = start(panel_yaml("""
        notice:
          type: text
          length: 300
          widgets: [{id: 1}, {id: 2, length: 8}, {id: 3, encoding: cp1252, length: 4}]
    """, "protocol: sfd"))
    site.set("notice", "é" + "深" * 90)
    site.panel.wait_shown("boiler/notice", '"é' + "深" * 38 + '"')
    site.panel.wait_shown("boiler/notice#2", '"é深深"')
    site.panel.wait_shown("boiler/notice#3", '"é???"')
    site.set("notice", "a")
    site.panel.wait_shown("boiler/notice", '"a"')


def test_a_broadcast_reaches_every_panel_and_asks_nothing(start, mqtt):
    watching = "level: {widget: {id: 1}}"
    site = start(panel_yaml(watching, "protocol: xfd, address: 0"),
                 panel_yaml(watching, "protocol: xfd, address: 1", "left", unit=2),
                 panel_yaml(watching, "protocol: sfd, address: 2", "right", unit=3))
    site.set("level", "42")
    site.do("page", page=4)
    for name in ("left", "right"):
        site.panel.wait_shown(f"{name}/level", 42)
        mqtt.wait_for(f"panelgate/{name}/page", "4")
    assert site.do.refusal("get_page")[0] == "unsupported"


def test_a_page_that_rebuilds_its_widgets_is_repainted_and_its_default_is_no_entry(start, mqtt):
    site = start(panel_yaml("""
        level: {initial: 5, widget: {id: 1}}
        setpoint: {initial: 70, widget: {id: 2, input: true}}
    """))
    site.panel.wait_shown("boiler/setpoint", 70)
    site.panel.console("quirks boiler rebuild=on")
    site.panel.console("place boiler/setpoint 1")
    site.panel.console("page boiler 1")
    mqtt.wait_for("panelgate/boiler/page", "1")
    assert holds_for(lambda: mqtt.latest("panelgate/boiler/page") == "1", 1)
    wait_for_value(lambda: site.do("get_value", widget=2), {"value": 70})
    assert set(mqtt.payloads("panelgate/boiler/setpoint")) == {"70"}
    assert mqtt.objects(EVENTS) == []
