# The libraries that have no CMake package of their own.
find_library(KTM_CLP_LIBRARY Clp REQUIRED)
find_library(KTM_COIN_UTILS_LIBRARY CoinUtils REQUIRED)
find_library(KTM_DEFLATE_LIBRARY deflate REQUIRED)
find_library(KTM_READSTAT_LIBRARY readstat REQUIRED)
find_library(KTM_UTF8PROC_LIBRARY utf8proc REQUIRED)
if(NOT TARGET ktm::libraries)
  add_library(ktm::libraries INTERFACE IMPORTED)
  target_link_libraries(ktm::libraries INTERFACE
    ${KTM_CLP_LIBRARY} ${KTM_COIN_UTILS_LIBRARY} ${KTM_DEFLATE_LIBRARY} ${KTM_READSTAT_LIBRARY}
    ${KTM_UTF8PROC_LIBRARY})
endif()
