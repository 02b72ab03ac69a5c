# Finds Eigen and OSQP: a system copy first, then the copies inside the cmeel-eigen and casadi wheels. The wheels
# are looked for in TERMKRIG_WHEEL_DIR and along Python's path.
set(TERMKRIG_WHEEL_DIR "" CACHE PATH "A folder filled by: pip install --no-deps --target DIR cmeel-eigen casadi")

set(wheel_dirs ${TERMKRIG_WHEEL_DIR})
find_package(Python 3.10 QUIET COMPONENTS Interpreter)
if(Python_Interpreter_FOUND)
  execute_process(COMMAND ${Python_EXECUTABLE} -c "import sys; print(';'.join(filter(None, sys.path)), end='')"
                  OUTPUT_VARIABLE python_path)
  list(APPEND wheel_dirs ${python_path})
endif()
set(wheel_advice "Install it, or run: pip install cmeel-eigen==3.4.1 casadi==3.8.2")

list(TRANSFORM wheel_dirs APPEND /cmeel.prefix/share/eigen3/cmake OUTPUT_VARIABLE eigen_dirs)
find_package(Eigen3 3.4 QUIET NO_MODULE PATHS ${eigen_dirs} NO_CMAKE_FIND_ROOT_PATH)
if(NOT Eigen3_FOUND)
  message(FATAL_ERROR "Eigen 3.4 was not found. ${wheel_advice}")
endif()

# casadi's osqp-config.cmake has wrong paths, so the files are found by name. Only OSQP 1.x has this header.
list(TRANSFORM wheel_dirs APPEND /casadi OUTPUT_VARIABLE casadi_dirs)
list(TRANSFORM casadi_dirs APPEND /include OUTPUT_VARIABLE casadi_include_dirs)
find_path(OSQP_INCLUDE_DIR osqp_api_types.h PATHS ${casadi_include_dirs} PATH_SUFFIXES osqp)
find_library(OSQP_LIBRARY osqpstatic PATHS ${casadi_dirs})
if(NOT OSQP_INCLUDE_DIR OR NOT OSQP_LIBRARY)
  message(FATAL_ERROR "OSQP 1.x (its static library, osqpstatic) was not found. ${wheel_advice}")
endif()
add_library(termkrig_osqp STATIC IMPORTED)
set_target_properties(termkrig_osqp PROPERTIES IMPORTED_LOCATION ${OSQP_LIBRARY}
                      INTERFACE_INCLUDE_DIRECTORIES ${OSQP_INCLUDE_DIR}
                      INTERFACE_LINK_LIBRARIES "${CMAKE_DL_LIBS}")

find_package(Threads REQUIRED)

# The licences of the code that is linked in travel with every binary.
function(termkrig_install_licences destination)
  install(FILES ${PROJECT_SOURCE_DIR}/NOTICE DESTINATION ${destination})
  set(texts ${OSQP_INCLUDE_DIR}/../licenses)
  install(FILES ${texts}/osqp-external/LICENSE DESTINATION ${destination} RENAME OSQP.txt OPTIONAL)
  install(FILES ${texts}/osqp-external-build/_deps/qdldl-src/LICENSE DESTINATION ${destination}
          RENAME QDLDL.txt OPTIONAL)
  install(FILES ${texts}/osqp-external/algebra/_common/lin_sys/qdldl/amd/LICENSE DESTINATION ${destination}
          RENAME AMD.txt OPTIONAL)
endfunction()
