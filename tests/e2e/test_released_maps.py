"""The example maps of each release still mean what they meant. More may be offered, but nothing may go or change.

Beside each map in tests/released/VERSION/ is a record of what that release's binary did with it. Neither is ever
edited. For a new release, copy its maps there and run these tests on its binary: a missing record is then written.
"""

import csv
import json
import re
import time

import pytest

from harness import ROOT, Commander, free_port, wait_until
from harness.slaves import RtuSlaves, TcpSlaves
from harness.web import WebClient

each_map = pytest.mark.parametrize("path", sorted((ROOT / "tests" / "released").glob("*/*.yaml")),
                                   ids=lambda path: f"{path.parent.name}/{path.stem}")
HOSTS = {"modbus": '{tcp: {listen: "127.0.0.1:$modbus_port"}}', "mqtt": '{url: "mqtt://127.0.0.1:$mqtt_port"}',
         "web": '{listen: "127.0.0.1:$web_port"}'}
# Tests reach nothing but their own servers and pseudo-terminals, which have no parity.
MOVES = [(r'"[\d.]+:(502|1502|5020)"(?=, unit)', '"127.0.0.1:$plc_port"'),
         (r"[\d.]+:(502|1502|5020)\b", "127.0.0.1:$modbus_port"), ("(mqtt://127.0.0.1)(:1883)?", r"\1:$mqtt_port"),
         (":8080", ":$web_port"), ("(?<=device: )/(dev|tmp)/", "$dir/"), (", parity: even", "")]
SETTLING_TIME = 3


class Record:
    """What the release did, in named parts. A part maps each thing that was looked at to what was seen."""

    def __init__(self, map_path, version):
        self.path = map_path.with_suffix(".json")
        self.is_new = not self.path.exists()
        assert not self.is_new or version == f"panelgate {map_path.parent.name}\n", f"{self.path} is missing"
        self.parts = {} if self.is_new else json.loads(self.path.read_text())
        self.seen = {}

    def expect(self, part, look, keep_up=lambda: None):
        """`keep_up` repeats the stimulus, so that no value goes stale on a slow machine."""
        if self.is_new:
            return self.take_down(part, look, keep_up)

        def differences():
            seen = look()
            return {name: {"released": released, "now": seen.get(name)} for name, released in self.parts[part].items()
                    if not covers(seen.get(name), released)}
        wait_until(lambda: keep_up() or not differences(), lambda: f"{part}: {differences()}")

    def take_down(self, part, look, keep_up):
        for _ in range(SETTLING_TIME):
            keep_up()
            time.sleep(1)
        seen = look()
        self.parts[part] = {name: value for name, value in seen.items() if self.seen.get(name) != value}
        self.seen.update(seen)

    def save(self):
        parts = (f' "{part}": {{\n' + ",\n".join(f"  {json.dumps(name)}: {json.dumps(value, ensure_ascii=False)}"
                                                 for name, value in items.items()) + "\n }"
                 for part, items in self.parts.items())
        self.path.write_text("{\n" + ",\n".join(parts) + "\n}\n")


def covers(seen, released):
    if isinstance(released, dict):
        return released.items() <= (seen or {}).items()
    return set(released) <= set(seen or []) if isinstance(released, list) else seen == released


def listing(panelgate, path):
    rows = json.loads(panelgate("map", path, "--format", "json").stdout)
    # A spreadsheet finds its columns by their place.
    table = list(csv.reader(panelgate("map", path, "--format", "csv").stdout.splitlines()))
    return {**{f"{row['panel']}/{row['point']}": row for row in rows},
            "csv columns": [f"{place} {name}" for place, name in enumerate(table[0], 1)]}


def key_paths(value, path=""):
    if isinstance(value, dict):
        return {found for key, inner in value.items() for found in key_paths(inner, f"{path}.{key}")}
    if isinstance(value, list):
        return {found for inner in value for found in key_paths(inner, f"{path}[]")} or {path}
    return {path}


