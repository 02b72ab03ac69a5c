# Defines termkrig::termkrig. Eigen and OSQP are inside the library, so a consumer needs neither.
include(${CMAKE_CURRENT_LIST_DIR}/termkrig-targets.cmake)
