cmake_minimum_required(VERSION 3.25)
project(client_example LANGUAGES CXX)

set(HUSHTALLY_GIT_URL "" CACHE STRING "Build Hushtally from this repository, not from a package")
set(HUSHTALLY_GIT_TAG main CACHE STRING "The commit of it to build")

if(HUSHTALLY_GIT_URL)
  include(FetchContent)
  set(HUSHTALLY_CLIENT_ONLY ON)
  FetchContent_Declare(hushtally GIT_REPOSITORY ${HUSHTALLY_GIT_URL} GIT_TAG ${HUSHTALLY_GIT_TAG})
  FetchContent_MakeAvailable(hushtally)
else()
  find_package(hushtally 0.1 REQUIRED)
endif()

add_executable(client_example main.cc)
target_link_libraries(client_example PRIVATE hushtally::client)
