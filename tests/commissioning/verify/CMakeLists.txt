panelgate_tests(verify_tests verify simulator)
# The kinds of panel are the engine's, so that a new quirk is tried here too.
target_sources(verify_tests PRIVATE ../../engine/panel_kinds.cpp ../../engine/rig.cpp)
