# One program from the files named after SOURCES, built only on request.
function(hushtally_bench name)
  cmake_parse_arguments(arg "" "" "SOURCES;LINK" ${ARGN})
  add_executable(${name} EXCLUDE_FROM_ALL ${arg_SOURCES})
  hushtally_layer_path(path)
  target_include_directories(${name} PRIVATE ${path})
  target_link_libraries(${name} PRIVATE ${arg_LINK})
  hushtally_warnings(${name})
endfunction()
