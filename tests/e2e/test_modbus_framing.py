"""Badly behaved clients and a shared RTU line cost a well-behaved master nothing."""

import socket
import struct
import time

import pytest

from harness import TIMEOUT, wait_for_value, wait_until
from harness.modbus import framed

MAP = """
    version: 1
    modbus:
      tcp: {listen: "127.0.0.1:$modbus_port", $tcp}
      $port
    buses:
      line1: {device: $dir/line1}
    panels:
      boiler:
        bus: line1
        protocol: xfd
        unit: 1
        points:
          level: {modbus: 0, initial: 7}
          hours: {modbus: 1, retain: true}
"""
READ = bytes.fromhex("12 34 00 00 00 06 01 03 00 00 00 01")
ANSWER = bytes.fromhex("12 34 00 00 00 05 01 03 02 00 07")
RTU_READ = bytes.fromhex("01 03 00 00 00 01 84 0A")
RTU_ANSWER = bytes.fromhex("01 03 02 00 07 F9 86")


def adu(pdu):
    body = bytes.fromhex("01 " + pdu)
    return struct.pack(">HHH", 1, 0, len(body)) + body


def receive(client, count):
    data = b""
    while len(data) < count and (more := client.recv(count - len(data))):
        data += more
    return data


def is_served(client):
    try:
        client.sendall(READ)
        return receive(client, len(ANSWER)) == ANSWER
    except ConnectionError:
        return False


def ask(client, pdu):
    client.sendall(adu(pdu))
    return receive(client, receive(client, 7)[5] - 1).hex(" ").upper()


@pytest.fixture
def start(maps, start_gateway):
    def start_with(tcp="max_clients: 64", port=""):
        maps.values.update(tcp=tcp, port=port)
        return start_gateway(MAP)
    return start_with


@pytest.fixture
def dial(maps, cleanup):
    def connect(source="127.0.0.1"):
        client = socket.create_connection(("127.0.0.1", maps.values["modbus_port"]), TIMEOUT, (source, 0))
        cleanup(client.close)
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return client
    return connect


@pytest.fixture
def wire(start, plug_in, tmp_path):
    terminal = plug_in("plc")
    start(port=f"rtu: {{device: {tmp_path}/plc}}")
    return terminal


def test_requests_may_be_pipelined_or_arrive_byte_by_byte(start, dial):
    start()
    client = dial()
    stored = adu("06 00 01 00 09")
    client.sendall(READ * 300 + stored + adu("41") + READ * 300)
    expected = ANSWER * 300 + stored + adu("C1 01") + ANSWER * 300
    assert receive(client, len(expected)) == expected
    for byte in READ:
        client.sendall(bytes([byte]))
        time.sleep(0.005)
    assert receive(client, len(ANSWER)) == ANSWER


def test_a_client_that_closes_its_sending_side_still_gets_its_replies(start, dial):
    start()
    client = dial()
    client.sendall(adu("06 00 01 00 09") + READ)
    client.shutdown(socket.SHUT_WR)
    assert receive(client, 100) == adu("06 00 01 00 09") + ANSWER


def test_clients_that_stall_or_reset_delay_nobody_and_leave_nothing_behind(start, dial):
    gateway = start()
    good = dial()
    assert ask(good, "06 00 01 00 63") == "06 00 01 00 63"
    descriptors = gateway.descriptors()
    stalled = [dial() for _ in READ]
    for cut, client in enumerate(stalled):
        client.sendall(READ[:cut])
        assert is_served(good)
    for number, client in enumerate(stalled + [dial() for _ in range(10)]):
        if client not in stalled:
            client.sendall(adu(f"06 00 01 00 {number:02X}") + READ)
        client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        client.close()
        assert is_served(good)
    wait_until(lambda: gateway.descriptors() <= descriptors, "the connections to be closed")


def test_a_client_that_does_not_read_delays_nobody_and_loses_no_reply(start, dial):
    start()
    deaf, good = dial(), dial()
    # The replies come to 10 MB, more than the kernel's buffers hold.
    reply = adu("03 FA" + " 00" * 250)
    deaf.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1 << 20)
    deaf.setblocking(False)
    count = deaf.send(adu("03 10 00 00 7D") * 40_000) // len(READ)
    assert all(is_served(good) for _ in range(400))
    deaf.settimeout(TIMEOUT)
    with deaf.makefile("rb") as replies:
        assert all(replies.read(len(reply)) == reply for _ in range(count))


