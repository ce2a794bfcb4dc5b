"""A PLC program written for a TOPWAY Smart LCD runs unchanged against each kind of panel."""

import termios
from types import SimpleNamespace

import pytest

from harness import wait_for_value, wait_until
from harness.commands import Commander
from harness.modbus import framed

MAP = """
    version: 1
    log: $log
    modbus:
      tcp: {listen: "127.0.0.1:$modbus_port"}
      rtu: {device: $dir/plc}
    mqtt: {url: "mqtt://127.0.0.1:$mqtt_port"}
    buses:
      line1: {device: $dir/line1}
    panels:
      boiler:
        bus: line1
        protocol: $protocol
        unit: 1
        timeout: $reply_timeout
        pages: {home: 0, alarms: 1, service: 7}
        topway:
          slave_id: "HMT070CN-C V1.03"
          user_file: USR.BIN
          password: TOPWAY
          allow_format: true
          projects: {0: home, 1: service}
        points:
          total: {type: u32, modbus: "n32:0", initial: 0x11223344}
          level: {modbus: 0, widget: {$at: 16$pad}}
          presses: {modbus: 2, button: {$at: 20$pad, mode: count}}
"""
ADDRESS_KEYS = {"xfd": "id", "sfd": "id", "dgus": "vp", "dgus2": "vp", "freeport": "lw"}
DONE, CANNOT, OFFLINE = 0, 1, 2

# Every example of the manual, in its order. A request alone is answered by itself. After "~" comes the
# manual's reply to a read whose value depends on what went before. One CRC that the manual misprints, 6F 49,
# is put right.
MANUAL = """
    01 06 F0 01 00 01 2A CA
    01 03 00 00 00 02 C4 0B = 01 03 04 33 44 11 22 39 2B
    01 06 F0 01 00 04 EA C9
    01 06 00 00 12 34 84 BD
    01 06 F0 01 00 04 EA C9
    01 10 00 00 00 02 04 56 78 12 34 6F 49 = 01 10 00 00 00 02 41 C8
    01 11 C0 2C = 01 11 11 48 4D 54 30 37 30 43 4E 2D 43 20 56 31 2E 30 33 FF 29 30
    01 14 07 06 00 01 00 00 00 01 05 24 = 01 14 04 03 06 02 01 D9 F1
    01 03 F0 01 00 01 E6 CA = 01 03 02 00 04 B9 87
    01 06 F0 01 00 01 2A CA
    01 03 F0 0A 00 01 97 08 ~ 01 03 02 00 01 79 84
    01 03 F3 00 00 02 F7 4F ~ 01 03 04 01 7E 01 54 9B B8
    01 03 F4 00 00 01 B6 3A ~ 01 03 02 00 01 79 84
    01 03 F4 01 00 01 E7 FA = 01 03 02 00 01 79 84
    01 03 F4 03 00 01 46 3A ~ 01 03 02 00 20 B9 9C
    01 03 F4 04 00 01 F7 FB ~ 01 03 02 00 05 78 47
    01 03 F4 05 00 01 A6 3B ~ 01 03 02 00 05 78 47
    01 03 F4 06 00 01 56 3B ~ 01 03 02 00 12 38 49
    01 03 F4 08 00 03 B6 39 ~ 01 03 06 10 03 0A 08 08 22 62 26
    01 03 F4 0B 00 01 C7 F8 ~ 01 03 02 00 12 38 49
    01 06 F4 10 00 03 FA 3E
    01 06 F0 01 00 01 2A CA
    01 03 7F F0 00 02 DD EC ~ 01 03 04 00 63 00 00 0A 2D
    01 03 F4 10 00 01 B7 FF = 01 03 02 00 03 F8 45
    01 06 F4 20 00 05 7A 33
    01 06 F4 21 00 01 2A 30
    01 06 F4 22 00 01 DA 30
    01 06 F4 23 00 01 8B F0
    01 06 F4 24 00 00 FB F1
    01 03 F4 25 00 01 A7 F1 ~ 01 03 02 00 01 79 84
    01 03 F4 27 00 01 06 31 ~ 01 03 02 00 0A 38 43
    01 03 F4 28 00 01 36 32 ~ 01 03 02 00 3F F8 54
    01 06 F4 00 00 01 7A 3A
    01 06 F0 00 00 70 BB 2E
    01 06 F4 03 00 20 4A 22
    01 06 F0 00 00 5F FA F2
    01 06 F4 04 00 05 3A 38
    01 06 F4 05 00 05 6B F8
    01 06 F0 00 00 A0 BA B2
    01 06 F0 00 00 A1 7B 72
    01 06 F4 06 00 12 DB F6
    01 06 F0 00 00 79 7B 28
    01 06 F4 0B 00 12 4A 35
    01 06 F0 00 00 80 BB 6A
    01 10 F4 08 00 03 06 10 03 0A 08 08 08 B3 D5 = 01 10 F4 08 00 03 33 FA
    01 06 F0 00 00 9C BA A3
    01 06 F4 02 00 03 5A 3B
    01 06 F0 00 00 E0 BB 42
    01 06 F0 0A 00 01 5B 08
    01 06 F0 00 00 E1 7A 82
    01 06 F4 0D AA AA D4 E6
    01 06 F0 00 00 E2 3A 83
    01 10 F2 00 00 04 08 4F 54 57 50 59 41 00 00 2F 1F = 01 10 F2 00 00 04 F3 72
    01 06 F0 00 00 E3 FB 43
    01 06 F4 0E A5 A5 61 12
    01 06 F0 00 00 E4 BA 81
"""


