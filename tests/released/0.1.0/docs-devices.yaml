version: 1
devices:
  plc: {tcp: "192.0.2.10:502", unit: 1, every: 200ms}
  meter: {rtu: {device: /dev/ttyS2, baud: 9600}, unit: 5}
buses:
  line1: {device: /dev/ttyUSB0}
panels:
  boiler:
    bus: line1
    protocol: xfd
    points:
      setpoint: {type: i16, poll: {device: plc, holding: 0}, widget: {id: 1, input: true}}
      start: {type: bool, poll: {device: plc, coil: 4}, button: {id: 2, mode: pulse}}
      power:
        type: f32
        poll: {device: meter, input: 12}
        widget: {id: 3, format: "{:.1f} kW", stale: "---"}
