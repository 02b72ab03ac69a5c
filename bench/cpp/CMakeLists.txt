find_package(benchmark REQUIRED)
add_executable(termkrig_benchmarks core.cpp)
target_include_directories(termkrig_benchmarks PRIVATE ${PROJECT_SOURCE_DIR}/tests/cpp)
target_link_libraries(termkrig_benchmarks PRIVATE termkrig_core benchmark::benchmark_main)
