# A project of its own. Give it an installed esmc2 (-Desmc2_DIR=...) or a clone (-DESMC2_SOURCE=...).
cmake_minimum_required(VERSION 3.20)
project(esmc2_examples LANGUAGES C CXX)

if(ESMC2_SOURCE)
  set(ESMC2_BUILD_C_LIBRARY ON)
  add_subdirectory("${ESMC2_SOURCE}" esmc2)
else()
  find_package(esmc2 REQUIRED)
endif()
enable_testing()

add_executable(streaming streaming.c)
target_link_libraries(streaming PRIVATE esmc2::c m)
add_test(NAME streaming COMMAND streaming)

foreach(example own_model esmc2_loop)
  add_executable(${example} ${example}.cpp)
  target_link_libraries(${example} PRIVATE esmc2::core)
  add_test(NAME ${example} COMMAND ${example})
endforeach()
