find_path(DOCTEST_INCLUDE_DIR doctest/doctest.h REQUIRED)

add_library(esmc2_test_main OBJECT main.cpp)
target_include_directories(esmc2_test_main SYSTEM PUBLIC ${DOCTEST_INCLUDE_DIR})
esmc2_build_for(esmc2_test_main baseline)

function(add_core_tests name instruction_set)
  set(tests esmc2_tests_${name})
  add_executable(${tests} test_random.cpp test_densities.cpp test_resampling.cpp test_filters.cpp test_log_enkf.cpp test_batch.cpp
    test_precision.cpp test_bracket.cpp test_paired_reports.cpp)
  # Parsing Eigen once, not once a file, halves the build.
  set_target_properties(${tests} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_link_libraries(${tests} PRIVATE esmc2::core esmc2_test_main)
  esmc2_build_for(${tests} ${instruction_set})
  add_test(NAME core_${name} COMMAND ${tests})
endfunction()

include(CheckCXXSourceRuns)
if(MINGW)
  set(CMAKE_REQUIRED_LINK_OPTIONS -static)
endif()
foreach(instruction_set IN LISTS ESMC2_INSTRUCTION_SETS)
  if(NOT instruction_set STREQUAL "baseline")
    check_cxx_source_runs("
      #define ESMC2_X86_BUILDS
      #include \"${PROJECT_SOURCE_DIR}/cpp/engine/cpu.hpp\"
      int main() {
        for (auto name : esmc2::detail::runnable_instruction_sets())
          if (name == \"${instruction_set}\") return 0;
        return 1;
      }" ESMC2_RUNS_${instruction_set})
    if(NOT ESMC2_RUNS_${instruction_set})
      message(NOTICE "The ${instruction_set} tests are left out, as this processor cannot run them")
      continue()
    endif()
  endif()
  add_core_tests(${instruction_set} ${instruction_set})
  set(widest ${instruction_set})
endforeach()

if(ESMC2_SANITIZE)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
  add_core_tests(sanitized ${widest})
  target_compile_options(esmc2_tests_sanitized PRIVATE ${sanitizers} -O1 -UNDEBUG)
  target_link_options(esmc2_tests_sanitized PRIVATE ${sanitizers})
endif()
