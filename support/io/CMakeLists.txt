find_package(Boost 1.81 CONFIG REQUIRED)
find_package(spdlog REQUIRED)
panelgate_part(io PUBLIC mapping Threads::Threads PRIVATE Boost::headers spdlog::spdlog)
# The kernel's termios2 header cannot share a unit with the C library's termios.h.
set_source_files_properties(serial_port.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
