version: 1
buses:
  line1: {device: /dev/ttyUSB0}
panels:
  panel:
    bus: line1
    protocol: dgus2
    unit: 1
    points:
      # data variable (i16, 1 decimal) on pages 0, 3
      # keypad (i16, 1 decimal, raw 0 to 900) on page 3
      vp_1000: {type: i16, scale: 0.1, min: 0.0, max: 90.0, modbus: 0, widget: {vp: 0x1000, input: true}}
      # text (100 bytes, gbk) on page 0
      # Cut from 100 bytes to 32, as 0x1110 has another use.
      vp_1100: {type: text, length: 32, modbus: 1, widget: {vp: 0x1100, length: 32, encoding: gbk}}
      # key on page 3
      key_1110_0001: {type: bool, modbus: "coil:0", button: {vp: 0x1110, code: 0x0001}}
