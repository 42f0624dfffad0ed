# One program from the files named after SOURCES, built only on request.
function(hushtally_bench name)
  cmake_parse_arguments(arg "" "" "SOURCES;LINK" ${ARGN})
  add_executable(${name} EXCLUDE_FROM_ALL ${arg_SOURCES})
  hushtally_layer_path(path)
  target_include_directories(${name} PRIVATE ${path})
  target_link_libraries(${name} PRIVATE ${arg_LINK})
  hushtally_warnings(${name})
endfunction()
hushtally_bench(sketch_accuracy SOURCES sketch_accuracy.cc LINK hushtally_decode)
hushtally_bench(string_accuracy SOURCES string_accuracy.cc LINK hushtally_evaluation)
hushtally_bench(item_accuracy SOURCES item_accuracy.cc LINK hushtally_simulation hushtally_input)

find_package(benchmark CONFIG REQUIRED)
hushtally_bench(power_sums_bench SOURCES power_sums.cc LINK hushtally_decode benchmark::benchmark)
# For tests/support.
target_include_directories(power_sums_bench PRIVATE ${PROJECT_SOURCE_DIR})

hushtally_bench(planning_bench SOURCES planning.cc LINK hushtally_round)

hushtally_bench(costs SOURCES costs.cc
  LINK hushtally_client_core hushtally_server_core nlohmann_json::nlohmann_json OpenSSL::Crypto
       PkgConfig::sodium)
hushtally_bench(collection_costs SOURCES collection_costs.cc
  LINK hushtally_reporter hushtally_holder_core hushtally_collector nlohmann_json::nlohmann_json
       PkgConfig::sodium)
hushtally_bench(flood SOURCES flood.cc LINK hushtally_submit hushtally_system)
hushtally_bench(crowd SOURCES crowd.cc LINK hushtally_simulation hushtally_system)
# The integration tests use it too.
set_target_properties(crowd PROPERTIES EXCLUDE_FROM_ALL OFF)
