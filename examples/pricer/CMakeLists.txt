cmake_minimum_required(VERSION 3.16)
project(pricer LANGUAGES CXX)

find_package(termkrig REQUIRED)
add_executable(pricer pricer.cpp)
target_link_libraries(pricer PRIVATE termkrig::termkrig)
