"""Collects what the simulator, the gateway and the broker say of the soak's presses."""

import itertools
import re
import time
from collections import defaultdict, namedtuple
from datetime import datetime

from harness.web import WebClient
from presses import IN_FLIGHT, LONGEST_UNREAD, Evidence, Frame

COUNT_REGISTER = 90
# `code` reads the button's value from a panel's frame, written here from the manuals' frame layouts.
Button = namedtuple("Button", "panel point bus unit keys code latched reads_needed")


def xfd_touch(widget):
    def code(frame):
        if frame[3:7] == b"\x82\x0D" + widget.to_bytes(2, "big"):
            return frame[8]
        return 1 if frame[0] == 0xCC and int.from_bytes(frame[6:8], "big") == widget else None
    return code


def word_among(data, first, address):
    return int.from_bytes(data[2 * (address - first):][:2], "big") if 0 <= address - first < len(data) // 2 else None


def dgus_word(vp):
    return lambda frame: word_among(frame[7:-2], int.from_bytes(frame[4:6], "big"), vp) if frame[3] == 0x83 else None


def freeport_word(lw):
    def code(frame):
        data = {0xC1: frame[5:-1], 0xC2: frame[7:-1]}.get(frame[1], b"")
        return word_among(data, int.from_bytes(frame[3:5], "little"), lw)
    return code


# The example's three buttons, and one that the soak adds to its free-port panel.
BUTTONS = [
    Button("boiler", "start", "boiler_room", 1, "id: 7", xfd_touch(7), False, 1),
    Button("pump", "stop", "pump_house", 2, "vp: 0x0020, code: 1", dgus_word(0x0020), True, 1),
    Button("hall", "lights", "hall", 3, "vp: 0x5110", dgus_word(0x5110), True, 1),
    Button("lobby", "presses", "lobby", 4, "lw: 102", freeport_word(102), True, 2),
]


def with_press_counts(text):
    """Each button also counts in a register, which shows a press whose event the broker has lost."""
    for button in BUTTONS:
        point = f"      presses: {{modbus: {COUNT_REGISTER}, button: {{{button.keys}, mode: count}}}}\n"
        text = re.sub(rf"(    unit: {button.unit}\n.*?    points:\n)", rf"\1{point}", text, count=1, flags=re.DOTALL)
    return text


def seconds(stamp):
    return datetime.fromisoformat(stamp).timestamp()


class Counters:
    """Reads the gateway's counters, and keeps the span between the two readings around each step."""

    def __init__(self, web_port):
        self.web = WebClient(web_port)
        self.steps = defaultdict(list)
        self.values = defaultdict(int)
        self.last_began = time.time()

    def read(self, plc):
        began = time.time()
        metrics = re.findall(r'^panelgate_panel_(stale_presses|timeouts)_total\{panel="(\w+)"\} (\d+)',
                             self.web.get("/metrics"), re.MULTILINE)
        values = {(name, panel): int(value) for name, panel, value in metrics}
        for button in BUTTONS:
            plc.use_unit(button.unit)
            values["presses", button.panel] = plc.read(COUNT_REGISTER)
        for name, value in values.items():
            self.steps[name] += [(self.last_began, time.time())] * (value - self.values[name])
        self.values, self.last_began = values, began


def read_simulator(log, button, evidence):
    """Returns the times of the touches that a booting panel did not take for presses."""
    ignored, unplugged = [], None
    frame_line = re.compile(rf"{button.panel} (uploads|replies) ([0-9A-F ]+): (.*)")
    for stamp, words in re.findall(rf"^(\S+ \S+) \w+ +((?:console: )?(?:{button.panel}|{button.bus})\b.*)$", log,
                                   re.MULTILINE):
        now = seconds(stamp)
        if line := frame_line.fullmatch(words):
            evidence.frames.append(Frame(now, line[1] == "uploads", line[3], button.code(bytes.fromhex(line[2]))))
            # A panel replies only when asked, so the gateway has the port open again.
            if unplugged and line[1] == "replies" and now > unplugged + IN_FLIGHT:
                # What the gateway had not read yet went with the port.
                evidence.port_outages.append((unplugged - IN_FLIGHT, min(now - 0.01, unplugged + LONGEST_UNREAD)))
                unplugged = None
        elif words == f"{button.panel}/{button.point} is pressed":
            evidence.presses.append(now)
        elif words == f"console: {button.panel}/{button.point} is not pressed: {button.panel} is still booting":
            ignored.append(now)
        elif words == f"{button.panel} is off":
            evidence.reboots.append(now)
        elif words == f"{button.bus} is unplugged":
            unplugged = now
    return ignored


def read_events(events, button, evidence):
    evidence.events = [seconds(event["time"]) for event in events
                       if (event["event_type"], event.get("point")) == ("press", button.point)]
    last_seq, last_time = 0, 0
    for event in events:
        evidence.missing_events += itertools.repeat((last_time, seconds(event["time"])), event["seq"] - last_seq - 1)
        last_seq, last_time = event["seq"], seconds(event["time"])


def collect(button, log, events, counters, broker_outages):
    evidence = Evidence(button.latched, button.reads_needed, counts=counters.steps["presses", button.panel],
                        stale_counts=counters.steps["stale_presses", button.panel],
                        timeouts=counters.steps["timeouts", button.panel], broker_outages=broker_outages)
    read_events(events, button, evidence)
    return evidence, read_simulator(log, button, evidence)
