version: 1
modbus:
  tcp: {listen: "0.0.0.0:502", allow: [192.0.2.0/24, 127.0.0.1]}
  rtu: {device: /dev/ttyS1, baud: 19200, parity: even}
buses:
  line1: {device: /dev/ttyUSB0}
panels:
  boiler:
    bus: line1
    protocol: xfd
    unit: 1
    pages: {home: 0, alarms: 1}
    points:
      temperature: {type: i16, scale: 0.1, modbus: 0, widget: {id: 3, format: "{:.1f} °C"}}
      total: {type: u32, modbus: "n32:2", widget: {ivar: 2}}
      start: {type: bool, modbus: "coil:0", button: {id: 7, mode: latch}}
