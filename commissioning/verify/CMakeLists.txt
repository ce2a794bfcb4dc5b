panelgate_part(verify PUBLIC mapping panels probe sync bus)
