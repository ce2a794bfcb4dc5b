version: 1
modbus:
  tcp: {listen: "127.0.0.1:1502"}
buses:
  line1: {device: /dev/ttyUSB0, baud: 115200}
panels:
  boiler:
    bus: line1
    protocol: xfd
    address: 1
    crc: true
    unit: 1
    pages: {home: 0, alarms: 1}
    points:
      temperature:
        type: i16
        scale: 0.1
        modbus: 0
        widgets:
          - {id: 3, format: "{:.1f} °C"}
          - {id: 3, property: color, steps: {0: "#00a000", 80: "#ff0000"}}
          - {id: 5, property: curve, index: 0, every: 1s}
      setpoint: {modbus: 1, min: 20, max: 90, initial: 60, widget: {id: 6, input: true}}
      mode: {modbus: 2, labels: {0: Stopped, 1: Running}, widget: {id: 9, property: text}}
      alarm: {type: bool, modbus: 3, bit: 0, widget: {id: 10, property: hidden, invert: true}}
      total: {type: u32, modbus: 4, widget: {ivar: 2}}
      weight: {type: i32, modbus: 6, widget: {report: 1, input: true}}
      trend: {type: i16, count: 100, modbus: "g16:0", widget: {id: 8, property: curve}}
      start: {type: bool, modbus: "coil:0", button: {id: 7, mode: latch}}
      time: {type: text, clock: "%H:%M", widget: {id: 14}}
