"""Real peers for end-to-end tests. conftest.py turns them into fixtures."""

from .commands import Commander
from .modbus import ModbusClient, ModbusError
from .mqtt import Broker, MqttClient
from .panelgate import BINARY, ROOT, Gateway, Simulator
from .ports import SerialCable, Terminal, free_port
from .process import Process
from .systemd import NotifySocket
from .waiting import TIMEOUT, holds_for, wait_for_value, wait_until

__all__ = [
    "BINARY", "ROOT", "TIMEOUT", "Broker", "Commander", "Gateway", "ModbusClient", "ModbusError",
    "MqttClient", "NotifySocket", "Process", "SerialCable", "Simulator", "Terminal", "free_port",
    "holds_for", "wait_for_value", "wait_until",
]
