find_package(doctest REQUIRED)

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS *_test.cpp)
file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
add_executable(ktm_tests main.cpp ${test_sources} ${support_sources})
ktm_configure(ktm_tests)
target_include_directories(ktm_tests PRIVATE .)
target_link_libraries(ktm_tests PRIVATE ktm Boost::headers doctest::doctest fmt::fmt)
# Tests spend their time in the library, and compile twice as fast this way.
target_compile_options(ktm_tests PRIVATE -O1)
add_test(NAME unit COMMAND ktm_tests)
