# What `cmake --install` and `cpack` put in place.
include(CMakePackageConfigHelpers)
set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/ktm)

install(TARGETS ktm ktm_cli EXPORT ktm-targets)
install(DIRECTORY include/ktm TYPE INCLUDE)
# The program looks for these in ../share/ktm, so an installation can be moved.
install(DIRECTORY models scenarios DESTINATION ${CMAKE_INSTALL_DATADIR}/ktm)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/ktm OPTIONAL)
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/ktm)

install(EXPORT ktm-targets NAMESPACE ktm:: DESTINATION ${config_dir})
write_basic_package_version_file(ktm-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/libraries.cmake cmake/ktm-config.cmake
  ${PROJECT_BINARY_DIR}/ktm-config-version.cmake DESTINATION ${config_dir})

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The ktm maintainers")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  # Only those who link the library need these.
  string(JOIN ", " CPACK_DEBIAN_PACKAGE_SUGGESTS coinor-libclp-dev libdeflate-dev libfmt-dev
    libhdf5-dev libhwy-dev libnlopt-dev libreadstat-dev libutf8proc-dev libyaml-cpp-dev zlib1g-dev)
  include(CPack)
endif()
