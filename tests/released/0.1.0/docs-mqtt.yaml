version: 1
mqtt:
  url: mqtt://127.0.0.1:1883
  prefix: panelgate
buses:
  line1: {device: /dev/ttyUSB0}
panels:
  boiler:
    bus: line1
    protocol: xfd
    points:
      setpoint: {min: 20, max: 90, widget: {id: 6, input: true}}
      start: {type: bool, button: {id: 7, mode: pulse}}
      outside:
        type: f32
        subscribe: {topic: weather/now, json: main.temp}
        publish: {topic: plant/outside, deadband: 0.5, min_interval: 10s}
        widget: {id: 11, format: "{:.0f} °C"}
