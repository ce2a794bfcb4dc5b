"""The commands, properties, curves, bitmaps and text of DGUS panels, from a host to the screen and back."""

import re
import textwrap
from types import SimpleNamespace

import pytest

from harness import Commander, wait_for_value, wait_until
from harness.panelgate import ROOT

HEAD = """
version: 1
modbus:
  tcp: {listen: "127.0.0.1:$modbus_port"}
mqtt: {url: "mqtt://127.0.0.1:$mqtt_port"}
buses:
  line1: {device: $dir/line1}
panels:
  pump:
    <<: {KEYS, bus: line1, unit: 1, maintenance: true, timeout: $reply_timeout}
    points:
"""

FIRST, SECOND = "protocol: dgus, header: 0xA55A, crc: true", "protocol: dgus2"
each_generation = pytest.mark.parametrize("keys", [FIRST, SECOND], ids=["dgus", "dgus2"])


def map_of(keys, points):
    return HEAD.replace("KEYS", keys) + textwrap.indent(textwrap.dedent(points).strip(), " " * 6) + "\n"


@pytest.fixture
def start(mqtt, start_gateway):
    """Insists at the end that the panel met no frame that breaks its rules."""
    gateways = []

    def run(keys, points="level: {initial: 5, widget: {vp: 0x6000}}"):
        gateway = start_gateway(map_of(keys, points), simulate=True)
        gateways.append(gateway)
        mqtt.wait_for("panelgate/pump/status", "online")
        return SimpleNamespace(panel=gateway, do=Commander(mqtt, "pump"),
                               set=lambda point, value: mqtt.publish(f"panelgate/pump/{point}/set", value),
                               shows=lambda point, value: gateway.wait_shown(f"pump/{point}", value))
    yield run
    assert [line for gateway in gateways for line in gateway.refused_frames()] == []


def expect_after_reboot(panel, captions):
    since = panel.mark()
    panel.console("power pump cycle")
    for point, caption in captions.items():
        wait_for_value(lambda: panel.history(f"pump/{point}", since)[-1:], [caption])


@each_generation
def test_shared_commands_change_what_the_panel_then_answers(start, keys):
    pump = start(keys)
    do = pump.do
    do("page", page=3)
    wait_for_value(lambda: do("get_page"), {"page": 3})
    do("backlight", percent=25)
    wait_for_value(lambda: do("get_backlight"), {"percent": 25})
    do("set_clock", time="2031-12-25T23:10:00")
    assert do("get_clock")["time"].startswith("2031-12-25T23:1")
    assert do("self_test") == do("version") != {}
    do("beep", ms=80)
    pump.panel.wait_for_log(re.compile("pump beeps.* 80 ?ms"))

    do("write_words", vp=0x5000, values=[-1, *range(300)])
    do("write_bit", vp=0x5000, bit=0, value=False)
    do("write_byte", vp=0x5000, byte="high", value=0x12)
    assert do("read_words", vp=0x5000, count=124)["values"] == [0x12FE, *range(123)]
    assert do("read_words", vp=0x5000 + 300)["values"] == [299]
    do("write_text", vp=0x5000, text="温度计", length=5)
    assert do("read_text", vp=0x5000, length=5) == {"text": "温度"}
    assert do("raw", bytes="83 50 00 01", reply=True) == {"bytes": "83 50 00 01 CE C2"}


@pytest.mark.parametrize("keys, stores", [
    (FIRST, [("library", {"library": 80}), ("database", {})]), (SECOND, [("flash", {})])])
def test_flash_outlasts_a_reset_after_which_the_screen_is_repainted(start, keys, stores):
    pump = start(keys)
    pump.shows("level", 5)
    for number, (store, fields) in enumerate(stores):
        pump.do("write_words", vp=0x5000, values=[number, 9])
        pump.do(f"{store}_save", address=16, vp=0x5000, words=2, **fields)
    since = pump.panel.mark()
    pump.do("reset")
    wait_for_value(lambda: pump.panel.history("pump/level", since)[-1:], ["5"])
    wait_until(lambda: pump.do.reply_to(pump.do.send("self_test"))["ok"], "the panel to answer")
    assert pump.do("read_words", vp=0x5000, count=2)["values"] == [0, 0]
    for number, (store, fields) in enumerate(stores):
        pump.do(f"{store}_load", address=16, vp=0x5100, words=2, **fields)
        assert pump.do("read_words", vp=0x5100, count=2)["values"] == [number, 9]