def on(*protocols):
    return pytest.mark.parametrize("site", protocols or ADDRESS_KEYS, indirect=True)


@pytest.fixture
def site(request, maps, tmp_path, mqtt, plug_in, start_gateway, connect_modbus):
    protocol = request.param
    pad = "000" if protocol == "dgus2" else ""  # Its low addresses are system variables.
    maps.values.update(protocol=protocol, at=ADDRESS_KEYS[protocol], pad=pad, log="info")
    (tmp_path / "USR.BIN").write_bytes(b"\x01\x02\x03")
    wire = plug_in("plc")
    gateway = start_gateway(MAP, simulate=True)
    plc = connect_modbus()
    plc.wait_online()
    mqtt.wait_for("panelgate/boiler/status", "online")
    yield SimpleNamespace(gateway=gateway, plc=plc, wire=wire, do=Commander(mqtt, "boiler"))
    assert gateway.refused_frames() == []


def run(plc, code, address=None, *values):
    """Stages the values, starts the command, waits for its end and returns 0xF503."""
    if values:
        plc.write_many(address, values)
    plc.write(0xF000, code)
    plc.wait_for(0xF000, 0)
    return plc.read(0xF503)


@on()
def test_every_exchange_of_the_manual_gets_its_reply(site):
    exchanges = MANUAL.strip().splitlines()
    assert len(exchanges) == 56
    for exchange in exchanges:
        request, _, reply = exchange.replace("~", "=").partition("=")
        expected = bytes.fromhex(reply or request)
        site.wire.write(bytes.fromhex(request))
        got = site.wire.read(len(expected))
        compared = 3 if "~" in exchange else None
        assert (len(got), got[:compared]) == (len(expected), expected[:compared]), exchange
    assert site.plc.read_many(0xF402, 5) == [3, 0x20, 5, 5, 0x12]
    assert site.plc.read_many(0xF408, 2) == [0x1003, 0x0A08]
    site.gateway.wait_shown("boiler/level", 0x5678)


@on("xfd")
def test_the_backlight_reads_as_the_panels_own_until_a_host_sets_it(site):
    site.plc.wait_for(0xF403, 25)  # 100 of 255
    assert run(site.plc, 0x5F, 0xF403, 47) == DONE
    assert site.plc.read(0xF403) == 47


@on()
def test_a_page_or_a_project_is_shown_and_the_panel_passes_its_self_test(site):
    assert run(site.plc, 0x70, 0xF400, 3) == DONE
    site.gateway.wait_shown("boiler/page", 3)
    assert run(site.plc, 0xE1, 0xF00A, 1) == DONE
    site.gateway.wait_shown("boiler/page", 7)
    site.gateway.console("page boiler alarms")
    site.plc.wait_for(0xF400, 1)
    assert run(site.plc, 0xE1) == DONE
    site.gateway.wait_shown("boiler/page", 7)
    assert run(site.plc, 0x88, 0xF40C, 0x5555) == DONE


@on("xfd", "sfd", "dgus", "dgus2")
def test_the_screen_saver_dims_the_backlight_until_a_touch_or_its_end(site):
    def backlight_history():
        return site.gateway.history("boiler/backlight", since)

    assert run(site.plc, 0x5F, 0xF403, 47) == DONE
    site.gateway.wait_shown("boiler/backlight", 75)
    since = site.gateway.mark()
    assert run(site.plc, 0xA0, 0xF404, 5, 1) == DONE
    wait_for_value(backlight_history, ["8"])
    site.gateway.console("press boiler/presses")
    wait_for_value(backlight_history, ["8", "75", "8"])
    assert site.plc.read(0xF403) == 47
    assert run(site.plc, 0xA1) == DONE
    site.gateway.wait_shown("boiler/backlight", 75)


@pytest.mark.parametrize("site, longest", [("dgus", 2550), ("dgus2", 2040)], indirect=["site"])
def test_the_buzzer_sounds_for_as_long_as_asked_or_as_it_can(site, longest):
    assert run(site.plc, 0x80, 0xF40B, 20) == DONE
    site.gateway.wait_for_log("boiler beeps for 200 ms")
    assert run(site.plc, 0x80, 0xF40B, 0xFFFF) == DONE
    site.gateway.wait_for_log(f"boiler beeps for {longest} ms")


