if(NOT HUSHTALLY_CLIENT_ONLY)
  hushtally_library(hushtally_holder_link hold/link PUBLIC hushtally_holder_core hushtally_policy)
endif()
if(HUSHTALLY_CORE_ONLY)
  return()
endif()

# All that the product does. The command links these, and so do the installed libraries below.
set(installed $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
hushtally_library(hushtally_submit submit
  PUBLIC hushtally_client_rpc hushtally_client_core hushtally_reporter
  PRIVATE hushtally_client_storage)
target_include_directories(hushtally_submit PUBLIC ${installed})
if(NOT HUSHTALLY_CLIENT_ONLY)
  hushtally_library(hushtally_hold hold
    PUBLIC hushtally_client_rpc hushtally_holder_core
    PRIVATE hushtally_holder_link hushtally_holder_storage)
  target_include_directories(hushtally_hold PUBLIC ${installed})
  hushtally_library(hushtally_report report
    PUBLIC hushtally_result
    PRIVATE hushtally_policy absl::time nlohmann_json::nlohmann_json PkgConfig::utf8proc)
  target_include_directories(hushtally_report PUBLIC ${installed})
  hushtally_library(hushtally_serving .
    PUBLIC hushtally_report hushtally_server_http hushtally_system
    PRIVATE hushtally_server_storage)
  hushtally_library(hushtally_simulation simulation
    PUBLIC hushtally_serving hushtally_submit hushtally_hold)
  hushtally_library(hushtally_evaluation evaluation PUBLIC hushtally_decode PRIVATE Boost::boost)
endif()

# What apps link. Each library takes in the static ones it needs, and exports only its header's names.

function(hushtally_shared_library name)
  add_library(${name} SHARED ${ARGN})
  # A minor release may add fields to a structure. Old source still compiles, but an old binary
  # would pass one that is too short, so the soname holds the minor version.
  set_target_properties(${name} PROPERTIES
    VERSION ${PROJECT_VERSION}
    SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib
    INSTALL_RPATH $ORIGIN)
  if(NOT HUSHTALLY_SANITIZE)
    target_link_options(${name} PRIVATE LINKER:--no-undefined)
  endif()
endfunction()

# Protobuf ends a process that registers one .proto file twice, as an app with both the client and
# the server would if each had a copy of the messages. So they share this one.
hushtally_shared_library(hushtally_wire $<TARGET_OBJECTS:hushtally_messages>)
target_link_libraries(hushtally_wire PRIVATE $<BUILD_INTERFACE:protobuf::libprotobuf>)
install(TARGETS hushtally_wire EXPORT hushtally LIBRARY NAMELINK_SKIP)
# Linked first and unconditionally, it leaves nothing for the static copy to supply.
set(CMAKE_LINK_LIBRARY_USING_ALWAYS
    LINKER:--push-state,--no-as-needed <LINK_ITEM> LINKER:--pop-state)
set(CMAKE_LINK_LIBRARY_USING_ALWAYS_SUPPORTED TRUE)

function(hushtally_public_library side)
  set(name hushtally_${side})
  set(exports ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
  hushtally_shared_library(${name} api/${side}.cc)
  add_library(hushtally::${side} ALIAS ${name})
  set_target_properties(${name} PROPERTIES
    EXPORT_NAME ${side} CXX_VISIBILITY_PRESET hidden LINK_DEPENDS ${exports})
  target_sources(${name} PUBLIC FILE_SET HEADERS BASE_DIRS include
                 FILES include/hushtally/${side}.h include/hushtally/status.h)
  target_compile_features(${name} PUBLIC cxx_std_20)
  hushtally_layer_path(path)
  target_include_directories(${name} PRIVATE ${path})
  target_link_libraries(${name} PRIVATE $<LINK_LIBRARY:ALWAYS,hushtally_wire> ${ARGN})
  target_link_options(${name} PRIVATE LINKER:--version-script=${exports})
  hushtally_warnings(${name})
  install(TARGETS ${name} EXPORT hushtally FILE_SET HEADERS)
endfunction()

hushtally_public_library(client hushtally_submit)
if(NOT HUSHTALLY_CLIENT_ONLY)
  hushtally_public_library(holder hushtally_hold)
  hushtally_public_library(server hushtally_simulation)
endif()

include(CMakePackageConfigHelpers)
set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/hushtally)
write_basic_package_version_file(hushtally-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES hushtally-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/hushtally-config-version.cmake
        DESTINATION ${config_folder})
install(EXPORT hushtally NAMESPACE hushtally:: FILE hushtally-targets.cmake
        DESTINATION ${config_folder})
