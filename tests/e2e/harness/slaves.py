"""Modbus slaves for the gateway to poll. pymodbus frames, checks and carries out each request."""

import contextlib
import os
import select
import socket
import threading
from collections import namedtuple

from pymodbus.datastore import ModbusSlaveContext
from pymodbus.factory import ServerDecoder
from pymodbus.framer.rtu_framer import ModbusRtuFramer
from pymodbus.framer.socket_framer import ModbusSocketFramer

from .waiting import STEP, TIMEOUT

Asked = namedtuple("Asked", "function address count")
LAST_READ_FUNCTION = 4


class Table(dict):
    """Values by address. Any other address gets exception 02."""

    def validate(self, address, count):
        return all(address + offset in self for offset in range(count))

    def getValues(self, address, count):
        return [self[address + offset] for offset in range(count)]

    def setValues(self, address, values):
        self.update(enumerate(values, address))


class Unit:
    def __init__(self):
        self.holding, self.input, self.coils, self.discrete = Table(), Table(), Table(), Table()
        self.context = ModbusSlaveContext(hr=self.holding, ir=self.input, co=self.coils, di=self.discrete,
                                          zero_mode=True)
        self.asked = []
        self.dead = False
        self.refuses_writes = False
        self.before_reply = lambda reply: reply  # May wait, or change the bytes.

    @property
    def writes(self):
        return [asked for asked in self.asked if asked.function > LAST_READ_FUNCTION]

    def answer(self, request, framer):
        self.asked.append(Asked(request.function_code, request.address, getattr(request, "count", 1)))
        if self.dead:
            return b""
        refused = self.refuses_writes and request.function_code > LAST_READ_FUNCTION
        response = request.doException(3) if refused else request.execute(self.context)
        response.transaction_id, response.unit_id = request.transaction_id, request.unit_id
        return self.before_reply(framer.buildPacket(response))


class Slaves:
    """`units` holds a Unit for each id."""

    def __init__(self, ids):
        self.units = {unit: Unit() for unit in ids}
        self.echoes = False
        self._closing = threading.Event()
        self._threads = []

    def _spawn(self, job, *arguments):
        self._threads.append(threading.Thread(target=job, args=arguments, daemon=True))
        self._threads[-1].start()

    def _readable(self, source):
        while not self._closing.is_set():
            if select.select([source], [], [], STEP)[0]:
                return True
        return False

    def _serve(self, descriptor, framer):
        def reply(request):
            os.write(descriptor, self.units[request.unit_id].answer(request, framer))

        while self._readable(descriptor) and (data := os.read(descriptor, 4096)):
            if self.echoes:
                os.write(descriptor, data)
            framer.processIncomingPacket(data, reply, list(self.units), single=False)

    def close(self):
        self._closing.set()
        while self._threads:
            self._threads.pop(0).join(TIMEOUT)


class TcpSlaves(Slaves):
    def __init__(self, port, ids):
        super().__init__(ids)
        self.port = port
        self.connections = 0

    def open(self):
        self._closing.clear()
        self._spawn(self._accept, socket.create_server(("127.0.0.1", self.port)))

    def _accept(self, listener):
        with listener:
            while self._readable(listener):
                self.connections += 1
                self._spawn(self._converse, listener.accept()[0])

    def _converse(self, connection):
        with connection, contextlib.suppress(ConnectionError):
            self._serve(connection.fileno(), ModbusSocketFramer(ServerDecoder()))


class RtuSlaves(Slaves):
    def open(self, terminal):
        self._closing.clear()
        self._spawn(self._serve, terminal.far, ModbusRtuFramer(ServerDecoder()))