def test_the_longest_idle_connection_gives_way(start, dial):
    gateway = start("max_clients: 3")
    oldest, idlest, third = dial(), dial(), dial()
    assert all(is_served(client) for client in (idlest, third, oldest))
    assert [is_served(client) for client in (dial(), oldest, third, idlest)] == [True, True, True, False]
    gateway.wait_for_log("closed the longest idle connection")


def test_a_new_connection_starts_on_the_page_that_its_address_last_chose(start, dial):
    start()
    earlier = dial()
    assert is_served(earlier)
    ask(dial(), "06 F0 01 00 01")
    pages = [ask(client, "03 F0 01 00 01")[-1] for client in (dial(), dial("127.0.0.2"), earlier)]
    assert pages == ["1", "4", "4"]


def test_allow_and_read_only_are_enforced_and_logged_at_a_bounded_rate(start, dial):
    gateway = start("allow: [127.0.0.2/31], read_only: true")
    client = dial("127.0.0.3")
    for _ in range(20):
        assert not is_served(dial("127.0.0.1"))
        assert ask(client, "06 00 00 00 01") == "86 01"
    assert is_served(client)
    gateway.stop()
    assert (len(gateway.lines("not in `allow`")), len(gateway.lines("`read_only: true`"))) == (1, 1)


def test_a_read_only_port_ignores_even_a_broadcast(start, plug_in, tmp_path):
    wire = plug_in("plc")
    start(port=f"rtu: {{device: {tmp_path}/plc, read_only: true}}")
    wire.write(framed("00 06 00 00 00 01") + framed("01 06 00 00 00 01") + RTU_READ)
    assert wire.read(12) == framed("01 86 01") + RTU_ANSWER


def test_only_our_requests_are_answered_on_a_shared_line(wire):
    lookalike = framed("01 06 00 00 00 63").hex()
    others = [
        framed("09 03 00 00 00 02") + framed("09 03 04 00 01 00 02"),
        framed("09 03 00 00 00 7D"),
        framed("09 10 00 00 00 04 08" + lookalike) + framed("09 10 00 00 00 04"),
        framed("09 03 00 00 00 04") + framed("09 03 08" + lookalike),
        framed("09 41 01 02") + framed("09 C1 01"),
        framed("00 03 00 00 00 01") + framed("00 06 80 00 00 01"),
        framed("01 10 00 00 00 10 20" + "00" * 32)[:12],
        framed("01 06 00 00 00 63")[:-1] + b"\x55",
        b"\x00", b"\xFF\xFF\x01",
    ]
    for pause in (0, 0.005):
        for traffic in others:
            wire.write(traffic)
            time.sleep(pause)
            wire.write(RTU_READ)
            assert wire.read(len(RTU_ANSWER)) == RTU_ANSWER, traffic.hex(" ")
    assert wire.read(1, timeout=0.2) == b""


def test_an_rtu_request_may_be_split_at_any_byte(wire):
    for cut in range(1, len(RTU_READ)):
        wire.write(RTU_READ[:cut])
        time.sleep(0.016)
        wire.write(RTU_READ[cut:])
        assert wire.read(len(RTU_ANSWER)) == RTU_ANSWER


def test_a_broadcast_is_stored_and_not_answered(wire, dial):
    wire.write(framed("00 06 00 01 00 09"))
    client = dial()
    wait_for_value(lambda: ask(client, "03 00 01 00 01"), "03 02 00 09")
    wire.write(RTU_READ)
    assert wire.read(len(RTU_ANSWER)) == RTU_ANSWER


@pytest.mark.flaky("the test must play the echo back within 0.3 s, even at the lowest baud rate")
def test_our_own_echo_is_not_answered(start, plug_in, tmp_path):
    wire = plug_in("plc")
    start(port=f"rtu: {{device: {tmp_path}/plc, baud: 300}}")
    write = framed("01 06 00 00 00 07")
    for request, reply in [(RTU_READ, RTU_ANSWER), (write, write), (RTU_READ, RTU_ANSWER)]:
        wire.write(request)
        assert wire.read(len(reply)) == reply
        wire.write(reply)


def test_a_port_that_is_unplugged_in_mid_frame_serves_again_when_it_is_back(wire, plug_in):
    def answered():
        replugged.write(RTU_READ)
        return replugged.read(len(RTU_ANSWER), timeout=0.5) == RTU_ANSWER

    wire.write(RTU_READ[:5])
    wire.close()
    replugged = plug_in("plc")
    wait_until(answered)
