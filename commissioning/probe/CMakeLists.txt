panelgate_part(probe PUBLIC mapping io PRIVATE panels)
