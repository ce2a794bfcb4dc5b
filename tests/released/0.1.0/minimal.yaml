# yaml-language-server: $schema=panelgate.schema.json
version: 1
modbus:
  tcp: {listen: "127.0.0.1:5020"}    # 0.0.0.0:502 serves the whole network
buses:
  line1: {device: /dev/ttyUSB0, baud: 115200}
panels:
  boiler:
    bus: line1
    protocol: xfd
    unit: 1
    points:
      temperature: {type: i16, scale: 0.1, modbus: 0, widget: {id: 3, format: "{:.1f} °C"}}
      setpoint: {modbus: 1, min: 20, max: 90, initial: 60, widget: {id: 6, input: true}}
      start: {type: bool, modbus: "coil:0", button: {id: 7}}