@on("xfd", "sfd")
def test_a_key_clicks_for_as_long_as_asked(site):
    assert run(site.plc, 0x79, 0xF406, 18) == DONE
    # The panel does not acknowledge a setting, so only its answer to something later shows that it has it.
    site.do("version")
    site.gateway.console("press boiler/presses")
    site.gateway.wait_for_log("boiler beeps for 180 ms")


@on("dgus2")
def test_the_key_click_of_dgus2_is_on_or_off(site):
    for time in (0, 18):
        assert run(site.plc, 0x79, 0xF406, time) == DONE
        assert site.do("get_config")["touch_sound"] == (time > 0)


@on("dgus", "dgus2", "freeport")
def test_the_clock_is_set_and_set_again_after_an_outage(site):
    def panel_has_the_time():
        return site.do("get_clock")["time"].startswith("2016-03-10T08:")

    assert run(site.plc, 0x9C, 0xF408, 0x1003, 0x0A08, 0x0808) == DONE
    assert panel_has_the_time()
    site.gateway.console("power boiler off")
    site.plc.wait_online(False)
    site.gateway.console("power boiler on")
    site.plc.wait_online()
    wait_until(panel_has_the_time)


@pytest.mark.parametrize("site, frame", [("xfd", "1B"), ("dgus", "80 EA 5A")], indirect=["site"])
def test_calibration_needs_its_key_and_not_maintenance(site, frame, maps):
    maps.values["log"] = "trace"
    assert site.gateway.reload(MAP)
    assert run(site.plc, 0xE4, 0xF40E, 0xA5A5) == DONE
    assert frame in site.gateway.wait_for_log("calibrate")


@pytest.mark.parametrize("site, codes", [
    ("xfd", [0x80, 0x9C]), ("dgus", [0x79]), ("dgus2", [0xE4]),
    ("freeport", [0x5F, 0xA0, 0xA1, 0x79, 0x80, 0xE4])], indirect=["site"])
def test_what_a_panel_cannot_do_is_answered_normally_and_flagged(site, codes):
    site.plc.write_many(0xF408, [0x1003, 0x0A08, 0x0808, 20, 0, 0, 0xA5A5])
    assert [run(site.plc, code) for code in codes] == [CANNOT] * len(codes)


@on("xfd")
def test_settings_wait_for_a_panel_that_is_offline(site):
    site.gateway.console("power boiler off")
    site.plc.wait_online(False)
    assert run(site.plc, 0x88, 0xF40C, 0x5555) == OFFLINE
    assert run(site.plc, 0x70, 0xF400, 3) == OFFLINE
    assert run(site.plc, 0x5F, 0xF403, 47) == OFFLINE
    site.gateway.console("power boiler on")
    site.gateway.wait_shown("boiler/page", 3)
    site.gateway.wait_shown("boiler/backlight", 75)


@on("xfd")
def test_touches_are_counted_and_idleness_turns_the_page(site):
    site.gateway.console("press boiler/presses")
    site.plc.wait_for(0xF502, 1)
    assert site.plc.read(0xF427) == 20
    site.plc.write_many(0xF420, [1, 7])
    site.gateway.wait_shown("boiler/page", 7)


@on("xfd")
def test_the_baud_rate_and_a_format_after_a_restart(site, start_gateway, connect_modbus):
    def port_speed():
        return termios.tcgetattr(site.wire.near)[4]

    site.plc.use_page("flash")
    site.plc.write_many(0, [1, 2])
    assert run(site.plc, 0xE2, 0xF40D, 0xAAAA) == DONE
    site.plc.write(1, 3)
    assert run(site.plc, 0xE0, 0xF402, 3) == DONE
    wait_for_value(port_speed, termios.B9600)

    site.gateway.stop()
    start_gateway(simulate=True)
    plc = connect_modbus()
    plc.use_page("flash")
    assert plc.read_many(0, 2) == [0, 3]
    wait_for_value(port_speed, termios.B115200)


@on("xfd")
def test_the_password_opens_the_user_file_and_stays_out_of_the_trace(site, maps, tmp_path):
    maps.values["log"] = "trace"
    assert site.gateway.reload(MAP)
    write = framed("01 15 09 06 00 01 00 01 00 01 BB AA")
    site.wire.write(write)
    assert site.wire.read(5) == framed("01 95 01")
    assert run(site.plc, 0xE3, 0xF200, 0x4F54, 0x5750, 0x5941, 0) == DONE
    site.wire.write(write)
    assert site.wire.read(len(write)) == write
    assert (tmp_path / "USR.BIN").read_bytes() == b"\x01\x02\x03" + bytes(125) + b"\xAA\xBB"
    site.gateway.wait_for_log("the password, left out here")
    assert site.gateway.lines("4F 54 57 50") == []


@on("xfd")
def test_a_missing_user_file_is_a_failure_that_the_log_explains(site, tmp_path):
    (tmp_path / "USR.BIN").unlink()
    site.wire.write(bytes.fromhex("01 14 07 06 00 01 00 00 00 01 05 24"))
    assert site.wire.read(5) == framed("01 94 04")
    site.gateway.wait_for_log("cannot read the user file")
