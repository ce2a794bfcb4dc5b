panelgate_tests(panels_tests panels)
