# Eigen code for different instruction sets must not share a binary: the linker would merge their
# templates, and their allocators differ. So each set gets a binary of its own, with hidden symbols.
set(ESMC2_INSTRUCTION_SETS baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  list(APPEND ESMC2_INSTRUCTION_SETS avx2 avx512)
  set(ESMC2_FLAGS_avx2 -march=x86-64-v3)
  set(ESMC2_FLAGS_avx512 -march=x86-64-v4 -mprefer-vector-width=512)
endif()
if(ESMC2_BASELINE_ONLY)
  set(ESMC2_INSTRUCTION_SETS baseline)
endif()

function(esmc2_build_for target instruction_set)
  set_target_properties(${target} PROPERTIES CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  target_compile_features(${target} PRIVATE cxx_std_20)
  target_compile_options(${target} PRIVATE ${ESMC2_FLAGS_${instruction_set}}
    -fno-math-errno -ffp-contract=fast -Wall -Wextra $<$<BOOL:${ESMC2_WERROR}>:-Werror>)
  if(instruction_set STREQUAL "avx512" AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # GCC's own AVX-512 headers set these off (its bug 105593).
    target_compile_options(${target} PRIVATE -Wno-uninitialized -Wno-maybe-uninitialized)
  endif()
  if(MINGW)
    # Windows has none of GCC's runtime DLLs, and Python does not seek them on the PATH.
    target_link_options(${target} PRIVATE -static)
  endif()
  if("avx2" IN_LIST ESMC2_INSTRUCTION_SETS)
    target_compile_definitions(${target} PRIVATE ESMC2_X86_BUILDS)
  endif()
endfunction()
