"""Retained points and the flash page outlive the gateway, whatever befalls it or its disk."""

import contextlib
import ctypes
import fcntl
import itertools
import random
import resource
import select
import signal
import socket
import sqlite3
import struct
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import TIMEOUT, ModbusError, free_port, wait_until

FLASH_ONLY = """
    version: 1
    modbus: {tcp: {listen: "127.0.0.1:$modbus_port"}}
    buses:
      line1: {device: $dir/line1}
    panels:
      boiler:
        bus: line1
        protocol: dgus2
        unit: 1
        points:
          level: {modbus: 0, widget: {vp: 0x5000}}
"""
MAP = FLASH_ONLY + """\
          setpoint: {type: i16, modbus: 1, initial: 60, widget: {vp: 0x5010, input: true}}
          limit: {modbus: 2, retain: true}
          recipe: {type: u32, modbus: "flash:50"}
"""
WITH_MQTT = MAP + '    mqtt: {url: "mqtt://127.0.0.1:$mqtt_port"}\n'


@pytest.fixture
def state(tmp_path):
    return tmp_path / "state"


@pytest.fixture
def flash(connect_modbus):
    """Connects a client that is on the flash page, and leaves new connections starting on n16."""
    def connect():
        client = connect_modbus()
        client.use_page("flash")
        connect_modbus().use_page("n16")
        return client
    return connect


@pytest.fixture
def stored(start_gateway, connect_modbus, flash):
    """An earlier run has stored setpoint 75, limit 9 and flash word 0 as 7."""
    gateway = start_gateway(MAP)
    connect_modbus().write_many(1, [75, 9])
    flash().write(0, 7)
    gateway.stop()


def files_in(folder):
    return {path.name: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()}


def commits_in(state):
    """SQLite's write-ahead log has a header and then frames; the last frame of a commit holds a size."""
    log = (state / "values.db-wal").read_bytes()
    frame_size = 24 + int.from_bytes(log[8:12], "big")
    return sum(any(log[frame + 4:frame + 8]) for frame in range(32, len(log), frame_size))


def exception_from(action, *arguments):
    with pytest.raises(ModbusError) as refusal:
        action(*arguments)
    return refusal.value.code


def test_values_from_every_side_come_back_and_others_do_not(mqtt, start_gateway, connect_modbus, flash):
    gateway = start_gateway(WITH_MQTT, simulate=True)
    plc = connect_modbus()
    plc.write(0, 5)
    flash().write_many(49, [1, 2, 3])
    gateway.wait_shown("boiler/setpoint", 60)
    mqtt.wait_for("panelgate/boiler/setpoint", "60")
    gateway.console("enter boiler/setpoint 75")
    mqtt.wait_for("panelgate/boiler/setpoint", "75")
    mqtt.publish("panelgate/boiler/limit/set", "9")
    plc.wait_for(2, 9)
    gateway.stop()

    gateway = start_gateway(simulate=True)
    gateway.wait_shown("boiler/setpoint", 75)
    assert "60" not in gateway.history("boiler/setpoint")
    assert connect_modbus().read_many(0, 3) == [0, 75, 9]
    assert flash().read_many(49, 3) == [1, 2, 3]


def test_an_answered_write_survives_kill_9_at_any_instant_whole(start_gateway, connect_modbus, flash):
    def write_until_killed(writing, client, address, count, answered):
        with contextlib.suppress(ModbusError):
            for value in itertools.count(answered + 1):
                client.write_many(address, [value] * count)
                answered = value
                writing.add(address)
        return answered

    instants = random.Random(9)
    places = [(connect_modbus, 1, 2), (flash, 0, 123), (flash, 1000, 123)]
    answered = [0] * len(places)
    for _ in range(15):
        gateway = start_gateway(MAP.replace("initial: 60", "initial: 0"))
        with ThreadPoolExecutor(len(places)) as pool:
            clients = [connect() for connect, _, _ in places]
            found = [client.read_many(*place[1:]) for client, place in zip(clients, places)]
            for words, last in zip(found, answered):
                assert set(words) in ({last}, {last + 1})
            writing = set()
            writers = [pool.submit(write_until_killed, writing, client, *place[1:], words[0])
                       for client, place, words in zip(clients, places, found)]
            try:
                wait_until(lambda: len(writing) == len(places), "an answer to each writer")
                time.sleep(instants.uniform(0, 0.15))
            finally:
                gateway.kill()
        answered = [writer.result() for writer in writers]


