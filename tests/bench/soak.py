"""Works the plant example hard with faults on, then checks memory, descriptors, presses and screens."""

import collections
import itertools
import random
import shutil
import signal
import statistics
import sys
import tempfile
import time
from datetime import datetime

from harness import ModbusClient, MqttClient, wait_until
from maps import Plant
from press_evidence import BUTTONS, Counters, collect, with_press_counts
from presses import DELIVERED, LONGEST_UNREAD, Account, Outcome
from stage import Stage

BUSES = {"boiler": "boiler_room", "pump": "pump_house", "hall": "hall", "lobby": "lobby"}
# The free port has no CRC, so a corrupted byte there can be a valid frame.
NOISE = "lost_frame=0.01 late_frame=0.02 split_frame=0.2 lost_upload=0.2 late_upload=0.2"
NOISE_WITH_CRC = NOISE + " lost_byte=0.001 corrupted_byte=0.001"
# A widget, with its point's unit and register.
OUTPUTS = {"boiler/temperature": (1, 0), "pump/flow": (2, 1), "hall/temperature": (3, 0), "lobby/level": (4, 0)}
INPUTS = {"boiler/setpoint": (1, 1), "pump/speed": (2, 0), "lobby/fan": (4, 1)}
ENTRIES = {"boiler/setpoint": range(20, 91), "pump/speed": range(1, 101), "lobby/fan": range(1, 4)}
MOST_GROWTH_KB = 256
# The gateway may not see at once that the broker has gone, and it and the soak retry about once a second.
BEFORE_BROKER_OUTAGE, LONGEST_BROKER_OUTAGE = 0.5, 10


