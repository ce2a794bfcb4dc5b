panelgate_tests(mapping_tests mapping panels modbus)
