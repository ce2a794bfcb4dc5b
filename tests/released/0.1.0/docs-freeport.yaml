version: 1
modbus:
  tcp: {listen: "127.0.0.1:1502"}
buses:
  line1: {device: /dev/ttyUSB0}
panels:
  lobby:
    bus: line1
    protocol: freeport
    unit: 1
    poll: 1s
    points:
      level: {modbus: 0, widget: {lw: 100, input: true}}
      flow: {type: f32, modbus: 1, widget: {lw: 101}}
      picture: {modbus: 3, widget: {lw: 50, property: image}}
      notice: {type: text, length: 48, modbus: "str:0", widget: {lw: 16, length: 32}}
      lamp: {type: bool, modbus: "coil:0", widget: {lb: 1}}
      brighter: {type: bool, modbus: "coil:1", button: {lb: 11, mode: pulse}}