def test_dgus1_register_commands(start):
    pump = start(FIRST, """
        key: {type: bool, button: {vp: 0x20}}
        unlocked: {type: bool, widget: {property: touch_enabled}}""")
    do = pump.do
    assert do("get_config").items() >= {"baud": 115200, "header": "0xA55A", "crc": True}.items()
    started = do("get_run_time")["seconds"]
    wait_until(lambda: do("get_run_time")["seconds"] > started, "the run time to grow")
    do("set_timer", timer=0, ms=200_000)
    assert 100_000 < do("get_timers")["ms"][0] <= 200_000
    pump.panel.console("press pump/key")
    wait_for_value(lambda: do("get_touch"), {"state": "lifted", "x": 120, "y": 80})

    do("play_audio", clip=6, count=4)
    do("volume", percent=150)
    assert do("read_registers", register=0x51, count=4)["values"] == [6, 4, 0, 0x60]
    do("stop_audio")
    do("video_volume", percent=0)
    for command, state in [("play_video", "playing"), ("next_video", "playing"), ("pause_video", "paused"),
                           ("stop_video", "idle")]:
        do(command)
        assert do("get_video") == {"state": state}
    do("press_key", code=0xF1)
    do("calibrate")
    do("write_registers", register=3, bytes="00 09")
    assert do("get_page") == {"page": 9}

    do("enable_touch", enabled=False)
    pump.shows("unlocked", "touch_enabled false")
    pump.set("unlocked", "true")
    pump.shows("unlocked", "touch_enabled true")
    assert do.refusal("key_click", ms=10)[0] == "unsupported"


@pytest.mark.parametrize("model, switch, flag", [("t5l", "enable_uploads", "uploads"),
                                                 ("t5", "enable_sd_port", "sd_port")])
def test_dgus2_settings_keep_their_neighbours_and_return_after_a_reboot(start, model, switch, flag):
    pump = start(f"{SECOND}, model: {model}")
    do = pump.do
    do("backlight", percent=80)
    do("key_click", ms=0)
    do("rotate", degrees=270)
    do("screen_saver", seconds=300, percent=10)
    settings = {flag: True, "touch_sound": False, "rotation": 270, "standby": True, "awake_percent": 80,
                "standby_percent": 10, "standby_seconds": 300}
    assert do("get_config") == settings
    expect_after_reboot(pump.panel, {"level": "5"})
    wait_for_value(lambda: do.reply_to(do.send("get_config")).get("result"), settings)
    do(switch, enabled=False)
    assert do("get_config") == {**settings, flag: False}

    do("screen_saver", seconds=1, percent=10)
    wait_for_value(lambda: do("get_backlight"), {"percent": 10})
    do("touch", x=5, y=6)
    assert do("get_touch") == {"state": "lifted", "x": 5, "y": 6}
    do("play_audio", clip=1)
    do("volume", percent=25)
    assert do("read_words", vp=0xA1)["values"] == [0x4000 if model == "t5" else 0x1000]
    do("stop_audio")


def documented_properties(generation):
    """Each control with each of its properties, and whether that has half a word."""
    other = "(DGUS II)" if generation == FIRST else "(DGUS I)"
    table = (ROOT / "docs" / "dgus.md").read_text().split("| `control` |")[1].split("\n\n")[0]
    for control, name, properties in re.findall(r"^\| `(\w+)` \| (.*) \| (.*) \|$", table, re.MULTILINE):
        if other not in name:
            yield from ((control, *found) for found in re.findall(r"`(\w+)`(†?)", properties))


@each_generation
def test_every_documented_property_of_every_control_is_shown_and_repainted(start, keys):
    points = ["gone: {type: bool, initial: true, widget: {sp: 0x4F00, vp: 0x4E00, property: hidden}}",
              "word: {initial: 258, widget: {sp: 0x4F10, word: 12, property: description}}",
              "level: {initial: 5, widget: {vp: 0x4E00}}"]
    captions = {"gone": "hidden true", "word": "description 258"}
    for number, (control, name, half) in enumerate(documented_properties(keys), 1):
        value, caption = f"initial: {number}", number
        if name.endswith("color"):
            value, caption = "type: u32, initial: 0xFF00FF", "#ff00ff"
        elif name.endswith("hidden"):
            value, caption = "initial: 1", "true"
        elif name in ("unit", "time_format", "separators"):
            value, caption = "type: text, initial: kPa", '"kPa"'
        more = ", other_byte: 255" if half else ", origin: 7" if name in ("width", "height") else ""
        points.append(f"{control}_{name}: {{{value}, widget: "
                      f"{{sp: {0x5000 + 16 * number}, control: {control}, property: {name}{more}}}}}")
        captions[f"{control}_{name}"] = f"{name} {caption}"
    assert len(captions) > 100
    pump = start(keys, "\n".join(points))
    for point, caption in captions.items():
        pump.shows(point, caption)
    expect_after_reboot(pump.panel, captions)
    pump.set("gone", "false")
    pump.shows("gone", "hidden false")
    assert pump.do("read_words", vp=0x4F00)["values"] == [0x4E00]


