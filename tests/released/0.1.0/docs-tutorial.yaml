version: 1
buses:
  line1: {device: /tmp/panel}
panels:
  demo:
    bus: line1
    protocol: dgus2
    points:
      temperature: {type: i16, widget: {vp: 0x5000}}
      setpoint: {widget: {vp: 0x5001, input: true}}
      start: {type: bool, button: {vp: 0x5002}}
