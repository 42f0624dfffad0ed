find_package(GTest CONFIG REQUIRED)

# The libraries do the heavy work; optimising assertions would only slow the build.
set(optimisation -Og)
if(HUSHTALLY_SANITIZE)
  set(optimisation -O0 -DHUSHTALLY_SANITIZED)
endif()

add_custom_target(unit_tests)

# One program for the tests in unit/<folder>: unit/common/crypto becomes common_crypto_test.
function(hushtally_unit_test folder)
  file(GLOB sources CONFIGURE_DEPENDS unit/${folder}/*.cc)
  string(REPLACE "/" "_" name ${folder}_test)
  add_executable(${name} ${sources})
  hushtally_layer_path(path)
  target_include_directories(${name} PRIVATE ${path})
  target_link_libraries(${name} PRIVATE ${ARGN} GTest::gmock_main)
  target_compile_definitions(${name} PRIVATE HUSHTALLY_FIXTURES="${CMAKE_CURRENT_SOURCE_DIR}/fixtures")
  target_compile_options(${name} PRIVATE ${optimisation})
  add_dependencies(unit_tests ${name})
  add_test(NAME ${name} COMMAND ${name} --gtest_brief=1)
endfunction()

hushtally_unit_test(common/crypto hushtally_crypto PkgConfig::sodium)
hushtally_unit_test(common/privacy hushtally_privacy)
hushtally_unit_test(common/mechanism hushtally_mechanism)
hushtally_unit_test(common/round hushtally_round hwy::hwy)
hushtally_unit_test(common/collection hushtally_collection hwy::hwy)
hushtally_unit_test(protocol hushtally_round hushtally_reporter hushtally_holder_core hushtally_collector
                    nlohmann_json::nlohmann_json)
hushtally_unit_test(client hushtally_client_core hushtally_server_core)
file(GLOB sources CONFIGURE_DEPENDS unit/client/round/*.cc)
target_sources(client_test PRIVATE ${sources})
hushtally_unit_test(server/round hushtally_server_core hushtally_client_core)
hushtally_unit_test(server/decode hushtally_decode)
hushtally_unit_test(server/result hushtally_result)
add_subdirectory(fuzz)

if(NOT HUSHTALLY_CORE_ONLY)
  hushtally_unit_test(client/rpc hushtally_client_rpc hushtally_client_core hushtally_server_core)
  hushtally_unit_test(client/storage hushtally_client_storage)
  hushtally_unit_test(server/rpc hushtally_server_rpc hushtally_stubs)
  hushtally_unit_test(server/storage hushtally_server_storage)
  hushtally_unit_test(collection hushtally_simulation hushtally_holder_link hushtally_holder_storage
                      hushtally_server_storage)
  add_test(NAME collection_test_on_postgres
           COMMAND /usr/bin/python3 ${CMAKE_CURRENT_SOURCE_DIR}/integration/postgres.py
                   $<TARGET_FILE:collection_test> --gtest_brief=1
                   --gtest_filter=CollectorTest.*:CrashSchedules.*)
  hushtally_unit_test(library hushtally::client hushtally::holder hushtally::server)
  hushtally_unit_test(cli/input hushtally_input ICU::uc ZLIB::ZLIB)
  hushtally_unit_test(cli/output hushtally_output)
  hushtally_unit_test(library/evaluation hushtally_evaluation hushtally_server_core
                      hushtally_client_core)
endif()