@each_generation
def test_curves_take_samples_in_order_and_arrays_from_the_g16_page(start, keys, connect_modbus):
    pump = start(keys, """
        flow: {type: i16, widget: {curve: 0, offset: -100}}
        trend: {count: 3, modbus: "g16:0", widget: {curve: 7, property: curve}}
        level: {initial: 5, widget: {vp: 0x6000}}""")
    for sample in (-100, 2, 2, 1):
        pump.set("flow", sample)
    pump.shows("flow", [0, 102, 102, 101])
    plc = connect_modbus()
    plc.use_page("g16")
    for samples in ([1, 2, 3], [4, 5, 6]):
        plc.write_many(0, samples)
        pump.shows("trend", f"curve {samples}")
    pump.do("clear_curve", curve=0)
    pump.do("append_curve", curve=0, values=[8, 9])
    pump.shows("flow", [8, 9])
    if keys == SECOND:
        assert pump.do("get_curve_length", curve=7) == {"samples": 3}
    pump.do("clear_curve")
    pump.shows("trend", "curve []")
    expect_after_reboot(pump.panel, {"trend": "curve [4, 5, 6]"})


@each_generation
def test_a_bitmap_from_the_bmp_page_arrives_whole_and_yields_to_values(start, keys, connect_modbus):
    pump = start(keys, """
        logo: {count: 4000, modbus: "bmp:0", widget: {vp: 0x5000, property: bitmap, x: 8, y: 9, width: 80}}
        level: {modbus: 0, widget: {vp: 0x6000}}""")
    plc = connect_modbus()
    plc.use_page("bmp")
    plc.write_many(3900, range(1, 101))
    plc.use_page("n16")
    plc.write(0, 7)
    whole = re.compile(r"pump/logo shows bitmap .* 99, 100\]")
    pump.panel.wait_for_log(whole)
    pump.shows("level", 7)
    since = pump.panel.mark()
    pump.panel.console("power pump cycle")
    last_pixels = pump.panel.wait_for_log(whole, since)
    assert "pump/level shows 7" in pump.panel.log[since:].split(last_pixels)[0]
    assert pump.do("read_words", vp=0x5000, count=6)["values"] == [0x0F, 1, 8, 9, 80, 50]
    assert pump.do("read_words", vp=0x5006 + 3900, count=100)["values"] == list(range(1, 101))


RED = {"color": "#ff0000"}
DRAWINGS = [
    ("draw_dots", {"points": [1, 2, 3, 4], **RED}, '"dot (1 2 63488) (3 4 63488)"'),
    ("draw_line", {"points": [1, 2, 3, 4], **RED}, '"line in 63488 (1 2) (3 4)"'),
    ("draw_rectangles", {"boxes": [1, 2, 3, 4], **RED}, '"rectangle (1 2 3 4 63488)"'),
    ("fill_rectangles", {"boxes": [1, 2, 3, 4], **RED}, '"filled rectangle (1 2 3 4 63488)"'),
    ("draw_circles", {"circles": [1, 2, 3], **RED}, '"circle (1 2 3 63488)"'),
    ("copy_areas", {"areas": [1, 2, 3, 4, 5, 6], "page": 9}, '"copy (9 1 2 3 4 5 6)"'),
    ("draw_icons", {"icons": [1, 2, 3], "library": 41}, '"icon of library 41 (1 2 3)"'),
    ("flood_fill", {"points": [1, 2], **RED}, '"fill (1 2 63488)"'),
    ("draw_bars", {"bars": [1, 2, 3], **RED}, '"bar (63488 1 2 3)"'),
    ("draw_segments", {"segments": [1, 2, 3, 4], **RED}, '"segment (63488 1 2 3 4)"'),
    ("draw_arcs", {"arcs": [1, 2, 3, 4, 5], **RED}, '"arc (63488 1 2 3 4 5)"'),
    ("draw_text", {"x": 1, "y": 2, "text": "A", "width": 8, "height": 16, **RED},
     '"character (63488 1 2 0 2064 16640)"'),
    ("invert_rectangles", {"boxes": [1, 2, 3, 4], **RED}, '"xor (1 2 3 4 63488)"'),
    ("zoom_areas", {"areas": [1, 2, 3, 4, 5, 6]}, '"zoom (1 2 3 4 5 6)"'),
    ("draw_bitmap", {"x": 1, "y": 2, "width": 2, "pixels": [1, 2, 3, 4]}, "[1, 2, 3, 4]"),
    ("draw_mono_bitmap", {"x": 1, "y": 2, "width": 20, "pixels": [5, 6], "background": 0, **RED}, "[5, 6]"),
    ("clear_drawing", {}, '"nothing"'),
]


