"""How long a Modbus read can wait while something floods a gateway of 10,000 points."""

import contextlib
import json
import os
import random
import select
import socket
import struct
import time

from harness import SerialCable, Terminal, free_port, wait_until
from harness.modbus import framed
from harness.mqtt import connect_bare, publication
from maps import modbus_at, uniform_map, web_at
from report import at_most
from stage import Stage, load, metric

POINTS = 10_000
NAME = "zone_{}_supply_temperature"


class Victim:
    """A gateway whose points all have a register, a widget, and a member of one JSON topic."""

    def __init__(self, stage, panels=1, **widgets):
        self.stage, self.broker = stage, stage.broker()
        self.modbus_port, self.web_port = free_port(), free_port()
        self.rtu = self.closed_later(Terminal(stage.folder / "rtu"))
        hosts = [modbus_at(self.modbus_port).replace("{tcp", f"{{rtu: {{device: {self.rtu.path}}}, tcp"),
                 f'mqtt: {{url: "mqtt://127.0.0.1:{self.broker.port}", client_id: victim, home_assistant: true}}',
                 web_at(self.web_port)]
        (stage.folder / "far").mkdir()
        near, far = (stage.write_map(uniform_map(folder, panels, POINTS // panels, hosts, name=NAME, **widgets,
                                                 more=", initial: 1, subscribe: {topic: all, json: vINDEX}"))
                     for folder in (stage.folder, stage.folder / "far"))
        stage.quiet_simulator(far, stage.folder / "far" / "p")
        self.cable = self.closed_later(SerialCable(stage.folder / "p", stage.folder / "far" / "p"))
        stage.gateway(near).wait_for_log("is online")
        wait_until(lambda: metric(self.web_port, "broker_published_total") > POINTS, "the first states")

    def closed_later(self, thing):
        return self.stage.enter_context(contextlib.closing(thing))

    def publish(self, messages, pause=0.5, retain=False):
        """Sends all of the (topic, payload) pairs at once, again and again."""
        publisher = self.closed_later(connect_bare(self.broker.port))
        packets = b"".join(publication(topic, payload, retain) for topic, payload in messages)
        self.stage.repeat(lambda: publisher.sendall(packets), pause)

    def pour(self, descriptors, data):
        """Writes `data` to each over and over, as fast as it is taken, and drops what comes back."""
        unsent = dict.fromkeys(descriptors, b"")
        for descriptor in descriptors:
            os.set_blocking(descriptor, False)

        def top_up():
            readable, writable, _ = select.select(descriptors, descriptors, [], 0)
            for descriptor in readable:
                os.read(descriptor, 1 << 20)
            for descriptor in writable:
                rest = unsent[descriptor] or memoryview(data)
                unsent[descriptor] = rest[os.write(descriptor, rest):]

        self.stage.repeat(top_up, 0.002)

    def pipeline(self, port, clients, data):
        self.pour([self.closed_later(socket.create_connection(("127.0.0.1", port))).fileno()
                   for _ in range(clients)], data)

    def from_panel(self, data):
        self.stage.repeat(lambda: self.cable.inject(data), 0.01)


def modbus_request(pdu):
    return struct.pack(">HHHB", 1, 0, len(pdu) + 1, 1) + pdu


def block_writes(end):
    """Of 123 registers each, and every one a change."""
    return [struct.pack(">BHHB", 16, first, 123, 246) + bytes([0, value]) * 123
            for value in (2, 3) for first in range(0, end - 122, 123)]


def mistyped_names(count):
    return [(f"panelgate/p/{NAME.format(index)[1:]}/set", "1") for index in range(count)]


def valid_sets(victim):
    victim.publish((f"panelgate/p/{NAME.format(index)}/set", str(value))
                   for value in (2, 3) for index in range(POINTS))


def mistyped_sets(victim):
    victim.publish(mistyped_names(POINTS) + [("panelgate/q/level/set", "1")] * 1000)


def reconnects(victim):
    """A broker drops a client when another takes its id. Each connection then gets the retained messages."""
    with connect_bare(victim.broker.port) as publisher:
        publisher.sendall(b"".join(publication(*message, retain=True) for message in mistyped_names(3000)))
        wait_until(lambda: metric(victim.web_port, "broker_refused_total") == 3000, "the retained messages", 120)
    victim.stage.repeat(lambda: connect_bare(victim.broker.port, "victim").close(), 0.9)


