version: 1
modbus:
  tcp: {listen: "127.0.0.1:5020"}
buses:
  line1: {device: /dev/ttyUSB0}
panels:
  boiler:
    bus: line1
    protocol: xfd
    points:
      temperature:
        type: i16
        scale: 0.1                  # the PLC writes -235
        modbus: 0
        stale_after: 5s
        widgets:
          - {id: 3, format: "{:.1f} °C", stale: "---"}
          - {id: 3, property: color, steps: {0: "#00a000", 80: "#ff0000"}}
      setpoint: {modbus: 1, min: 20, max: 90, initial: 60, widget: {id: 6, input: true}}
      start: {type: bool, modbus: "coil:0", button: {id: 7, mode: latch}}