def test_unchanged_values_and_a_restart_write_nothing(stored, state, start_gateway, connect_modbus, flash):
    database = files_in(state)
    gateway = start_gateway(MAP)
    plc, pages = connect_modbus(), flash()
    running = files_in(state)
    for value in range(20):
        plc.write_many(0, [value, 75, 9])
        pages.write_many(0, [7, 0, 0])
    assert gateway.reload()
    assert files_in(state) == running
    gateway.stop()
    assert files_in(state) == database


def test_a_busy_topic_costs_two_commits_a_second(mqtt, state, start_gateway):
    start_gateway(WITH_MQTT)
    mqtt.wait_for("panelgate/boiler/setpoint", "60")
    began = time.monotonic()
    for value in range(200):
        mqtt.publish("panelgate/boiler/limit/set", str(value))
    mqtt.wait_for("panelgate/boiler/limit", "199")
    wait_until(lambda: commits_in(state))
    assert commits_in(state) <= 6 + 2 * (time.monotonic() - began)


@contextlib.contextmanager
def stalled(path):
    """A lease makes whoever opens the file wait. Yields a function that says whether someone is waiting."""
    former_handler = signal.signal(signal.SIGIO, signal.SIG_IGN)
    with open(path, "rb") as file:
        fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_WRLCK)
        yield lambda: fcntl.fcntl(file, fcntl.F_GETLEASE) != fcntl.F_WRLCK
    signal.signal(signal.SIGIO, former_handler)


def test_a_slow_disk_delays_only_the_writers_and_their_burst_shares_a_commit(
        stored, state, maps, cleanup, start_gateway, connect_modbus, flash):
    start_gateway(FLASH_ONLY)
    bystander, reader = connect_modbus(), flash()
    connect_modbus().use_page("flash")
    listener = ("127.0.0.1", maps.values["modbus_port"])
    writers = [socket.create_connection(listener, TIMEOUT) for _ in range(20)]
    requests = [struct.pack(">HHHBBHH", 1, 0, 6, 1, 6, address, 42) for address in range(len(writers))]
    with stalled(state / "values.db") as gateway_is_waiting:
        for writer, request in zip(writers, requests):
            cleanup(writer.close)
            writer.sendall(request)
        wait_until(gateway_is_waiting)
        for value in range(50):
            bystander.write(0, value)
            assert (bystander.read(0), reader.read(0)) == (value, 7)
        assert select.select(writers, [], [], 0)[0] == []
    assert [writer.recv(12) for writer in writers] == requests
    assert reader.read_many(0, 20) == [42] * 20
    assert commits_in(state) <= 2


