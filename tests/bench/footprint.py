"""What the gateway costs: memory, idle CPU, and how start-up and writes grow with the map."""

import contextlib
import subprocess
import time
from functools import partial
from pathlib import Path

from harness import BINARY, ROOT, ModbusClient, free_port, wait_until
from maps import Plant, modbus_at, uniform_map
from report import at_most
from stage import PEER, interleaved, load, metric


def cpu_seconds(process):
    """To the nanosecond, where /proc/PID/stat counts whole ticks."""
    threads = Path(f"/proc/{process.pid}/task").glob("*/schedstat")
    return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9


def idle_percent(process, seconds=15):
    before = cpu_seconds(process)
    time.sleep(seconds)
    return 100 * (cpu_seconds(process) - before) / seconds


def bare_polling(stage, rate):
    """What this machine charges for that many exchanges a second, with nothing else to do."""
    stage.simulator(stage.write_map(uniform_map(stage.folder, 1, 1, [])))
    poller = stage.start([PEER, "poll", stage.folder / "p", rate])
    time.sleep(1)
    percent = idle_percent(poller)
    poller.kill()
    return percent


def idle(stage):
    plant = Plant(stage.folder, stage.broker())
    path = stage.write_map(plant.text)
    stage.simulator(path)
    gateway = stage.gateway(path)
    wait_until(lambda: len(gateway.lines("is online")) == 4, "four panels")
    subprocess.run([ROOT / "scripts" / "demo-feed", path, "--once"], check=True,
                   env={"PANELGATE": BINARY, "PATH": "/usr/bin:/bin"})
    time.sleep(2)
    frames = metric(plant.web_port, "bus_frames_sent_total")
    percent = idle_percent(gateway)
    rate = (metric(plant.web_port, "bus_frames_sent_total") - frames) / 15
    yield at_most("Idle CPU, plant example", percent, "%", 0.5)
    yield at_most(f"The same, as {rate:.0f} exchanges a second", percent, "%", 2.5, "bare loop",
                  bare_polling(stage, rate))
    stage.open_page(plant.web_port)
    yield at_most("Idle CPU, with the page open", idle_percent(gateway), "%", 0.5)
    yield at_most("Memory, plant example, with the page open", gateway.resident_kb() / 1024, " MB", 16)


def start_up(path):
    start = time.monotonic()
    with subprocess.Popen([BINARY, "run", path], stderr=subprocess.PIPE) as gateway:
        next(line for line in gateway.stderr if b"gateway ready" in line)
        elapsed = time.monotonic() - start
        gateway.terminate()
    return [1000 * elapsed]


def write_cost(gateway, port, points):
    before = cpu_seconds(gateway)
    writes, = load("write", 0.2, 4, 32, points, port)
    return [1e6 * (cpu_seconds(gateway) - before) / writes]


def array_write_cost(stage, count):
    port = free_port()
    (stage.folder / f"array{count}").mkdir()
    text = uniform_map(stage.folder / f"array{count}", 1, 1, [modbus_at(port)], widget="", more=f", count: {count}")
    gateway = stage.gateway(stage.write_map(text.replace("modbus: 0,", 'modbus: "g16:0",')))
    with contextlib.closing(ModbusClient.tcp(port)) as client:
        client.use_page("g16")  # Later connections from this address start on it.

    def cost():
        before = cpu_seconds(gateway)
        writes, = load("write-blocks", 0.1, port)
        return [1e6 * (cpu_seconds(gateway) - before) / writes]

    return cost


def growth(stage):
    large, small = interleaved(15, array_write_cost(stage, 61_440), array_write_cost(stage, 1230))
    yield at_most("CPU for 123 registers of an array of 61,440", large, " µs", 1.2, "of 1,230", small)

    sizes = {3000: free_port(), 300: free_port()}
    paths = []
    for points, port in sizes.items():
        (stage.folder / str(points)).mkdir()
        paths.append(stage.write_map(uniform_map(stage.folder / str(points), 32, points, [modbus_at(port)])))
    large, small = interleaved(5, *(partial(start_up, path) for path in paths))
    yield at_most("Start-up, 96,000 points", large, " ms", 12, "9,600 points", small)

    contenders = []
    for path, (points, port) in zip(paths, sizes.items()):
        stage.quiet_simulator(path, stage.folder / str(points) / "p32")
        gateway = stage.gateway(path)
        wait_until(lambda: len(gateway.lines("is online")) >= 32, "32 panels")
        contenders.append(partial(write_cost, gateway, port, points))
    large, small = interleaved(25, *contenders)
    yield at_most("CPU for a write, 96,000 points", large, " µs", 1.2, "9,600 points", small)
