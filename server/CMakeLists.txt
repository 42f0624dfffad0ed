hushtally_library(hushtally_decode decode NESTED
  PUBLIC hushtally_round hushtally_collection
  PRIVATE Eigen3::Eigen Boost::boost ${FLINT_LIBRARY} ${GMP_LIBRARY} Threads::Threads)
# FLINT defines macros with common names, which must not reach other files.
set_source_files_properties(decode/power_sums/polynomial.cc decode/power_sums/algebra.cc
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
hushtally_library(hushtally_result result
  PUBLIC hushtally_decode
  PRIVATE absl::time nlohmann_json::nlohmann_json)
hushtally_library(hushtally_server_core round
  PUBLIC hushtally_decode Threads::Threads)
hushtally_library(hushtally_collector collection PUBLIC hushtally_decode Threads::Threads)
hushtally_library(hushtally_server_storage storage
  PUBLIC hushtally_result
  PRIVATE SQLite::SQLite3 PkgConfig::pq)

if(NOT HUSHTALLY_CORE_ONLY)
  hushtally_library(hushtally_server_rpc rpc
    PUBLIC hushtally_server_core hushtally_collector
    PRIVATE hushtally_stubs hushtally_system gRPC::grpc++_reflection OpenSSL::SSL
            prometheus-cpp::pull)
  hushtally_library(hushtally_server_http http
    PUBLIC hushtally_server_rpc
    PRIVATE Boost::boost OpenSSL::SSL nlohmann_json::nlohmann_json)
endif()
