panelgate_part(bus PUBLIC mapping io panels sync)
