panelgate_part(sync PUBLIC mapping io panels)
