panelgate_tests(mqtt_tests mqtt)
