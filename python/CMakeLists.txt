# What the Python package loads and runs. It sees only the installed headers.
add_library(hushtally_python MODULE binding/call.cc binding/functions.cc)
set_target_properties(hushtally_python PROPERTIES
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib CXX_VISIBILITY_PRESET hidden
  INSTALL_RPATH $ORIGIN)
hushtally_layer_path(path)
target_include_directories(hushtally_python PRIVATE ${path})
target_link_libraries(hushtally_python PRIVATE hushtally::client hushtally::holder hushtally::server
                      absl::synchronization nlohmann_json::nlohmann_json Threads::Threads)
hushtally_warnings(hushtally_python)

set(place DESTINATION hushtally/_native COMPONENT python EXCLUDE_FROM_ALL)
install(TARGETS hushtally hushtally_python hushtally_client hushtally_holder hushtally_server
                hushtally_wire
        RUNTIME ${place} LIBRARY ${place} NAMELINK_SKIP)
