version: 1
modbus:
  tcp: {listen: "127.0.0.1:1502"}
buses:
  line1: {device: /dev/ttyUSB0, duplex: full}
panels:
  hall:
    bus: line1
    protocol: dgus2
    unit: 1
    marker: {vp: 0x7FFF}
    points:
      temperature:
        type: f32
        modbus: 0
        widgets:
          - {vp: 0x5000}
          - {sp: 0x8000, property: color, steps: {0: "#ffffff", 30: "#ff0000"}}
          - {curve: 0, scale: 0.1, offset: -40, every: 1s}
      setpoint: {type: i16, modbus: 2, min: 5, max: 30, widget: {vp: 0x5002, input: true}}
      notice: {type: text, length: 96, modbus: "str:0", widget: {vp: 0x5100, length: 64, scroll: true}}
      call: {type: bool, modbus: "coil:0", button: {vp: 0x5200, code: 1, mode: pulse}}
