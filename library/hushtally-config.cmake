# The libraries are shared and their headers need only the standard library: nothing else to find.
include("${CMAKE_CURRENT_LIST_DIR}/hushtally-targets.cmake")
