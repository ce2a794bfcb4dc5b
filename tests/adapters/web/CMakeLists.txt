panelgate_tests(web_tests web)
