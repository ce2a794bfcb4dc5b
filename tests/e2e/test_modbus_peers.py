"""libmodbus, mbpoll and pymodbus each understand the slave, over TCP and RTU."""

import re
import subprocess

import pytest
from pymodbus import diag_message, mei_message, other_message
from pymodbus.client import ModbusSerialClient, ModbusTcpClient

from harness import TIMEOUT, ModbusClient, ModbusError

MAP = """
    version: 1
    modbus:
      tcp: {listen: "127.0.0.1:$modbus_port"}
      rtu: {device: $rtu}
    buses:
      line1: {device: $dir/line1}
    panels:
      boiler:
        bus: line1
        protocol: xfd
        unit: 1
        topway: {slave_id: "HMT070CN-C V1.03"}
        points:
          setpoint: {modbus: 0, min: 20, max: 90, initial: 60}
          flow: {type: f32, modbus: "n32:0", initial: 21.5}
"""

pytestmark = pytest.mark.parametrize("transport", ["tcp", "rtu"])


@pytest.fixture(autouse=True)
def gateway(cable, start_gateway):
    return start_gateway(MAP)


def test_libmodbus(transport, maps, cable, cleanup):
    port = maps.values["modbus_port"]
    master = ModbusClient.tcp(port) if transport == "tcp" else ModbusClient.rtu(cable.client_end)
    cleanup(master.close)
    assert master.read(0) == 60
    master.write_many(100, list(range(123)))
    assert master.read_many(100, 125) == [*range(123), 0, 0]
    for _ in range(3):
        master.write_coil(5, True)
    assert master.read_coil(5)
    for address, code in [(0, 3), (0x8000, 2)]:
        with pytest.raises(ModbusError) as refusal:
            master.write(address, 91)
        assert refusal.value.code == code


def test_mbpoll(transport, maps, cable):
    def mbpoll(options, *values):
        link = (["-m", "tcp", "-p", str(maps.values["modbus_port"]), "127.0.0.1"] if transport == "tcp"
                else ["-m", "rtu", "-b", "115200", "-P", "none", str(cable.client_end)])
        result = subprocess.run(["mbpoll", "-0", "-1", "-o", "10", *options.split(), *link, *values],
                                capture_output=True, text=True, timeout=TIMEOUT)
        assert result.returncode == 0, result.stdout + result.stderr
        return re.findall(r"^\[\d+\]:\s*(\S+)", result.stdout, re.MULTILINE)

    mbpoll("-r 0", "70", "71")
    assert mbpoll("-r 0 -c 2") == mbpoll("-r 0 -c 2 -t 3") == ["70", "71"]
    mbpoll("-r 3 -t 0", "1", "0", "1")
    assert mbpoll("-r 3 -c 3 -t 0") == mbpoll("-r 3 -c 3 -t 1") == ["1", "0", "1"]
    mbpoll("-r 0xF001", "1")
    assert mbpoll("-r 0 -t 4:float") == ["21.5"]


def test_pymodbus(transport, maps, cable, cleanup):
    master = (ModbusTcpClient("127.0.0.1", maps.values["modbus_port"], timeout=TIMEOUT) if transport == "tcp"
              else ModbusSerialClient(str(cable.client_end), baudrate=115200, timeout=TIMEOUT, strict=False))
    cleanup(master.close)
    unit = {"unit": 1}
    assert master.read_holding_registers(0, 1, slave=1).registers == [60]
    assert master.write_register(0, 91, slave=1).exception_code == 3
    master.write_registers(4, [0x12, 0x34], slave=1)
    master.mask_write_register(address=4, and_mask=0xF2, or_mask=0x25, **unit)
    assert master.read_input_registers(4, 2, slave=1).registers == [0x17, 0x34]
    both = master.readwrite_registers(read_address=4, read_count=2, write_address=5, write_registers=[9],
                                      **unit)
    assert both.registers == [0x17, 9]
    master.write_coils(0, [True, False] * 5, slave=1)
    assert master.read_discrete_inputs(0, 10, slave=1).bits[:10] == [True, False] * 5

    assert master.execute(diag_message.ReturnQueryDataRequest(0xA537, **unit)).message == (0xA537,)
    assert master.execute(diag_message.ReturnBusExceptionErrorCountRequest(**unit)).message == (1,)
    slave_id = master.execute(other_message.ReportSlaveIdRequest(**unit))
    assert slave_id.identifier.startswith(b"HMT070CN-C V1.03")
    identity = master.execute(mei_message.ReadDeviceInformationRequest(read_code=2, **unit)).information
    assert (identity[0], identity[6]) == (b"panelgate", b"boiler")