def test_a_full_disk_gives_exception_04_until_there_is_room(state, start_gateway, connect_modbus, flash):
    gateway = start_gateway(MAP, simulate=True)
    plc, pages = connect_modbus(), flash()
    for value in range(70, 76):
        plc.write(1, value)
    # The gateway's log is a file too, but a much smaller one.
    full = (state / "values.db-wal").stat().st_size + 100
    resource.prlimit(gateway.pid, resource.RLIMIT_FSIZE, (full, resource.RLIM_INFINITY))
    assert exception_from(plc.write_many, 0, [5, 80]) == exception_from(pages.write, 0, 1) == 4
    gateway.wait_for_log("stored values: cannot write")
    assert (plc.read_many(0, 2), pages.read(0)) == ([0, 75], 0)
    plc.write_many(0, [6, 75])
    gateway.wait_shown("boiler/level", 6)
    gateway.wait_shown("boiler/setpoint", 75)
    gateway.console("enter boiler/setpoint 81")
    plc.wait_for(1, 81)

    resource.prlimit(gateway.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    gateway.wait_for_log("the disk takes writes again")
    assert len(gateway.lines("stored values: cannot write")) == 1
    gateway.kill()
    start_gateway()
    assert connect_modbus().read(1) == 81


def heed_permissions():
    """Root does so only without CAP_DAC_OVERRIDE. For anyone else the call fails, and is not needed."""
    pr_capbset_drop, cap_dac_override = 24, 1
    ctypes.CDLL(None).prctl(pr_capbset_drop, cap_dac_override, 0, 0, 0)


@pytest.mark.parametrize("ending", ["stop", "kill"])
def test_a_read_only_disk_still_gives_its_values(ending, state, cleanup, start_gateway, connect_modbus):
    gateway = start_gateway(MAP)
    connect_modbus().write(1, 75)
    getattr(gateway, ending)()
    for path in state.iterdir():
        path.chmod(0o400)
    state.chmod(0o500)
    cleanup(state.chmod, 0o700)
    before = files_in(state)

    gateway = start_gateway(preexec_fn=heed_permissions)
    gateway.wait_for_log("stored values: cannot write")
    plc = connect_modbus()
    assert exception_from(plc.write, 1, 80) == 4
    plc.write(0, 5)
    assert plc.read_many(0, 2) == [5, 75]
    gateway.stop()
    assert files_in(state) == before


def test_a_state_dir_that_cannot_be_made_spoils_only_stored_values(state, start_gateway, connect_modbus):
    state.write_text("in the way")
    gateway = start_gateway(MAP)
    gateway.wait_for_log("cannot create")
    plc = connect_modbus()
    assert exception_from(plc.write, 1, 80) == 4
    assert plc.read(1) == 60
    state.unlink()
    plc.write(1, 80)


def make_newer(path):
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 2")


def cut_short(path):
    path.write_bytes(path.read_bytes()[:5000])


@pytest.mark.parametrize("spoil, words", [(make_newer, "newer panelgate"), (cut_short, "is damaged")])
def test_a_newer_or_damaged_file_is_reported_and_never_overwritten(
        spoil, words, stored, state, maps, panelgate, start_gateway, connect_modbus, flash):
    spoil(state / "values.db")
    before = files_in(state)
    result = panelgate("run", maps.path)
    assert result.returncode == 1
    assert words in result.stderr and str(state / "values.db") in result.stderr

    gateway = start_gateway(FLASH_ONLY)
    gateway.wait_for_log(words)
    assert exception_from(flash().read, 0) == exception_from(flash().write, 0, 1) == 4
    connect_modbus().write(0, 5)
    gateway.stop()
    assert files_in(state) == before


def test_a_second_gateway_cannot_use_the_same_values(maps, panelgate, start_gateway, connect_modbus, flash):
    start_gateway(MAP)
    first = flash()
    first.write(0, 7)
    maps.values["modbus_port"] = free_port()
    result = panelgate("run", maps.write(MAP))
    assert result.returncode == 1 and "in use by another panelgate" in result.stderr
    start_gateway(FLASH_ONLY).wait_for_log("in use by another panelgate")
    assert exception_from(flash().write, 0, 8) == 4
    first.write(1, 9)
    assert first.read_many(0, 2) == [7, 9]


def test_a_point_is_found_by_name_and_converted_or_reported(stored, start_gateway, connect_modbus):
    moved = MAP.replace("type: i16, modbus: 1,", "type: i32, scale: 0.1, modbus: 10,")
    gateway = start_gateway(moved.replace("modbus: 2,", "type: text, length: 2, modbus: 2,"))
    assert connect_modbus().read_many(10, 2) == [750, 0]
    assert connect_modbus().read(2) == 0
    assert gateway.lines('boiler/setpoint: its stored value "75" (i16) is converted')
    assert gateway.lines('boiler/limit: its stored value "9" (u16) does not fit')
    assert gateway.reload(MAP)
    assert connect_modbus().read_many(1, 2) == [75, 9]


def test_the_flash_page_stays_as_it_is_whichever_points_sit_on_it(start_gateway, flash):
    def with_points(name):
        return FLASH_ONLY + (f'          {name}: {{modbus: "flash:10"}}\n'
                             f'          {name}_bit: {{type: bool, modbus: "flash:11", bit: 2}}\n')
    gateway = start_gateway(FLASH_ONLY)
    flash().write_many(10, [1234, 0x0F04])
    assert gateway.reload(with_points("added"))
    assert flash().read_many(10, 2) == [1234, 0x0F04]
    flash().write_many(10, [222, 0x0F01])
    for yaml in (with_points("renamed"), FLASH_ONLY):
        gateway.stop()
        gateway = start_gateway(yaml)
        assert flash().read_many(10, 2) == [222, 0x0F01]
    flash().write_many(10, [0, 0x0004])
    assert gateway.reload(with_points("added"))
    assert flash().read_many(10, 2) == [0, 0x0004]


def test_an_emptied_file_keeps_the_log_beside_it(start_gateway, connect_modbus, state, maps, panelgate):
    gateway = start_gateway(MAP)
    connect_modbus().write(2, 9)
    gateway.kill()
    (state / "values.db").write_bytes(b"")
    before = files_in(state)
    refused = panelgate("run", maps.path)
    assert refused.returncode == 1 and "is damaged" in refused.stderr
    assert files_in(state) == before
