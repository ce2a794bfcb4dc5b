# One library per part, and one test program per folder of tests.

# panelgate_part(NAME [PUBLIC library...] [PRIVATE library...])
# Builds the sources in and below the current folder. The part's headers are offered through an include
# root that holds nothing else, so including a part that is not a declared dependency fails to compile.
function(panelgate_part name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "PUBLIC;PRIVATE")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(${name} STATIC ${sources})
  target_link_libraries(${name} PUBLIC ${arg_PUBLIC} PRIVATE ${arg_PRIVATE})

  file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR} ${CMAKE_CURRENT_SOURCE_DIR})
  set(root ${PROJECT_BINARY_DIR}/include/${name})
  cmake_path(GET folder PARENT_PATH parent)
  file(MAKE_DIRECTORY ${root}/${parent})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${root}/${folder} SYMBOLIC)
  target_include_directories(${name} PUBLIC ${root})

  set_target_properties(${name} PROPERTIES PANELGATE_FOLDER ${folder})
  set_property(GLOBAL APPEND PROPERTY PANELGATE_PARTS ${name})
endfunction()

# What the parts in each top folder may depend on. The simulator must not use the adapters' codecs, or it
# would repeat their mistakes; it may read a DGUS project.
set(may_use_mapping "^$")
set(may_use_support "^(mapping|support)")
set(may_use_adapters "^(mapping|support|adapters)")
set(may_use_simulator "^(mapping|support|adapters/dgus_project)")
set(may_use_engine "^(mapping|support|adapters|engine)")
set(may_use_commissioning "^(mapping|support|adapters|engine|commissioning)")
set(may_use_daemon ".")
set(may_use_tests ".")

# Stops the build where a part declares a dependency that the table above does not allow.
function(panelgate_check_layers)
  get_property(parts GLOBAL PROPERTY PANELGATE_PARTS)
  foreach(part IN LISTS parts)
    get_target_property(folder ${part} PANELGATE_FOLDER)
    get_target_property(libraries ${part} LINK_LIBRARIES)
    string(REGEX REPLACE "/.*" "" layer ${folder})
    foreach(library IN LISTS libraries)
      if(library IN_LIST parts)
        get_target_property(used ${library} PANELGATE_FOLDER)
        if(NOT used MATCHES "${may_use_${layer}}")
          message(FATAL_ERROR "${folder} must not depend on ${used}; see docs/architecture.md")
        endif()
      endif()
    endforeach()
  endforeach()
endfunction()

# panelgate_tests(NAME library...)
# Builds the tests in and below the current folder as tests/bin/NAME, where scripts/test finds them.
function(panelgate_tests name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  add_executable(${name} ${sources})
  target_link_libraries(${name} PRIVATE ${ARGN} test_support GTest::gtest_main)
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_definitions(${name} PRIVATE PANELGATE_ROOT="${PROJECT_SOURCE_DIR}")
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
endfunction()
