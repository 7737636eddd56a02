cmake_minimum_required(VERSION 3.22)
# C is here because CMake finds HDF5 by compiling a C program.
project(ktm VERSION 0.2.0 DESCRIPTION "Kidney transplant allocation simulator" LANGUAGES C CXX)

option(KTM_BUILD_TESTS "Build the tests and the benchmark" ${PROJECT_IS_TOP_LEVEL})
option(KTM_WARNINGS_AS_ERRORS "Fail on a compiler warning" OFF)
set(KTM_SANITIZE OFF CACHE STRING
  "thread for ThreadSanitizer; address or ON for AddressSanitizer and UndefinedBehaviorSanitizer")
set(KTM_FILES_PER_UNIT 16 CACHE STRING "How many files of a folder are compiled as one, or layer")

if(PROJECT_IS_TOP_LEVEL)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
include(GNUInstallDirs)

find_package(Threads REQUIRED)
find_package(Boost 1.74 REQUIRED)
find_package(CLI11 REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(HDF5 REQUIRED COMPONENTS C CXX HL)
find_package(hwy REQUIRED)
find_package(NLopt REQUIRED)
find_package(spdlog REQUIRED)
find_package(yaml-cpp REQUIRED)
find_package(ZLIB REQUIRED)
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)
find_path(CLP_INCLUDE_DIR coin/ClpSimplex.hpp REQUIRED)
find_path(DEFLATE_INCLUDE_DIR libdeflate.h REQUIRED)
find_path(READSTAT_INCLUDE_DIR readstat.h REQUIRED)
find_path(UTF8PROC_INCLUDE_DIR utf8proc.h REQUIRED)
include(cmake/libraries.cmake)
include(cmake/static.cmake)
include(cmake/units.cmake)

# Settings for our own code, which do not pass to those who link it.
function(ktm_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} PRIVATE ${ktm_SOURCE_DIR}/src)
  # A fused multiply-add rounds differently, which would tie results to the processor.
  target_compile_options(${target} PRIVATE -ffp-contract=off -fno-fast-math
    -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion
    -Wno-missing-field-initializers $<$<BOOL:${KTM_WARNINGS_AS_ERRORS}>:-Werror>)
  # GCC 12 sees overlaps in std::string that are not there.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)
  ktm_join_units(${target})
  # -O3 takes longer to compile, and gains nothing.
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O2>)
  if(KTM_SANITIZE STREQUAL "thread")
    target_compile_options(${target} PRIVATE -fsanitize=thread)
    target_link_options(${target} PUBLIC -fsanitize=thread)
  elseif(KTM_SANITIZE)
    target_compile_options(${target} PRIVATE
      -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
    target_compile_definitions(${target} PRIVATE _GLIBCXX_ASSERTIONS)
    target_link_options(${target} PUBLIC -fsanitize=address,undefined)
  endif()
endfunction()

file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS src/*.cpp)
file(GLOB_RECURSE cli_sources CONFIGURE_DEPENDS src/cli/*.cpp)
list(REMOVE_ITEM library_sources ${cli_sources})

# Highway includes each of these again for every set of instructions.
file(GLOB_RECURSE kernel_sources src/*_kernels.cpp)
set_property(SOURCE ${kernel_sources} PROPERTY SKIP_UNITY_BUILD_INCLUSION ON)

add_library(ktm STATIC ${library_sources})
add_library(ktm::ktm ALIAS ktm)
ktm_configure(ktm)
set_target_properties(ktm PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_options(ktm PRIVATE -fno-semantic-interposition)
target_include_directories(ktm PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_include_directories(ktm SYSTEM PRIVATE
  ${CLP_INCLUDE_DIR} ${DEFLATE_INCLUDE_DIR} ${RANDOM123_INCLUDE_DIR} ${READSTAT_INCLUDE_DIR}
  ${UTF8PROC_INCLUDE_DIR})
target_compile_definitions(ktm INTERFACE
  $<BUILD_INTERFACE:KTM_DATA_DIR="${PROJECT_SOURCE_DIR}">
  $<INSTALL_INTERFACE:KTM_DATA_DIR="$<INSTALL_PREFIX>/${CMAKE_INSTALL_DATADIR}/ktm">)
target_compile_definitions(ktm PRIVATE KTM_VERSION="${PROJECT_VERSION}")
target_link_libraries(ktm PRIVATE
  $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:Eigen3::Eigen> fmt::fmt hdf5::hdf5_cpp
  hdf5::hdf5_hl hdf5::hdf5 hwy::hwy hwy::hwy_contrib ktm::libraries NLopt::nlopt Threads::Threads
  yaml-cpp ZLIB::ZLIB)

add_executable(ktm_cli ${cli_sources})
ktm_configure(ktm_cli)
set_target_properties(ktm_cli PROPERTIES OUTPUT_NAME ktm EXPORT_NAME cli)
target_link_libraries(ktm_cli PRIVATE ktm CLI11::CLI11 fmt::fmt spdlog::spdlog)
# No time is spent in the commands, and they compile faster this way.
target_compile_options(ktm_cli PRIVATE $<$<CONFIG:Release>:-O1>)
ktm_prefer_archives(ktm_cli)

include(cmake/install.cmake)

if(KTM_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
