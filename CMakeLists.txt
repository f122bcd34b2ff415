cmake_minimum_required(VERSION 3.20...3.31)
project(esmc2 VERSION 0.1.0 LANGUAGES CXX)

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" top_level)
option(ESMC2_BUILD_C_LIBRARY "Build the shared library with the C interface" ${top_level})
option(ESMC2_SANITIZE "Also build the tests under AddressSanitizer and UBSan" OFF)
option(ESMC2_BUILD_TESTS "Build the C++ tests" OFF)
option(ESMC2_OPENMP "Use OpenMP where the compiler has it" ON)
option(ESMC2_BASELINE_ONLY "Leave out the AVX2 and AVX-512 builds" OFF)
option(ESMC2_WERROR "Treat compiler warnings as errors" OFF)

if(MSVC)
  message(FATAL_ERROR "esmc2 uses GCC's vector extensions and flags, which MSVC lacks. Put MinGW-w64's g++ "
    "on the PATH, and set CXX=g++ and CMAKE_GENERATOR=Ninja.")
endif()

if(top_level AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

if(SKBUILD)
  find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
  execute_process(COMMAND "${Python_EXECUTABLE}" -m cmeel cmake
    OUTPUT_VARIABLE cmeel_prefix OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  file(TO_CMAKE_PATH "${cmeel_prefix}" cmeel_prefix)
  list(PREPEND CMAKE_PREFIX_PATH "${cmeel_prefix}")
  set(Python_SOABI ${SKBUILD_SOABI})  # FindPython's is the host's in a cross-build
  set(CMAKE_INSTALL_BINDIR esmc2/lib)
  set(CMAKE_INSTALL_LIBDIR esmc2/lib)
  set(CMAKE_INSTALL_INCLUDEDIR esmc2/include)
endif()
include(GNUInstallDirs)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)  # there are none, and not every Clang comes with the scanner

# No version is asked of find_package, because Eigen 5 would refuse a request for 3.4.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "esmc2 needs Eigen 3.4 or later; found ${Eigen3_VERSION} in ${Eigen3_DIR}")
endif()

add_library(esmc2_core INTERFACE)
add_library(esmc2::core ALIAS esmc2_core)
set_target_properties(esmc2_core PROPERTIES EXPORT_NAME core)
target_include_directories(esmc2_core INTERFACE
  "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>" "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
target_compile_features(esmc2_core INTERFACE cxx_std_20)
target_link_libraries(esmc2_core INTERFACE $<BUILD_INTERFACE:Eigen3::Eigen>)
# On Windows GCC spills AVX registers to a stack that it has not aligned (its bug 54412), so the assembler
# makes every vector move an unaligned one. The templates also need more sections than a plain object file has.
set(mingw_gcc "$<AND:$<PLATFORM_ID:Windows>,$<COMPILE_LANG_AND_ID:CXX,GNU>>")
target_compile_options(esmc2_core INTERFACE
  "$<${mingw_gcc}:-Wa,-muse-unaligned-vector-move>" "$<${mingw_gcc}:-Wa,-mbig-obj>")
if(ESMC2_OPENMP)
  if(MINGW)
    set(CMAKE_FIND_LIBRARY_SUFFIXES .a)  # see -static in InstructionSets.cmake
  endif()
  find_package(OpenMP COMPONENTS CXX)
  if(OpenMP_CXX_FOUND)
    target_link_libraries(esmc2_core INTERFACE $<BUILD_INTERFACE:OpenMP::OpenMP_CXX>)
  endif()
endif()

include(cmake/InstructionSets.cmake)

if(ESMC2_BUILD_C_LIBRARY OR SKBUILD)
  add_subdirectory(cpp/engine)
  add_subdirectory(cpp/capi)
endif()
include(cmake/Install.cmake)
if(SKBUILD)
  add_subdirectory(cpp/bindings)
endif()
if(ESMC2_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()
