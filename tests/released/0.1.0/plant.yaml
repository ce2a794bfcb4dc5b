# yaml-language-server: $schema=panelgate.schema.json
# A small heating plant with one panel of each kind. A PLC writes the measurements and reads the setpoints.
# Without hardware: panelgate run config/plant.yaml --simulate
version: 1

modbus:
  tcp: {listen: "127.0.0.1:5020"}
mqtt:
  url: mqtt://127.0.0.1:1883
web: {listen: "127.0.0.1:8080"}

buses:
  boiler_room: {device: /dev/ttyUSB0, baud: 115200}
  pump_house: {device: /dev/ttyUSB1, baud: 115200}
  hall: {device: /dev/ttyUSB2, baud: 115200, duplex: full}
  lobby: {device: /dev/ttyUSB3, baud: 9600, duplex: full}

panels:
  boiler:
    bus: boiler_room
    protocol: xfd
    address: 1
    crc: true
    unit: 1
    pages: {home: 0, trend: 1, alarms: 2}
    points:
      temperature:
        type: i16
        scale: 0.1
        units: "°C"
        modbus: 0
        stale_after: 30s
        widgets:
          - {id: 3, format: "{:.1f} °C", stale: "---"}
          - {id: 3, property: color, steps: {0: "#2060ff", 50: "#00a000", 80: "#ff0000"}}
          - {id: 4, scale: 1}                       # a bar, in whole degrees
          - {id: 5, property: curve, every: 2s}
          - {panel: hall, vp: 0x5100}               # the hall shows it too
      setpoint:
        type: i16
        units: "°C"
        modbus: 1
        min: 20
        max: 90
        initial: 60
        widget: {id: 6, input: true}
      pressure: {scale: 0.01, units: bar, modbus: 2, widget: {id: 8, format: "{:.2f} bar"}}
      burner:
        modbus: 3
        labels: {0: Stopped, 1: Purging, 2: Firing, 3: Lockout}
        widget: {id: 9, property: text}
      overheated: {type: bool, modbus: 4, bit: 0, widget: {id: 10, property: hidden, invert: true}}
      low_water: {type: bool, modbus: 4, bit: 1, widget: {id: 11, property: hidden, invert: true}}
      screen: {modbus: 5, widget: {property: page, input: true}}
      message: {type: text, length: 40, modbus: 16, widget: {id: 12}}
      start: {type: bool, modbus: "coil:0", button: {id: 7, mode: latch}}    # the PLC clears it
      time: {type: text, clock: "%H:%M", widget: {id: 14}}

  pump:
    bus: pump_house
    protocol: dgus
    header: 0x5AA5
    crc: true
    unit: 2
    pages: {home: 0, service: 1}
    points:
      speed: {units: "%", modbus: 0, max: 100, initial: 70, widget: {vp: 0x0010, input: true}}
      flow:
        scale: 0.1
        units: m³/h
        modbus: 1
        widgets: [{vp: 0x0011}, {curve: 0, every: 2s}]
      hours: {type: u32, units: h, modbus: 2, widget: {vp: 0x0012}}
      running: {type: bool, modbus: "coil:1", widget: {vp: 0x0014, property: icon}}
      stop: {type: bool, modbus: "coil:0", button: {vp: 0x0020, code: 1, mode: pulse}}

  hall:
    bus: hall
    protocol: dgus2
    model: t5l
    crc: true
    unit: 3
    pages: {home: 0, settings: 1}
    points:
      temperature: {type: i16, scale: 0.1, units: "°C", modbus: 0, widget: {vp: 0x5101}}
      target:
        type: i16
        scale: 0.1
        units: "°C"
        modbus: 1
        min: 12
        max: 26
        initial: 20.5
        widget: {vp: 0x5102, input: true}
      outside:
        type: i16
        scale: 0.1
        units: "°C"
        modbus: 2
        subscribe: {topic: weather/now, json: main.temp}
        widget: {vp: 0x5103}
      notice: {type: text, length: 32, modbus: 16, initial: Welcome, widget: {vp: 0x5000, length: 32}}
      lights: {type: bool, modbus: "coil:0", button: {vp: 0x5110, mode: toggle}, widget: {vp: 0x5111}}

  lobby:
    bus: lobby
    protocol: freeport
    unit: 4
    poll: 1s                                        # this panel takes only ten frames a second
    pages: {home: 0}
    points:
      level: {units: "%", modbus: 0, max: 100, widget: {lw: 100}}    # of the hot water tank
      fan: {modbus: 1, max: 3, initial: 1, widget: {lw: 101, input: true}}
      heating: {type: bool, modbus: "coil:0", widget: {lb: 1}}
