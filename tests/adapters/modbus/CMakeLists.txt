panelgate_tests(modbus_tests modbus)
