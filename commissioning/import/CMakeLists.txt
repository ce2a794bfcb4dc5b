panelgate_part(import PUBLIC mapping dgus_project)
