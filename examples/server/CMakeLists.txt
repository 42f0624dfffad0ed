cmake_minimum_required(VERSION 3.25)
project(server_example LANGUAGES CXX)

find_package(hushtally 0.1 REQUIRED)

add_executable(server_example main.cc)
target_link_libraries(server_example PRIVATE hushtally::server)
