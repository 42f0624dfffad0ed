# For a build by pip, which cannot install Debian's packages. It runs before a compiler is looked for.
block()
  file(STRINGS ${CMAKE_CURRENT_LIST_DIR}/../scripts/packages/build.txt needed)
  execute_process(COMMAND dpkg-query -Wf "\${Package}=\${db:Status-Status};"
                  OUTPUT_VARIABLE known RESULT_VARIABLE failed)
  set(missing "")
  foreach(package ${needed})
    if(NOT "${package}=installed" IN_LIST known)
      string(APPEND missing " ${package}")
    endif()
  endforeach()
  if(failed)
    message(NOTICE "This is not Debian. Hushtally needs the equivalents of:${missing}")
  elseif(missing)
    message(FATAL_ERROR "Hushtally needs system packages that are missing. Install them, and run "
                        "pip again:\n  sudo apt-get install${missing}")
  endif()
endblock()

# A compiler can take a gigabyte, so there is one for each core and no more.
include(ProcessorCount)
ProcessorCount(cores)
set(CMAKE_JOB_POOLS compilers=${cores})
set(CMAKE_JOB_POOL_COMPILE compilers)
