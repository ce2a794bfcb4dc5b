"""How current the page on show is, in a project of 20 pages whose values all change at 10 Hz."""

import random
import statistics
import threading
import time

from harness import ModbusClient, free_port
from maps import modbus_at
from report import at_most, beside
from stage import Screen, Stage, side_by_side

PAGES, VALUES, INPUTS, RATE = 20, 24, 6, 10
TRIALS = 11
MOST_REGISTERS = 120
# The keys, the address key, the baud rate, the bytes for a value, and the targets in seconds.
CASES = {
    "XFD, 115200": ("protocol: xfd, address: 1, crc: true", "id", 115200, 15, (0.2, 0.35, 0.4)),
    "DGUS II, 115200": ("protocol: dgus2", "vp", 115200, 8 + 6, (0.2, 0.35, 0.4)),
    "DGUS II, 9600": ("protocol: dgus2", "vp", 9600, 8 + 6, (0.8, 1.0, 1.2)),
}
MEASURES = ("age of the oldest value on show", "a polled entry reaches the PLC", "a page turned by hand is current")


def project(device, port, keys, key, baud, with_pages):
    """No two addresses are neighbours, and a page's are spread over the whole range."""
    places = list(range(PAGES * (VALUES + INPUTS)))
    random.Random(1).shuffle(places)
    lines = ["version: 1", modbus_at(port), f"buses: {{line: {{device: {device}, baud: {baud}}}}}", "panels:", "  p:",
             f"    <<: {{bus: line, {keys}}}", "    points:"]
    for register, place in enumerate(places):
        is_input = register >= PAGES * VALUES
        page = (register - PAGES * VALUES) // INPUTS if is_input else register // VALUES
        widget = f"{key}: {(0x5000 if key == 'vp' else 1) + 2 * place}{', input: true' * is_input}"
        lines += [f"      v{register}: {{modbus: {register}, initial: 1, retain: false, widget: {{{widget}}}"
                  f"{f', page: {page}' * with_pages}}}"]
    return "\n".join(lines) + "\n"


class Site:
    """A gateway, its panel, and a PLC that writes the number of its scan to every value."""

    def __init__(self, stage, case, with_pages):
        self.port = free_port()
        path = stage.write_map(project(stage.folder / f"line{self.port}", self.port, *case[:3], with_pages))
        self.screen = Screen(stage, path)
        stage.gateway(path).wait_for_log("is online")
        self.with_pages = with_pages
        self.written = {}
        self.page = 0
        self.done = threading.Event()
        self.plc = threading.Thread(target=self.write_values)
        self.plc.start()

    def write_values(self):
        plc = ModbusClient.tcp(self.port)
        start, scan = time.monotonic(), 1
        while not self.done.wait(max(0, start + scan / RATE - time.monotonic())):
            scan += 1
            self.written[scan] = time.monotonic()
            for first in range(0, PAGES * VALUES, MOST_REGISTERS):
                plc.write_many(first, [scan] * MOST_REGISTERS)

    def age(self):
        """Since the PLC wrote the oldest value that the page shows."""
        scans = (self.screen.shown.get(self.page * VALUES + index, 0) for index in range(VALUES))
        return time.monotonic() - self.written.get(min(scans), 0)

    def ages(self, seconds):
        return [time.sleep(0.013) or self.age() for _ in range(int(seconds / 0.013))]

    def time_until(self, condition):
        start = time.monotonic()
        while not condition() and time.monotonic() < start + 30:
            time.sleep(0.003)
        return time.monotonic() - start

    def enter(self, plc, value):
        register = PAGES * VALUES + self.page * INPUTS + value % INPUTS
        self.screen.console(f"enter p/v{register} {value} silently")
        return self.time_until(lambda: plc.read(register) == value)

    def turn(self, age):
        """From when the new page appears, which on DGUS II is a while after the touch."""
        self.page = (self.page + 7) % PAGES
        self.screen.console(f"page p {self.page}")
        self.time_until(lambda: self.screen.page == self.page)
        return self.time_until(lambda: self.age() <= age)

    def measure(self, target_age):
        try:
            plc, pause = ModbusClient.tcp(self.port), random.Random(2).random
            self.time_until(lambda: self.age() < 30)
            time.sleep(5)
            age = statistics.median(self.ages(10))
            entries = [time.sleep(0.3 + pause()) or self.enter(plc, 2 + trial) for trial in range(TRIALS)]
            if not self.with_pages:
                return age, statistics.median(entries), None
            turns = [time.sleep(0.7 + pause()) or self.turn(target_age) for _ in range(TRIALS)]
            return age, statistics.median(entries), statistics.median(turns)
        finally:
            self.done.set()
            self.plc.join()


def pages(_):
    for name, case in CASES.items():
        *_, baud, value_bytes, targets = case
        sweep = 1000 * VALUES * value_bytes * 10 / baud
        with Stage() as stage:
            sites = [Site(stage, case, with_pages) for with_pages in (True, False)]
            paged, unpaged = side_by_side(sites, lambda site: site.measure(targets[0]))
        for measure, target, with_key, without in zip(MEASURES, targets, paged, unpaged):
            yield at_most(f"{name}: {measure}", 1000 * with_key, " ms", 1000 * target / sweep, "a page", sweep)
            if without is not None:
                yield beside("The same without `page`", 1000 * without, " ms", "a page", sweep)