def test_a_drawing_control_understands_every_shape(start):
    pump = start(FIRST, "board: {count: 1, widget: {vp: 0x100, property: bitmap, width: 1}}")
    for command, fields, caption in DRAWINGS:
        pump.do(command, vp=0x100, **fields)
        pump.shows("board", f"bitmap {caption}")


TEXTS = {"gbk": "温度计", "gb2312": "压力", "big5": "溫度計", "shift-jis": "ポンプ", "utf-16be": "€ 12",
         "cp1251": "Давление"}


@each_generation
def test_text_goes_both_ways_in_each_encoding_and_stays_in_its_field(start, keys, mqtt):
    fields = [f"t{number}: {{type: text, widget: {{vp: {0x5000 + 8 * number}, length: 8, input: true, "
              f"encoding: {encoding}}}}}" for number, encoding in enumerate(TEXTS)]
    pump = start(keys, "\n".join([*fields, "next: {initial: 7, widget: {vp: 0x5004}}"]))
    for number, text in enumerate(TEXTS.values()):
        pump.set(f"t{number}", text)
        pump.shows(f"t{number}", f'"{text}"')
        pump.panel.console(f"enter pump/t{number} {text[1:].strip()}")
        mqtt.wait_for(f"panelgate/pump/t{number}", text[1:].strip())
    for sent, shown in [("A温度计温度计", "A温度计"), ("B", "B"), ("a\U0001F600", "a?")]:
        pump.set("t0", sent)
        pump.shows("t0", f'"{shown}"')
    assert set(pump.panel.history("pump/next")) - {"its default"} == {"7"}


def test_parts_of_words_and_floats_are_shown_and_entered(start, mqtt):
    pump = start(SECOND, """
        flow: {type: f32, initial: 0.1, widget: {vp: 0x5000, input: true}}
        total: {type: f64, initial: -2.5, widget: {vp: 0x5002}}
        lamps: {type: bool, count: 3, widget: {vp: 0x5010, bit: 15, input: true}}
        gear: {initial: 3, widget: {vp: 0x5012, byte: high, input: true}}
        time: {initial: 1234, widget: {vp: 0x5013, bcd: true}}
        news: {type: text, initial: hello, widget: {vp: 0x5020, length: 8, scroll: true}}
        up: {button: {vp: 0x5030, bit: 3, mode: count}}
        down: {button: {vp: 0x5030, byte: high, code: 2, mode: count}}
        step: {button: {vp: 0x5031, counter: true, mode: count}}""")
    pump.set("lamps", "[1, 0, 1]")
    for point, caption in [("flow", 0.1), ("total", -2.5), ("lamps", [1, 0, 1]), ("gear", 3), ("time", 1234),
                           ("news", '"hello"')]:
        pump.shows(point, caption)
    assert pump.do("read_words", vp=0x5010, count=4)["values"] == [0x8000, 0x0002, 0x0300, 0x1234]
    for point, value in [("flow", "-1.25"), ("gear", "200")]:
        pump.panel.console(f"enter pump/{point} {value} silently")
        mqtt.wait_for(f"panelgate/pump/{point}", value)
    for button in ("up", "down", "step"):
        pump.panel.console(f"press pump/{button}")
        mqtt.wait_for(f"panelgate/pump/{button}", "1")


def test_a_table_is_filled_cell_by_cell(start):
    table = "vp: 0x2000, columns: 2, cell_words: 4, typed: true, row: 1"
    pump = start(FIRST, f"""
        name: {{type: text, initial: Pump, widget: {{{table}, column: 0, color: 0xFF0000}}}}
        hours: {{type: i32, initial: -70000, widget: {{{table}, column: 1, decimals: 1}}}}""")
    pump.shows("name", '"Pump"')
    pump.shows("hours", -70000)
    assert pump.do("read_words", vp=0x2008, count=5)["values"] == [0xFF00, 0xF800, 0x5075, 0x6D70, 0x0191]


@pytest.mark.parametrize("keys, points, message", [
    (SECOND, "a: {widget: {vp: 0x0004}}", "0x0004 is a system variable"),
    (SECOND, "a: {widget: {curve: 1}}\nb: {widget: {vp: 0x1FFF}}", "overlaps memory that pump/a needs"),
    (SECOND, "a: {widget: {property: touch_enabled}}", "mono_bitmap"),
    (FIRST, "a: {widget: {curve: 1}}\nb: {count: 2, widget: {curve: 1}}", "overlaps"),
    (FIRST, "a: {widget: {vp: 1, bit: 0}}\nb: {widget: {vp: 1, bit: 1}}", "overlaps"),
    (FIRST, "a: {widget: {curve: 1, input: true}}", "cannot be an input"),
])
def test_check_refuses_what_the_panel_cannot_do(maps, panelgate, keys, points, message):
    result = panelgate("check", maps.write(map_of(keys, points)))
    assert result.returncode == 78
    assert message in result.stderr + result.stdout
