# panelgate's map. After a change: panelgate check && systemctl reload panelgate
# The manual and more examples are in /usr/share/doc/panelgate/.
version: 1

# Modbus has no authentication. To let a PLC in, name this machine's address and the PLC's:
#   tcp: {listen: "192.0.2.5:502", allow: [192.0.2.10]}
modbus:
  tcp: {listen: "127.0.0.1:502"}

web: {listen: "127.0.0.1:8080"}

buses:
  line1:
    device: /dev/panelgate/line1    # or your adapter's name in /dev/serial/by-id/
    baud: 115200

# `panelgate probe DEVICE` prints the settings of the panels that it finds.
panels:
  panel1:
    bus: line1
    protocol: dgus2
    unit: 1
    points:
      value: {modbus: 0, widget: {vp: 0x5000}}
