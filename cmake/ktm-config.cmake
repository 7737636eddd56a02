include(CMakeFindDependencyMacro)

# CMake finds HDF5 by compiling a C program.
enable_language(C)
find_dependency(HDF5 COMPONENTS C CXX HL)
find_dependency(Threads)
find_dependency(fmt)
find_dependency(hwy)
find_dependency(NLopt)
find_dependency(yaml-cpp)
find_dependency(ZLIB)
include(${CMAKE_CURRENT_LIST_DIR}/libraries.cmake)

include(${CMAKE_CURRENT_LIST_DIR}/ktm-targets.cmake)
