# The headers and the CMake package. In the wheel they lie inside the Python package, with Eigen.
include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/esmc2)

install(DIRECTORY cpp/include/ TYPE INCLUDE)
install(TARGETS esmc2_core EXPORT esmc2_targets)
install(EXPORT esmc2_targets NAMESPACE esmc2:: FILE esmc2Targets.cmake DESTINATION ${package_folder})

# Installs a licence file of a Python distribution, which must match `wording`.
function(ship_licence distribution file wording folder name)
  execute_process(COMMAND "${Python_EXECUTABLE}" -c
    "from importlib.metadata import files; print(next(f for f in files('${distribution}') if f.name == '${file}' and f.parts[0].endswith('-info')).locate().as_posix())"
    OUTPUT_VARIABLE licence OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  file(READ "${licence}" text)
  if(NOT text MATCHES "${wording}")
    message(FATAL_ERROR "${licence} is not the licence that must ship as ${name}")
  endif()
  install(FILES "${licence}" DESTINATION "${folder}" RENAME ${name})
endfunction()

set(ESMC2_CARRIES_EIGEN FALSE)
if(SKBUILD)
  set(ESMC2_CARRIES_EIGEN TRUE)
  get_target_property(eigen_folder Eigen3::Eigen INTERFACE_INCLUDE_DIRECTORIES)
  install(DIRECTORY "${eigen_folder}/Eigen" TYPE INCLUDE)
  # cmeel-eigen has no copy of the licences of Eigen's headers: the MPL 2.0, and Apache 2.0 for one of them.
  # Other build requirements are under the same, and have one. The headers under BSD's terms carry their own.
  set(licences "${SKBUILD_METADATA_DIR}/licenses")
  ship_licence(pathspec LICENSE "Mozilla Public License Version 2.0" ${CMAKE_INSTALL_INCLUDEDIR}/Eigen COPYING.MPL2)
  ship_licence(pathspec LICENSE "Mozilla Public License Version 2.0" "${licences}" Eigen-MPL-2.0.txt)
  ship_licence(packaging LICENSE.APACHE "Apache License[ \r\n]+Version 2.0" "${licences}" Eigen-Apache-2.0.txt)
  ship_licence(pybind11 LICENSE "Redistribution and use in source and binary" "${licences}" pybind11-BSD-3-Clause.txt)
endif()

configure_file(cmake/esmc2Config.cmake.in esmc2Config.cmake @ONLY)
write_basic_package_version_file(esmc2ConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES "${PROJECT_BINARY_DIR}/esmc2Config.cmake" "${PROJECT_BINARY_DIR}/esmc2ConfigVersion.cmake"
  DESTINATION ${package_folder})
