"""The status page in real Chromium."""

import pytest
from selenium.webdriver.common.keys import Keys

from harness import wait_for_value, wait_until
from harness.browser import Browser

pytestmark = pytest.mark.xdist_group("browser")

MARKUP = "<img src=x onerror=alert(1)>"
MAP = """
    version: 1
    modbus: {tcp: {listen: "127.0.0.1:$modbus_port"}}
    web: {listen: "127.0.0.1:$web_port"}
    buses:
      line1: {device: $dir/line1}
    panels:
      boiler:
        bus: line1
        protocol: xfd
        unit: 1
        timeout: $reply_timeout
        pages: {home: 0, alarms: 1}
        points:
          level:
            scale: 0.1
            modbus: 0
            widgets: [{id: 3, format: "{:.1f} m"}, {id: 4}, {id: 5, property: curve}]
          setpoint: {modbus: 1, min: 20, max: 90, initial: 60, widget: {id: 6, input: true}}
          start: {type: bool, modbus: "coil:0", button: {id: 7}}
          note: {type: text, initial: "%s", widget: {id: 8}}
""" % MARKUP


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    browser = Browser(tmp_path_factory.mktemp("chromium"))
    yield browser
    browser.driver.quit()


@pytest.fixture
def page(chromium):
    chromium.emulate()
    yield chromium
    complaints = chromium.complaints()
    chromium.driver.get("about:blank")
    assert not complaints


@pytest.fixture
def port(maps):
    return maps.values["web_port"]


def tile(point):
    return f'[data-point="boiler/{point}"]'


def test_a_simulated_panel_is_drawn_and_its_controls_work(page, port, start_gateway, connect_modbus):
    gateway = start_gateway(MAP, simulate=True)
    plc = connect_modbus()
    plc.wait_online()
    page.open(port)
    plc.write(0, 235)
    page.wait_text(tile("level"), "23.5 m")
    page.wait_text(tile("level") + " .gauge", "23.5")
    page.wait_text(tile("level") + " .chart", "23.5")
    page.wait_text(tile("note"), MARKUP)

    page.find(tile("setpoint") + " input").send_keys(Keys.CONTROL, "a", Keys.NULL, "75", Keys.ENTER)
    plc.wait_for(1, 75)
    page.find(tile("start") + " button").send_keys(Keys.SPACE)
    wait_until(lambda: plc.read_coil(0))
    page.find(".pages button:last-child").click()
    page.wait_text("#groups", "page alarms")

    page.find(".plate .switch").click()
    page.wait_text("#summary", "boiler is offline")
    wait_until(lambda: "23.5" not in page.text(".glass"), "the screen to go dark")
    plc.write(0, 300)
    page.find(".plate .switch").click()
    page.wait_text(tile("level"), "30.0 m")

    gateway.stop()
    page.wait_text("#lost", "Lost the gateway")
    start_gateway(simulate=True)
    page.wait_text("#summary", "All is well")
    wait_for_value(lambda: page.count("#lost:not([hidden])"), 0)


def test_ten_thousand_points_are_scrolled_searched_and_live(page, port, start_gateway, connect_modbus):
    start_gateway(MAP + "".join(f"          p{n}: {{modbus: {n + 10}}}\n" for n in range(10000)))
    page.open(port, "points")
    page.wait_text("#point-count", "10,006 points")
    page.wait_text("#points", MARKUP)
    page.find("#points").send_keys(Keys.END)
    page.wait_text("#points", "boiler/p9999")
    assert page.count("#points .row") < 60

    page.type("/")
    page.type("n16:4331")
    wait_for_value(lambda: page.text("#point-count"), "1 point")
    connect_modbus().write(4331, 777)
    page.wait_text("#points .rows", "777")
    assert {"boiler/p4321", "Modbus"} <= set(page.text("#points .rows").split())


def test_the_trace_is_filtered_paused_and_downloaded(page, port, start_gateway, connect_modbus):
    start_gateway(MAP, simulate=True)
    page.open(port, "trace")
    page.wait_text("#frames .rows", "bus line1")
    page.find("#filter").send_keys("modbus -sent")
    connect_modbus().write(0, 0xBEEF)
    page.wait_text("#frames .rows", "06 00 00 BE EF")
    wait_for_value(lambda: page.count("#frames .received, #frames .sent"), 1)

    page.find("#pause").click()
    page.wait_text("#frame-count", "paused")
    page.find("#download").click()
    saved = page.downloads / "panelgate-trace.txt"
    wait_until(lambda: saved.exists() and "BE EF\tunit 1, write" in saved.read_text())


def test_on_a_dark_phone_the_token_lets_points_and_commands_be_set(page, port, tmp_path, start_gateway):
    (tmp_path / "token").write_text("a-token-for-the-tests")
    gateway = start_gateway(MAP.replace('$web_port"', '$web_port", token_file: $dir/token'), simulate=True)
    page.emulate(360, 740, "dark")
    page.open(port)
    page.find("#token").send_keys("a-token-for-the-tests", Keys.ENTER)
    page.wait_text("#summary", "All is well")
    assert page.run("return getComputedStyle(document.body).backgroundColor") == "rgb(14, 19, 24)"
    assert page.run("return document.querySelector('main').scrollWidth") <= 360

    page.find(".commands").click()
    page.find("dialog select").send_keys("backlight")
    page.find("dialog input[name=percent]").send_keys("40", Keys.ENTER)
    page.wait_text("dialog", "Done")
    gateway.wait_shown("boiler/backlight", 40)
    page.type(Keys.ESCAPE)

    page.find('nav [href="#points"]').click()
    page.wait_text("#points", "boiler/setpoint")
    page.find('#points [aria-rowindex="5"] button').send_keys(Keys.ENTER)
    page.wait_text("dialog[open]", "boiler/setpoint")
    page.type("95", Keys.ENTER)
    page.wait_text("#dialog-outcome.problem", "90")
    page.type(Keys.BACKSPACE * 2, "45", Keys.ENTER)
    gateway.wait_shown("boiler/setpoint", 45)
