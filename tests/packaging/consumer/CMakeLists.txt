# Somebody else's project, which finds an installed ktm, or fetches it from KTM_URL.
cmake_minimum_required(VERSION 3.22)
project(consumer CXX)

if(KTM_URL)
  include(FetchContent)
  FetchContent_Declare(ktm GIT_REPOSITORY ${KTM_URL} GIT_TAG main)
  FetchContent_MakeAvailable(ktm)
else()
  find_package(ktm 0.1 REQUIRED)
endif()

add_executable(consumer main.cpp)
target_link_libraries(consumer PRIVATE ktm::ktm)
