add_library(esmc2_c SHARED front.cpp loader.cpp system_$<IF:$<PLATFORM_ID:Windows>,windows,posix>.cpp)
add_library(esmc2::c ALIAS esmc2_c)
set_target_properties(esmc2_c PROPERTIES OUTPUT_NAME esmc2 EXPORT_NAME c SOVERSION 1
  PREFIX lib DEFINE_SYMBOL ESMC2_BUILDING_LIBRARY)
target_include_directories(esmc2_c
  PUBLIC "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>" "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>"
  PRIVATE ../engine ../include)
target_compile_definitions(esmc2_c PRIVATE ESMC2_MODULE_SUFFIX="${CMAKE_SHARED_MODULE_SUFFIX}")
target_link_libraries(esmc2_c PRIVATE ${CMAKE_DL_LIBS})
esmc2_build_for(esmc2_c baseline)
install(TARGETS esmc2_c EXPORT esmc2_targets)
install(FILES include/esmc2.h TYPE INCLUDE)

# Each plugin goes beside the front library, which on Windows lies among the programs.
set(plugin_folder ${CMAKE_INSTALL_LIBDIR})
if(WIN32)
  set(plugin_folder ${CMAKE_INSTALL_BINDIR})
endif()
foreach(instruction_set IN LISTS ESMC2_INSTRUCTION_SETS)
  set(plugin esmc2_${instruction_set})
  add_library(${plugin} MODULE plugin.cpp)
  set_target_properties(${plugin} PROPERTIES PREFIX lib DEFINE_SYMBOL ESMC2_BUILDING_LIBRARY)
  target_include_directories(${plugin} PRIVATE include)
  target_link_libraries(${plugin} PRIVATE esmc2_engine_${instruction_set})
  esmc2_build_for(${plugin} baseline)
  add_dependencies(esmc2_c ${plugin})
  install(TARGETS ${plugin} DESTINATION ${plugin_folder})
endforeach()
