find_package(doctest REQUIRED)

set(KTM_TEST_FILES */*_test.cpp CACHE STRING "A pattern for the files of C++ tests that are built")
file(GLOB test_sources CONFIGURE_DEPENDS ${KTM_TEST_FILES})
file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
add_executable(ktm_tests main.cpp ${test_sources} ${support_sources})
set_property(SOURCE main.cpp PROPERTY SKIP_UNITY_BUILD_INCLUSION ON)
ktm_configure(ktm_tests)
target_include_directories(ktm_tests PRIVATE .)
target_link_libraries(ktm_tests PRIVATE ktm Boost::headers doctest::doctest Eigen3::Eigen fmt::fmt
  ZLIB::ZLIB)
# Tests spend their time in the library, and compile much faster this way.
target_compile_options(ktm_tests PRIVATE -Og)
target_compile_definitions(ktm_tests PRIVATE DOCTEST_CONFIG_SUPER_FAST_ASSERTS)

# The slow tests spend their time in their own plain implementations, which need no sanitizer.
if(KTM_SANITIZE)
  set(left_out --test-suite-exclude=slow)
endif()

# One test for each layer, so that ctest can run them side by side.
foreach(source IN LISTS test_sources)
  cmake_path(GET source PARENT_PATH folder)
  cmake_path(GET folder FILENAME layer)
  if(NOT TEST ${layer})
    add_test(NAME ${layer} COMMAND ktm_tests --source-file=*tests/${layer}/* ${left_out})
    set_tests_properties(${layer} PROPERTIES FAIL_REGULAR_EXPRESSION "test cases: +0 ")
  endif()
endforeach()

# It is built as a user's program would be, with the public headers alone.
add_executable(ktm_public_headers released/public_headers.cpp)
target_link_libraries(ktm_public_headers PRIVATE ktm::ktm)
target_compile_options(ktm_public_headers PRIVATE -O0)
add_dependencies(ktm_tests ktm_public_headers)
add_test(NAME released COMMAND ktm_public_headers)

file(GLOB bench_sources CONFIGURE_DEPENDS bench/*.cpp)
add_executable(ktm_bench EXCLUDE_FROM_ALL ${bench_sources} support/scenarios.cpp)
ktm_configure(ktm_bench)
target_include_directories(ktm_bench PRIVATE .)
target_link_libraries(ktm_bench PRIVATE ktm fmt::fmt)
target_compile_definitions(ktm_bench PRIVATE KTM_PROGRAM="$<TARGET_FILE:ktm_cli>")
add_dependencies(ktm_bench ktm_cli)
set_property(SOURCE bench/hand_written_loop.cpp PROPERTY COMPILE_OPTIONS -O3)