class Site:
    """Works a running map at the registers and topics that the release listed. Each point gets its own value."""

    def __init__(self, rows, gateway, plc, mqtt, web):
        self.rows = {name: row for name, row in rows.items() if "/" in name}
        self.gateway, self.plc, self.mqtt, self.web = gateway, plc, mqtt, web

    def writable(self, step):
        """Each such point's name and row, a value within its limits, and that value unscaled."""
        for place, (name, row) in enumerate(self.rows.items()):
            if row["access"] == "rw":
                value = min((row["min"] or 0) + place + step, row["max"] - 3 + step if row["max"] else 100)
                yield name, row, value, round(value / (row["scale"] or 1))

    def select(self, row):
        self.plc.use_unit(row["unit"])
        if row["page"] != "coil":
            self.plc.use_page(row["page"])

    def write_registers(self):
        for _, row, _, raw in self.writable(1):
            if row["address"] is None:
                continue
            self.select(row)
            if row["page"] == "coil":
                self.plc.write_coil(row["address"], True)
            elif row["bit"] is not None:
                self.plc.write(row["address"], self.plc.read(row["address"]) | 1 << row["bit"])
            else:
                words = {"text": [0x4241 + raw, 0], "f32": [0, 0x4140 + raw]}.get(row["type"], [raw, 1])
                self.plc.write_many(row["address"], words[:row["registers"]])

    def publish(self):
        for name, row, value, _ in self.writable(2):
            payload = {"bool": "false", "text": f"text {value}"}.get(row["type"], value)
            self.mqtt.publish(row["set_topic"] or f"panelgate/{name}/set", f"[{value}]" if row["count"] else payload)

    def touch(self):
        for name, row, _, raw in self.writable(3):
            if any(widget.endswith(" button") for widget in row["widgets"]):
                self.gateway.console(f"press {name}")
            elif any(widget.endswith("value input") for widget in row["widgets"]):
                self.gateway.console(f"enter {name} {raw}")

    def registers(self):
        for row in self.rows.values():
            if row["address"] is not None:
                self.select(row)
                words = ([self.plc.read_coil(row["address"])] if row["page"] == "coil"
                         else self.plc.read_many(row["address"], min(row["registers"], 4)))
                yield f"unit {row['unit']} {row['page']}:{row['address']}", " ".join(f"{word:04X}" for word in words)

    def look(self):
        clocks = tuple(name for name, row in self.rows.items() if row["access"] == "r" and not row["poll"])
        seen = dict(self.registers())
        for topic, payload, *_ in list(self.mqtt.messages):
            if topic.endswith("/event"):
                event = json.loads(payload)
                seen[f"{topic} {event['event_type']} {event.get('point')}"] = sorted(event)
            elif not topic.endswith(("/set", "/error", "/command", "/reply")):
                seen[topic] = "a time" if topic.endswith(clocks) else payload
        # What a curve shows depends on how often it was sampled.
        for widget, shown in re.findall(r"info +(\S+(?: on \S+)?) shows (.*)", self.gateway.log):
            seen[f"{widget} shows"] = "a time" if widget.endswith(clocks) else re.sub(r"\[.*\]", "samples", shown)
        return seen

    def look_at_web(self):
        name = next(iter(self.rows))
        panel, point = name.split("/")
        under = f"/api/panels/{panel}"
        seen = {f"GET {route}": sorted(key_paths(self.web.send("GET", route)[1]))
                for route in ("/api/status", "/api/panels", "/api/points", "/api/trace", under, f"{under}/points",
                              f"{under}/points/{point}", f"{under}/commands", f"{under}/screen")}
        seen |= {f"status of GET {route}": self.web.send("GET", route)[0] for route in ("/", "/healthz")}
        metrics = self.web.get("/metrics")
        for metric, kind in re.findall(r"^# TYPE (\w+) (\w+)", metrics, re.MULTILINE):
            labels = re.findall(rf"^{metric}\{{(.*)\}}", metrics, re.MULTILINE)
            # Ports, paths and the version differ from run to run.
            labels = {re.sub(r'"[^"]*[./][^"]*"', "*", label).replace('"', "") for label in labels}
            seen[metric] = [kind, *sorted(labels)]
        return seen


@pytest.fixture
def polled_devices(maps, plug_in, cleanup):
    """The PLC and the meter of docs-devices.yaml."""
    plc, meter = TcpSlaves(free_port(), [1]), RtuSlaves([5])
    plc.units[1].holding[0], plc.units[1].coils[4] = 60, False
    meter.units[5].input.update({12: 0x4148, 13: 0})
    maps.values["plc_port"] = plc.port
    plc.open()
    meter.open(plug_in("ttyS2"))
    cleanup(plc.close)
    cleanup(meter.close)


def moved_here(text):
    for pattern, replacement in MOVES:
        text = re.sub(pattern, replacement, text)
    text += "".join(f"{key}: {keys}\n" for key, keys in HOSTS.items() if not re.search(f"^{key}:", text, re.MULTILINE))
    addresses = re.findall(r'(?:listen|tcp|url): "?(?:mqtt://)?([^\s{",]+)', re.sub("# .*", "", text))
    assert all(address.startswith("127.0.0.1:$") for address in addresses), addresses
    return text


@each_map
def test_a_released_map_passes_check(path, panelgate):
    result = panelgate("check", path)
    assert (result.returncode, result.stderr) == (0, "")


@each_map
def test_a_released_map_gives_the_same_listing_registers_topics_screens_metrics_and_routes(
        path, panelgate, polled_devices, maps, mqtt, start_gateway, connect_modbus):
    record = Record(path, panelgate("--version").stdout)
    record.expect("listing", lambda: listing(panelgate, path))
    gateway = start_gateway(moved_here(path.read_text()), simulate=True)
    site = Site(record.parts["listing"], gateway, connect_modbus(), mqtt, WebClient(maps.values["web_port"]))
    mqtt.wait_for("panelgate/status", "online")
    for row in site.rows.values():
        mqtt.wait_for(f"panelgate/{row['panel']}/status", "online")

    record.expect("at the start", site.look)
    record.expect("after Modbus writes", site.look, site.write_registers)
    record.expect("after MQTT messages", site.look, site.publish)
    # Once this is answered, no repeated message is left to undo a touch.
    Commander(mqtt, row["panel"]).refusal("nothing")
    site.touch()
    record.expect("after touches", site.look)
    if re.search("^(web|devices):", path.read_text(), re.MULTILINE):
        record.expect("over HTTP", site.look_at_web)
    if record.is_new:
        record.save()
        pytest.fail(f"{record.path} was missing and has been written; commit it if this binary is the release")