def whole_map_messages(victim):
    victim.publish([("all", json.dumps({f"v{index}": value for index in range(POINTS)})) for value in (2, 3)] * 5)


def bad_payloads(victim):
    numbers = json.dumps([1] * 80_000)
    victim.publish([("all", "{}"), ("all", numbers), ("panelgate/p/command", numbers),
                    (f"panelgate/p/{NAME.format(0)}/set", numbers)] * 3)


def commands(victim):
    victim.publish([("panelgate/p/command", json.dumps({"do": name, "page": 1})) for name in ("page", "paeg")] * 5000)


def births(victim):
    victim.publish([("homeassistant/status", "online")] * 2000)


def pipelined_reads(victim):
    victim.pipeline(victim.modbus_port, 60, modbus_request(struct.pack(">BHH", 3, 0, 125)) * 1000)


def pipelined_writes(victim):
    victim.pipeline(victim.modbus_port, 60, b"".join(map(modbus_request, block_writes(POINTS))))


def broadcasts(victim):
    victim.pour([victim.rtu.far], b"".join(framed("00" + pdu.hex()) for pdu in block_writes(POINTS // 80)) * 8)


def connections(victim):
    def storm():
        with contextlib.ExitStack() as stack:
            for port in (victim.modbus_port, victim.web_port) * 25:
                stack.enter_context(socket.create_connection(("127.0.0.1", port)))

    victim.stage.repeat(storm, 0.01)


def web_requests(victim):
    paths = ("/api/status", "/metrics", "/api/points?limit=200&search=zone+supply", "/api/points?search=none",
             f"/api/panels/p/points/{NAME.format(POINTS - 1)}", "/api/trace")
    victim.pipeline(victim.web_port, 30, "".join(f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n"
                                                 for path in paths).encode())


def uploads(victim):
    victim.from_panel(b"".join(bytes.fromhex("5A A5 06 83") + struct.pack(">HBH", 0x5000 + 45 * index, 1, value)
                               for value in (2, 3) for index in range(220)))


def boot_frames(victim):
    victim.from_panel(bytes.fromhex("EE 04 01 FF FC FF FF") * 500)


def noise(victim):
    victim.from_panel(random.Random(1).randbytes(2000) + bytes.fromhex("5A A5 FF") * 600)


INPUTS = {"widget": "vp: {vp}, input: true"}
# What it is, how it is made, the counter that shows that it arrived, and how the map differs.
FLOODS = (
    ("/set of every point", valid_sets, "broker_received", {}),
    ("/set of mistyped names", mistyped_sets, "broker_refused", {}),
    ("reconnects, 3,000 retained typos", reconnects, "broker_connections", {}),
    ("JSON that feeds every point", whole_map_messages, "broker_received", {}),
    ("large and wrong payloads", bad_payloads, "broker_refused", {}),
    ("MQTT commands", commands, "broker_received", {}),
    ("Home Assistant's births", births, "broker_published", {}),
    ("pipelined Modbus reads", pipelined_reads, "listener_requests", {}),
    ("pipelined Modbus writes", pipelined_writes, "listener_requests", {}),
    ("RTU broadcasts to 80 units", broadcasts, "broker_published", {"panels": 80}),
    ("new connections", connections, "listener_connections", {}),
    ("pipelined HTTP requests", web_requests, None, {}),
    ("a panel's uploads", uploads, "broker_published", INPUTS),
    ("a panel's boot frames", boot_frames, "panel_reboots", {"keys": "protocol: xfd", "widget": "id: {id}"}),
    ("noise on a panel's wire", noise, "bus_garbage_bytes", INPUTS),
)


def longest_wait(flood, counter, shape):
    with Stage() as stage:
        victim = Victim(stage, **shape)
        time.sleep(0.5)
        before = counter and metric(victim.web_port, f"{counter}_total")
        flood(victim)
        wait, = load("longest-wait", 3, victim.modbus_port)
        assert not counter or metric(victim.web_port, f"{counter}_total") > before, "the flood had no effect"
        return wait


def floods(_stage):
    for what, *how in FLOODS:
        yield at_most(f"Longest wait: {what}", longest_wait(*how), " ms", 50)