class Soak:
    def __init__(self, stage, seed):
        self.random = random.Random(seed)
        self.broker = stage.broker()
        self.plant = Plant(stage.folder, self.broker)
        path = stage.write_map(with_press_counts(self.plant.text))
        self.panels = stage.simulator(path)
        self.gateway = stage.gateway(path)
        self.mqtt = MqttClient(self.broker.port)
        stage.callback(self.mqtt.close)
        self.plc = ModbusClient.tcp(self.plant.modbus_port)
        self.counts = dict.fromkeys(["writes", "presses", "entries", "reboots", "replugs", "reloads",
                                     "broker restarts"], 0)
        self.counters = Counters(self.plant.web_port)
        self.presses = collections.Counter()
        self.broker_outages = []
        self.messages_at_restart = None
        for panel, bus in BUSES.items():
            self.panels.console(f"trace {bus}")
            self.mqtt.wait_for(f"panelgate/{panel}/status", "online")
        for panel, bus in BUSES.items():
            self.panels.console(f"faults {bus} {NOISE if panel == 'lobby' else NOISE_WITH_CRC}")

    def every(self, tick, period, name):
        due = tick % period == period - 1
        self.counts[name] += due
        return due

    def work(self, tick):
        """A tenth of a second's worth."""
        choose = self.random.choice
        for unit, register in OUTPUTS.values():
            self.plc.use_unit(unit)
            self.plc.write(register, self.random.randrange(1, 100))
            self.counts["writes"] += 1
        self.mqtt.paho.publish("panelgate/hall/notice/set", f"tick {tick}")
        self.mqtt.paho.publish(f"panelgate/{choose(list(BUSES))}/command", '{"do": "version"}' * (tick % 20 == 0))
        if tick % 10 == 0:
            self.plc.close()
            self.plc = ModbusClient.tcp(self.plant.modbus_port)
        if self.every(tick, 7, "presses"):
            self.press(choose(BUTTONS))
        if self.every(tick, 11, "entries"):
            point = choose(list(ENTRIES))
            self.panels.console(f"enter {point} {choose(ENTRIES[point])} {choose(['', 'silently'])}")
        if self.every(tick, 53, "reboots"):
            self.panels.console(f"power {choose(list(BUSES))} cycle boot={choose([0, 200, 2000])}ms silently")
        if self.every(tick, 170, "replugs"):
            bus = choose(list(BUSES.values()))
            self.panels.console(f"unplug {bus}\nreplug {bus}")
        if self.every(tick, 290, "reloads"):
            self.gateway.signal(signal.SIGHUP)
        if self.every(tick, 470, "broker restarts"):
            self.restart_broker()
        self.observe()

    def press(self, button):
        self.presses[button] += 1
        self.panels.console(f"press {button.panel}/{button.point}")

    def restart_broker(self):
        now = time.time()
        self.broker_outages.append([now - BEFORE_BROKER_OUTAGE, now + LONGEST_BROKER_OUTAGE])
        self.broker.restart()
        self.messages_at_restart = len(self.mqtt.messages)

    def observe(self):
        self.counters.read(self.plc)
        if self.messages_at_restart is not None and any(
                message.topic == "panelgate/status" and message.payload == "online"
                for message in self.mqtt.messages[self.messages_at_restart:]):
            self.broker_outages[-1][1] = min(self.broker_outages[-1][1], time.time())
            self.messages_at_restart = None

    def settle(self):
        """Lets every press that is under way arrive."""
        deadline = time.monotonic() + LONGEST_UNREAD
        while time.monotonic() < deadline or self.messages_at_restart is not None:
            assert time.monotonic() < deadline + LONGEST_BROKER_OUTAGE, "the gateway did not return to the broker"
            self.observe()
            time.sleep(0.1)

    def press_verdicts(self):
        # A last press shows that each button works, and its event shows any gap in `seq` before it.
        self.settle()
        for button in BUTTONS:
            self.press(button)
        self.settle()
        log = self.panels.log
        for button in BUTTONS:
            events = self.mqtt.objects(f"panelgate/{button.panel}/event")
            evidence, ignored = collect(button, log, events, self.counters, self.broker_outages)
            outcomes = Account(evidence).outcomes()
            works = bool(outcomes) and outcomes[-1].words == DELIVERED
            outcomes += [Outcome(when, "the panel was booting, and did not feel it", True) for when in ignored]
            tally = collections.Counter(outcome.words for outcome in outcomes if outcome.explained)
            faults = [outcome for outcome in outcomes if not outcome.explained]
            lines = [f"{count:7} {words}" for words, count in tally.most_common()]
            lines += [f"     at {datetime.fromtimestamp(when):%T.%f}: {words}" for when, words, _ in faults]
            yield ("\n".join([f"{self.presses[button]} presses of {button.panel}/{button.point}:", *lines]),
                   not faults and tally.total() == self.presses[button])
            if not works:
                yield f"the last press of {button.panel}/{button.point}, made without faults, arrives", False

    def untrue_widgets(self):
        untrue = []
        for widget, (unit, register) in (OUTPUTS | INPUTS).items():
            self.plc.use_unit(unit)
            value = self.plc.read(register)
            expected = f'"{value / 10:.1f} °C"' if widget == "boiler/temperature" else str(value)
            if self.panels.shown(widget) != expected:
                untrue.append(widget)
        return untrue

    def verdicts(self, samples):
        for bus in BUSES.values():
            self.panels.console(f"faults {bus} off")
        yield from self.press_verdicts()
        wait_until(lambda: not self.untrue_widgets(), self.untrue_widgets)
        yield "every screen is true once the faults end", True
        zeros = [point for point in INPUTS if "0" in self.mqtt.payloads(f"panelgate/{point}")]
        yield f"inputs that ever read a rebooted panel's 0: {zeros or 'none'}", not zeros
        # The first quarter is the warm-up.
        quarter = len(samples) // 4
        early, late = ([statistics.median(column) for column in zip(*part)]
                       for part in (samples[quarter:2 * quarter], samples[-quarter:]))
        yield f"memory: {early[0]:.0f} kB, then {late[0]:.0f} kB", late[0] - early[0] <= MOST_GROWTH_KB
        yield f"descriptors: {early[1]:.0f}, then {late[1]:.0f}", late[1] <= early[1]


def main(minutes, seed):
    with Stage() as stage, Stage() as page:
        soak = Soak(stage, seed)
        page.open_page(soak.plant.web_port)
        samples = []
        start = time.monotonic()
        for tick in itertools.takewhile(lambda _: time.monotonic() < start + 60 * minutes, itertools.count()):
            soak.work(tick)
            if tick % 10 == 5:
                samples.append((soak.gateway.resident_kb(), soak.gateway.descriptors()))
            if tick % 600 == 5:
                print(f"{(time.monotonic() - start) / 60:3.0f} min: {samples[-1][0]} kB, "
                      f"{samples[-1][1]} descriptors", flush=True)
            time.sleep(0.1)
        print(", ".join(f"{count} {name}" for name, count in soak.counts.items()))
        verdicts = list(soak.verdicts(samples))
        page.close()
        soak.gateway.stop()
        if not all(held for _, held in verdicts):
            kept = tempfile.mkdtemp(prefix="panelgate-soak-")
            shutil.copy(soak.panels.log_path, f"{kept}/simulator.log")
            shutil.copy(soak.gateway.log_path, f"{kept}/gateway.log")
            print(f"The logs are kept in {kept}")
    for words, held in verdicts:
        print(f"{'ok' if held else 'not ok'}: {words}")
    return 0 if all(held for _, held in verdicts) else 1


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]), int(sys.argv[2])))
