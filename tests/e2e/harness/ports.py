"""TCP ports and pseudo-terminals that no other test is using."""

import os
import random
import select
import socket
import threading
import tty
from pathlib import Path

from .waiting import TIMEOUT

_claims = []


def free_port():
    """A loopback port below the kernel's ephemeral range, claimed against parallel tests until release_ports().

    The port after it is free too and never handed out, for programs that try the next one."""
    while True:
        port = random.SystemRandom().randrange(20000, 32000, 2)
        claim = socket.socket(socket.AF_UNIX)
        try:
            claim.bind(f"\0panelgate-test-port-{port}")
            for number in (port, port + 1):
                with socket.socket() as probe:
                    probe.bind(("127.0.0.1", number))
        except OSError:
            claim.close()
        else:
            _claims.append(claim)
            return port


def release_ports():
    """Each claim is a descriptor, and libmodbus aborts when it is given one above 1023."""
    while _claims:
        _claims.pop().close()


class Terminal:
    """A serial port at `path`, with the test at the far end of the wire."""

    def __init__(self, path):
        self.path = Path(path)
        # The near end is held open too, or the far end would fail whenever the gateway let go.
        self.far, self.near = os.openpty()
        tty.setraw(self.near)
        self.path.symlink_to(os.ttyname(self.near))

    def write(self, data):
        os.write(self.far, data)

    def read(self, count, timeout=TIMEOUT):
        """Fewer than `count` bytes if the wire is silent for `timeout`."""
        data = b""
        while len(data) < count and select.select([self.far], [], [], timeout)[0]:
            data += os.read(self.far, count - len(data))
        return data

    def close(self):
        """To the gateway, an unplugged adapter."""
        if self.path.is_symlink():
            self.path.unlink()
            os.close(self.far)
            os.close(self.near)


class OpenPort:
    """Someone else's serial port, with the test as its host."""

    def __init__(self, path):
        self.far = os.open(path, os.O_RDWR | os.O_NOCTTY)

    def close(self):
        os.close(self.far)


class SerialCable:
    """Two serial ports wired to each other. The client's may be one that exists, such as a simulator's."""

    def __init__(self, gateway_end, client_end):
        self.gateway_end, self.client_end = Path(gateway_end), Path(client_end)
        self._ends = [Terminal(gateway_end), (OpenPort if self.client_end.exists() else Terminal)(client_end)]
        self._closing, self._close = os.pipe()
        self._thread = threading.Thread(target=self._relay, daemon=True)
        self._thread.start()

    def inject(self, data):
        """The gateway hears these bytes, which nobody sent."""
        self._ends[0].write(data)

    def _relay(self):
        one, other = (end.far for end in self._ends)
        opposite = {one: other, other: one}
        while self._closing not in (ready := select.select([one, other, self._closing], [], [])[0]):
            for end in ready:
                os.write(opposite[end], os.read(end, 4096))

    def close(self):
        os.close(self._close)
        self._thread.join(TIMEOUT)
        os.close(self._closing)
        for end in self._ends:
            end.close()
