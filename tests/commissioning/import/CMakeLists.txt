panelgate_tests(import_tests import bus)
