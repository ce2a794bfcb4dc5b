version: 1
modbus:
  tcp: {listen: "127.0.0.1:1502"}
buses:
  line1: {device: /dev/ttyUSB0}
panels:
  pump:
    bus: line1
    protocol: dgus
    crc: true
    unit: 1
    points:
      speed: {modbus: 0, max: 3000, widget: {vp: 0x0010, input: true}}
      pressure:
        type: f32
        modbus: 1
        widgets:
          - {vp: 0x0012, type: i16, scale: 0.01}     # a data variable with two decimals
          - {sp: 0x5000, property: color, steps: {0: "#00a000", 6: "#ff0000"}}
          - {curve: 0, scale: 0.01, every: 1s}
      fault: {type: bool, modbus: "coil:1", widget: {sp: 0x5010, vp: 0x0100, property: hidden, invert: true}}
      message: {type: text, length: 48, modbus: "str:0", widget: {vp: 0x0100, length: 32}}
      stop: {type: bool, modbus: "coil:0", button: {vp: 0x0020, code: 1}}
      profile: {count: 100, modbus: "g16:0", widget: {curve: 1}}
      logo: {count: 1024, modbus: "bmp:0", widget: {vp: 0x1000, property: bitmap, x: 8, y: 8, width: 32}}
