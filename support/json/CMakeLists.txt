find_package(nlohmann_json REQUIRED)
panelgate_part(json PUBLIC mapping PRIVATE nlohmann_json::nlohmann_json)
