"""`panelgate map`: the list of registers and topics for whoever programs the hosts."""

import csv
import io
import json
import subprocess

import pytest

from harness import BINARY

MAP = """
    version: 1
    modbus: {tcp: {listen: "127.0.0.1:$modbus_port"}}
    mqtt: {url: "mqtt://127.0.0.1", prefix: site, username: u, password: "${NOT_SET_HERE}"}
    web: {token_file: absent.token}
    devices: {plc: {tcp: 192.0.2.1}}
    buses: {line1: {device: $dir/line1}, line2: {device: $dir/line2}}
    panels:
      boiler:
        bus: line1
        protocol: xfd
        unit: 7
        points:
          temperature:
            type: i32
            scale: 0.1
            offset: -40
            units: °C
            modbus: "n32:10000"
            publish: plant/t
            widgets: [{id: 3, input: true}, {panel: hall, vp: 0x5000}]
          start: {type: bool, modbus: "coil:4", button: {id: 7}}
          flow: {modbus: 0, poll: {device: plc, input: 9}}
          "=SUM(1,2)": {units: "@a \\"b\\"", subscribe: "+/x"}
      hall: {bus: line2, protocol: dgus2}
"""


@pytest.fixture
def listing(maps, panelgate):
    def run(form, text=MAP):
        result = panelgate("map", maps.write(text), "--format", form)
        assert (result.returncode, result.stderr) == (0, "")
        return result.stdout
    return run


def test_json_gives_all_that_a_host_needs_without_the_secrets(listing):
    temperature, start, flow, _ = json.loads(listing("json"))
    assert {key: value for key, value in temperature.items() if value is not None} == {
        "panel": "boiler", "point": "temperature", "unit": 7, "page": "n32", "address": 10000, "plc": "410001",
        "registers": 2, "type": "i32", "order": "cdab", "scale": 0.1, "offset": -40, "units": "°C", "access": "rw",
        "topic": "site/boiler/temperature", "set_topic": "site/boiler/temperature/set", "publish": "plant/t",
        "widgets": ["id=3 value input", "hall: vp=0x5000 value"]}
    assert (start["plc"], start["widgets"]) == ("00005", ["id=7 latch button"])
    assert (flow["plc"], flow["access"], flow["poll"], flow["set_topic"]) == ("40001", "r", "plc input 9", None)


def test_a_widget_or_button_with_a_page_is_listed_with_it(listing):
    paged = MAP.replace("{id: 3, input", "{id: 3, page: [2, 0], input").replace("{id: 7}", "{id: 7, page: 1}")
    temperature, start, *_ = json.loads(listing("json", paged))
    assert (temperature["widgets"][0], start["widgets"]) == ("id=3 page=0,2 value input", ["id=7 page=1 latch button"])


def test_registers_behind_read_only_listeners_are_listed_so(listing):
    rows = json.loads(listing("json", MAP.replace("{listen:", "{read_only: true, listen:")))
    assert [row["access"] for row in rows] == ["r", "r", "r", "rw"]


def test_csv_holds_no_formula_and_keeps_negative_numbers(listing):
    temperature, _, _, odd = csv.DictReader(io.StringIO(listing("csv")))
    assert list(temperature) == list(json.loads(listing("json"))[0])
    assert temperature["offset"] == "-40"
    assert (odd["point"], odd["units"], odd["subscribe"]) == ("'=SUM(1,2)", "'@a \"b\"", "'+/x")


def test_the_table_lines_up_and_leaves_out_empty_columns(listing):
    head, temperature, *rest = listing("table").splitlines()
    assert len(rest) == 3
    assert head.index("topic") == temperature.index("site/boiler/temperature")
    assert "bit" not in head.split()


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_the_same_map_gives_the_same_bytes_however_it_is_written(form, listing):
    respelt = MAP.replace("{id: 3, input: true}", "{INPUT: yes, id: 03}").replace("0x5000", "20480")
    assert listing(form) == listing(form, respelt)


def test_a_bad_map_lists_nothing(maps, panelgate):
    result = panelgate("map", maps.write(MAP.replace("unit: 7", "unit: 0")))
    assert (result.returncode, result.stdout) == (78, "")


def test_a_full_disk_is_a_failure(maps):
    with open("/dev/full", "w") as full:
        result = subprocess.run([BINARY, "map", maps.write(MAP)], stdout=full, stderr=subprocess.PIPE, text=True)
    assert result.returncode == 1
    assert "No space left" in result.stderr
