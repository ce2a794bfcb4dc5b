"""The socket on which systemd would hear from the gateway."""

import socket
import threading

from .waiting import TIMEOUT


class NotifySocket:
    """`heard` holds each assignment, such as "READY=1", in order."""

    def __init__(self, path):
        self.env = {"NOTIFY_SOCKET": str(path)}
        self.heard = []
        self._news = threading.Condition()
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.bind(str(path))
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    def _listen(self):
        while message := self._socket.recv(4096):
            with self._news:
                self.heard += message.decode().splitlines()
                self._news.notify_all()

    def wait_for(self, assignment, since=0):
        """Returns its place in `heard`."""
        with self._news:
            assert self._news.wait_for(lambda: assignment in self.heard[since:], TIMEOUT), self.heard[-20:]
            return self.heard.index(assignment, since)

    def close(self):
        self._socket.shutdown(socket.SHUT_RDWR)
        self._thread.join(TIMEOUT)
        self._socket.close()
