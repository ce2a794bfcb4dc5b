panelgate_tests(json_tests json)
