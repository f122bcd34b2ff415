find_package(pybind11 CONFIG REQUIRED)
if(MINGW AND CMAKE_SIZEOF_VOID_P EQUAL 8)
  add_compile_definitions(MS_WIN64=)  # older Pythons' headers define it for MSVC only
endif()

Python_add_library(_cpu MODULE WITH_SOABI cpu.cpp)
target_include_directories(_cpu PRIVATE ../engine)
esmc2_build_for(_cpu baseline)
install(TARGETS _cpu DESTINATION esmc2/_base)

add_library(esmc2_bindings OBJECT module.cpp)
set_target_properties(esmc2_bindings PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(esmc2_bindings PRIVATE ../engine)
target_link_libraries(esmc2_bindings PRIVATE esmc2::core pybind11::module)
target_compile_definitions(esmc2_bindings PRIVATE ESMC2_EIGEN="${Eigen3_VERSION}"
  ESMC2_COMPILER="${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}")
target_compile_options(esmc2_bindings PRIVATE -Os)
esmc2_build_for(esmc2_bindings baseline)

foreach(instruction_set IN LISTS ESMC2_INSTRUCTION_SETS)
  set(module _core_${instruction_set})
  Python_add_library(${module} MODULE WITH_SOABI entry.cpp)
  target_link_libraries(${module} PRIVATE esmc2_bindings esmc2_engine_${instruction_set})
  target_compile_definitions(${module} PRIVATE ESMC2_ENTRY=PyInit_${module})
  esmc2_build_for(${module} baseline)
  install(TARGETS ${module} DESTINATION esmc2/_base)
endforeach()
