# Each folder is a project of its own. Here they are built with this project's warnings.
foreach(side client server)
  add_executable(${side}_example ${side}/main.cc)
  target_link_libraries(${side}_example PRIVATE hushtally::${side})
  hushtally_warnings(${side}_example)
endforeach()
