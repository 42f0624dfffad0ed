hushtally_library(hushtally_client_core . PUBLIC hushtally_plan)

if(NOT HUSHTALLY_CORE_ONLY)
  hushtally_library(hushtally_client_storage storage
    PUBLIC hushtally_client_core)
  hushtally_library(hushtally_client_rpc rpc
    PUBLIC hushtally_client_core
    PRIVATE hushtally_stubs OpenSSL::Crypto Threads::Threads)
endif()
