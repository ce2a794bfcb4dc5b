"""How current a screen stays while 64 values change at 50 Hz, and what that costs on the wire."""

import time

from harness import ModbusClient, free_port, wait_until
from maps import modbus_at, uniform_map, web_at
from report import at_most
from stage import Screen, metric

VALUES, RATE, SECONDS, BURSTS = 64, 50, 3, 5
BYTES_A_MS = 115200 / 10 / 1000


def burst(plc, screen, first):
    """Returns the time from the last write to a current screen, the greatest lag, and the widgets changed."""
    written = {}
    screen.changes.clear()
    start = time.monotonic()
    for step in range(RATE * SECONDS):
        time.sleep(max(0, start + step / RATE - time.monotonic()))
        last = first + step
        written[last] = time.monotonic()
        plc.write_many(0, [last] * VALUES)
    wait_until(lambda: list(screen.shown.values()) == [last] * VALUES, "a current screen")
    # A widget is behind from the first write that it does not show.
    before = dict.fromkeys(range(VALUES), first - 1)
    lag = 0
    for when, widget, value in screen.changes:
        lag = max(lag, when - written[before[widget] + 1])
        before[widget] = value
    return screen.changes[-1][0] - written[last], lag, len(screen.changes)


def measure(stage, name, keys, widget, sweep_bytes, limit):
    port, web = free_port(), free_port()
    folder = stage.folder / str(port)
    folder.mkdir()
    path = stage.write_map(uniform_map(folder, 1, VALUES, [modbus_at(port), web_at(web)], keys, widget))
    screen = Screen(stage, path)
    stage.gateway(path).wait_for_log("is online")
    stage.open_page(web)
    plc = ModbusClient.tcp(port)
    bursts, sent = [], 0
    for number in range(BURSTS):
        time.sleep(0.31)
        sent -= metric(web, "bus_sent_bytes_total")
        bursts.append(burst(plc, screen, 1000 * (number + 1)))
        sent += metric(web, "bus_sent_bytes_total")
    settling, lag, changes = zip(*bursts)
    sweep = sweep_bytes / BYTES_A_MS
    yield at_most(f"{name}: last write to a current screen", 1000 * max(settling), " ms", limit / sweep,
                  "a sweep", sweep)
    yield at_most(f"{name}: greatest lag under load", 1000 * max(lag), " ms", 500)
    yield at_most(f"{name}: bytes sent, polls included", sent, " B", 1.05, "fewest",
                  sum(changes) * sweep_bytes / VALUES)


def screens(stage):
    # One frame: header, length, command and VP, then a word for each value.
    yield from measure(stage, "DGUS II", "protocol: dgus2", "vp: {vp}", 6 + 2 * VALUES, 100)
    # A frame for each value: head, address, command, id, four bytes of value, CRC and trailer.
    yield from measure(stage, "XFD", "protocol: xfd, address: 1, crc: true", "id: {id}", 15 * VALUES, 200)
