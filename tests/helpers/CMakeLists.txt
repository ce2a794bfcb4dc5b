panelgate_part(test_support PUBLIC mapping)
