panelgate_part(dgus_project PUBLIC mapping)
