cmake_minimum_required(VERSION 3.25)
project(panelgate VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Modbus and MQTT gateway for serial touch panels")

option(PANELGATE_TESTS "Build the tests" OFF)
option(PANELGATE_FUZZ "Build the fuzzers; needs Clang" OFF)
option(PANELGATE_BENCH "Build the benchmarks' peer" OFF)
option(PANELGATE_WERROR "Treat warnings as errors" OFF)
set(PANELGATE_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

include(cmake/Toolchain.cmake)
include(cmake/Parts.cmake)

file(GLOB parts CONFIGURE_DEPENDS
     mapping/CMakeLists.txt support/*/CMakeLists.txt adapters/*/CMakeLists.txt simulator/CMakeLists.txt
     engine/*/CMakeLists.txt commissioning/*/CMakeLists.txt daemon/CMakeLists.txt)
if(PANELGATE_TESTS)
  find_package(GTest REQUIRED)
  file(GLOB test_folders CONFIGURE_DEPENDS tests/*/CMakeLists.txt tests/*/*/CMakeLists.txt)
  list(APPEND parts ${test_folders})
elseif(PANELGATE_FUZZ)
  list(APPEND parts tests/helpers/CMakeLists.txt tests/fuzz/CMakeLists.txt)
elseif(PANELGATE_BENCH)
  list(APPEND parts tests/bench/CMakeLists.txt)
endif()
foreach(part IN LISTS parts)
  cmake_path(GET part PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
panelgate_check_layers()
add_subdirectory(packaging)
