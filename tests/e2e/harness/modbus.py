"""A Modbus master that is the system's libmodbus, called through ctypes."""

import ctypes

from .waiting import TIMEOUT, wait_for_value

EXCEPTION_BASE = 112345678  # MODBUS_ENOBASE
PAGES = ["str", "n32", "bmp", "g16", "n16", "flash", "n64"]

_lib = ctypes.CDLL("libmodbus.so.5", use_errno=True)
_lib.modbus_new_tcp.restype = ctypes.c_void_p
_lib.modbus_new_rtu.restype = ctypes.c_void_p
_lib.modbus_strerror.restype = ctypes.c_char_p


def framed(text):
    """An RTU frame from its unit id and PDU in hex."""
    frame, crc = bytes.fromhex(text), 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return frame + crc.to_bytes(2, "little")


class ModbusError(Exception):
    """`code` is the slave's exception code, or None where there was no proper answer."""

    def __init__(self, number):
        super().__init__(_lib.modbus_strerror(number).decode())
        self.code = number - EXCEPTION_BASE if 0 < number - EXCEPTION_BASE <= 0x0B else None


class ModbusClient:
    """Registers are unsigned when read, and may be negative when written."""

    def __init__(self, context, unit, timeout):
        self._context = ctypes.c_void_p(context)
        self.use_unit(unit)
        self._call("set_response_timeout", int(timeout), int(timeout % 1 * 1e6))
        self._call("set_byte_timeout", 0, 0)
        self._call("connect")

    @classmethod
    def tcp(cls, port, unit=1, timeout=TIMEOUT):
        return cls(_lib.modbus_new_tcp(b"127.0.0.1", port), unit, timeout)

    @classmethod
    def rtu(cls, device, unit=1, timeout=TIMEOUT):
        return cls(_lib.modbus_new_rtu(bytes(device), 115200, ctypes.c_char(b"N"), 8, 1), unit, timeout)

    def _call(self, name, *arguments):
        if getattr(_lib, "modbus_" + name)(self._context, *arguments) < 0:
            raise ModbusError(ctypes.get_errno())

    def use_unit(self, unit):
        self._call("set_slave", unit)

    def use_page(self, name):
        self.write(0xF001, PAGES.index(name))

    def read(self, address):
        return self.read_many(address, 1)[0]

    def read_many(self, address, count):
        words = (ctypes.c_uint16 * count)()
        self._call("read_registers", address, count, words)
        return list(words)

    def write(self, address, value):
        self._call("write_register", address, value & 0xFFFF)

    def write_many(self, address, values):
        self._call("write_registers", address, len(values), (ctypes.c_uint16 * len(values))(*values))

    def read_coil(self, address):
        bit = ctypes.c_uint8()
        self._call("read_bits", address, 1, ctypes.byref(bit))
        return bool(bit.value)

    def write_coil(self, address, value):
        self._call("write_bit", address, int(value))

    def wait_for(self, address, value):
        wait_for_value(lambda: self.read(address), value & 0xFFFF)

    def wait_online(self, online=True):
        self.wait_for(0xF500, int(online))

    def close(self):
        if self._context:
            _lib.modbus_close(self._context)
            _lib.modbus_free(self._context)
            self._context = None
