"""The JSON API, /metrics and `panelgate health`, as programs use them."""

import signal
import socket
import subprocess

import pytest

from harness import free_port, wait_for_value, wait_until
from harness.web import WebClient

WEB = '    web: {listen: "127.0.0.1:$web_port", token_file: $dir/token}\n'
MODBUS = '    modbus: {tcp: {listen: "127.0.0.1:$modbus_port"}}\n'
PANELS = """
    version: 1
    buses:
      line1: {device: $dir/line1}
    panels:
      boiler:
        bus: line1
        protocol: xfd
        unit: 1
        timeout: $reply_timeout
        points:
          level: {scale: 0.1, modbus: 0, widget: {id: 3}}
"""
MAP = PANELS + MODBUS + WEB
EVERY_PART = PANELS + """\
          remote: {poll: {device: plc, holding: 0}}
    devices: {plc: {rtu: {device: $dir/no-plc}, unit: 1}}
    mqtt: {url: "mqtt://127.0.0.1:$mqtt_port"}
""" + MODBUS + WEB
LEVEL = "/api/panels/boiler/points/level"


@pytest.fixture
def web(maps, tmp_path):
    (tmp_path / "token").write_text("a-token-for-the-tests\n")
    return WebClient(maps.values["web_port"], "a-token-for-the-tests")


def test_a_point_and_a_command_reach_the_panel_only_with_the_token(web, start_gateway, connect_modbus):
    gateway = start_gateway(MAP, simulate=True)
    assert WebClient(web.port).send("PUT", LEVEL, {"value": 1})[0] == 401
    assert web.send("PUT", LEVEL, {"value": 21.5})[0] == 200
    gateway.wait_shown("boiler/level", 215)
    assert connect_modbus().read(0) == 215
    wait_until(lambda: web.get(LEVEL)["shown"])

    commands = "/api/panels/boiler/commands"
    assert web.send("POST", commands, {"do": "backlight", "percent": 40}) == (200, {"ok": True})
    gateway.wait_shown("boiler/backlight", 40)
    assert web.send("POST", commands, {"do": "page", "page": 1}) == (200, {"ok": True})
    assert web.get("/api/panels/boiler/points/page")["writer"] == "web"
    assert web.send("POST", commands, {"do": "reset"})[0] == 403
    assert {each["name"]: each["allowed"] for each in web.get(commands)}["reset"] is False


def test_a_widget_on_another_page_is_seen_to_wait_for_it(web, start_gateway):
    paged = MAP.replace("modbus: 0,", "page: 1, initial: 1,").replace("unit: 1", "offscreen: 1h")
    gateway = start_gateway(paged, simulate=True)
    gateway.wait_shown("boiler/level", 10)
    assert web.send("PUT", LEVEL, {"value": 21.5})[0] == 200
    assert (web.get(LEVEL)["shown"], web.get(LEVEL)["waits_for_page"]) == (False, True)
    assert 'panelgate_panel_widgets_offscreen{panel="boiler"} 1' in web.get("/metrics")
    gateway.console("page boiler 1")
    gateway.wait_shown("boiler/level", 215)
    assert "waits_for_page" not in web.get(LEVEL)


def test_faults_are_told_in_words_and_the_metrics_pass_promtool(web, start_gateway, connect_modbus):
    start_gateway(EVERY_PART)
    connect_modbus().read(0)
    wait_until(lambda: all(web.get("/api/status")[kind][0]["last_error"] for kind in ("buses", "devices")))
    wait_until(lambda: web.get("/api/status")["broker"]["last_error"])
    status = web.get("/api/status")
    assert [status[kind][0]["state"] for kind in ("panels", "buses", "devices", "listeners", "clients")] == [
        "offline", "closed", "offline", "listening", "connected"]
    assert web.send("GET", "/api/panels/boiler/screen")[0] == 404

    metrics = web.get("/metrics")
    assert 'panelgate_panel_up{panel="boiler"} 0\n' in metrics
    verdict = subprocess.run(["promtool", "check", "metrics"], input=metrics, capture_output=True, text=True)
    assert verdict.returncode == 0, verdict.stdout + verdict.stderr


def test_the_trace_has_both_directions_of_the_bus_and_of_modbus(web, start_gateway, connect_modbus):
    gateway = start_gateway(MAP, simulate=True)
    plc = connect_modbus()

    def traced():
        web.get("/api/trace")
        plc.write(0, 0x1234)
        frames = web.get("/api/trace")["frames"]
        return sorted({(frame["wire"].split()[0], frame["direction"]) for frame in frames})
    wait_for_value(traced, [("bus", "received"), ("bus", "sent"), ("modbus", "received"), ("modbus", "sent")])
    assert not gateway.lines("12 34")


def test_a_reload_moves_the_page_unless_the_new_port_is_taken(web, start_gateway, cleanup):
    gateway = start_gateway(MAP)
    taken = socket.create_server(("127.0.0.1", 0))
    cleanup(taken.close)
    renamed = MAP.replace("level", "height")
    assert not gateway.reload(renamed.replace("$web_port", str(taken.getsockname()[1])))
    assert web.get(LEVEL)["name"] == "level"

    # The old listener has to let go of the port for this attempt, and must take it back.
    neighbour = socket.create_server(("127.0.0.2", web.port))
    cleanup(neighbour.close)
    assert not gateway.reload(renamed.replace("127.0.0.1:$web_port", "127.0.0.2:$web_port"))
    assert web.get(LEVEL)["name"] == "level"

    moved = WebClient(free_port())
    assert gateway.reload(PANELS + f'    web: {{listen: "127.0.0.1:{moved.port}"}}\n')
    assert moved.get("/api/status")["writable"] is False
    assert gateway.reload(PANELS)
    for gone in (web, moved):
        with pytest.raises(ConnectionRefusedError):
            gone.get("/healthz")
    assert gateway.reload(MAP)
    assert web.get("/healthz") == "ok\n"


@pytest.mark.parametrize("host_side", [WEB, MODBUS, MODBUS.replace('"}', '", allow: [192.0.2.0/24]}')],
                         ids=["web", "modbus", "modbus-for-others"])
def test_health_passes_only_while_the_event_loop_answers(host_side, web, maps, start_gateway, panelgate):
    gateway = start_gateway(PANELS + host_side)
    assert panelgate("health", maps.path, "--timeout", 25).returncode == 0
    gateway.signal(signal.SIGSTOP)
    stuck = panelgate("health", maps.path, "--timeout", 1)
    assert (stuck.returncode, "no answer in 1 s" in stuck.stderr) == (1, True)
    gateway.stop()
    assert panelgate("health", maps.path).returncode == 1


def test_health_says_that_it_cannot_tell_where_the_map_has_no_port(maps, panelgate):
    result = panelgate("health", maps.write(PANELS))
    assert (result.returncode, "neither `web` nor `modbus.tcp`" in result.stderr) == (1, True)
