"""How many presses XFD panels lose on a two-wire line, where their reports collide with the gateway's frames."""

import itertools
import random
import time
from functools import partial

from harness import ModbusClient, free_port, wait_until
from maps import modbus_at
from report import at_most, plain
from stage import Stage, side_by_side

BUTTONS, VALUES, RATE = 4, 20, 10
PRESSES = 200
FIRST_COUNT = 100


def line_map(device, port, panels, baud):
    """Each button counts its presses in a register. The first panel's points feed the values of all."""
    lines = ["version: 1", modbus_at(port), f"buses: {{line: {{device: {device}, baud: {baud}}}}}", "panels:"]
    for panel in range(panels):
        lines += [f"  p{panel}:", f"    <<: {{bus: line, protocol: xfd, address: {panel + 1}, crc: true}}"]
        if panel > 0:
            continue
        lines += ["    unit: 1", "    points:"]
        lines += [f"      v{value}: {{modbus: {value}, initial: 1, widget: {{panel: p{value % panels}, id: {value}}}}}"
                  for value in range(VALUES)]
        lines += [f"      b{button}: {{modbus: {FIRST_COUNT + button}, "
                  f"button: {{panel: p{button // BUTTONS}, id: {100 + button % BUTTONS}, mode: count}}}}"
                  for button in range(panels * BUTTONS)]
    return "\n".join(lines) + "\n"


class Line:
    def __init__(self, stage, panels, baud, busy):
        port = free_port()
        self.buttons = panels * BUTTONS
        path = stage.write_map(line_map(stage.folder / f"line{port}", port, panels, baud))
        self.simulator = stage.simulator(path)
        self.simulator.console("mute " + " ".join(f"p0/v{value}" for value in range(VALUES)))
        self.gateway = stage.gateway(path)
        wait_until(lambda: len(self.gateway.lines("is online")) >= panels, "the panels")
        self.simulator.console("faults line collisions=on")
        self.plc = ModbusClient.tcp(port)
        if busy:
            stage.repeat(partial(self.write_values, ModbusClient.tcp(port), itertools.count(2)), 1 / RATE)

    @staticmethod
    def write_values(plc, scans):
        plc.write_many(0, [next(scans)] * VALUES)

    def measure(self):
        """The presses that were lost, and the counts that no press accounts for."""
        chance = random.Random(1)
        lost = surplus = 0
        time.sleep(3)
        counts = self.plc.read_many(FIRST_COUNT, self.buttons)
        for _ in range(PRESSES):
            button = chance.randrange(self.buttons)
            self.simulator.console(f"press p0/b{button} for=150ms")
            time.sleep(0.4 + 0.2 * chance.random())
            before, counts = counts, self.plc.read_many(FIRST_COUNT, self.buttons)
            counted = counts[button] > before[button]
            lost += not counted
            surplus += sum(counts) - sum(before) - counted
        return lost, surplus


def presses(_):
    surplus = 0
    for baud, busy in itertools.product((115200, 9600), (False, True)):
        with Stage() as part:
            sizes = (1, 4, 8)
            results = side_by_side([Line(part, panels, baud, busy) for panels in sizes], Line.measure)
        for panels, (lost, extra) in zip(sizes, results):
            what = f"Presses lost by {panels} at {baud} baud, {'busy' if busy else 'idle'}"
            percent = 100 * lost / PRESSES
            yield at_most(what, percent, "%", 2) if baud == 115200 else plain(what, percent, "%")
            surplus += extra
    yield at_most("Presses doubled or invented", surplus, "", 0)
