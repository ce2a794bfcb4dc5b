panelgate_tests(io_tests io)
