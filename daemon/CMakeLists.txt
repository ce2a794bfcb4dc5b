find_package(CLI11 REQUIRED)
pkg_check_modules(systemd REQUIRED IMPORTED_TARGET libsystemd)

panelgate_part(daemon PUBLIC mapping io panels bus modbus mqtt web storage simulator
               PRIVATE import probe verify PkgConfig::systemd)
target_include_directories(daemon PUBLIC ${PROJECT_SOURCE_DIR})

add_executable(panelgate cli/main.cpp)
target_link_libraries(panelgate PRIVATE daemon CLI11::CLI11)
target_compile_definitions(panelgate PRIVATE PANELGATE_VERSION="${PROJECT_VERSION}")
set_target_properties(panelgate PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
