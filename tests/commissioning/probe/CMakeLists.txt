panelgate_tests(probe_tests probe bus simulator)
