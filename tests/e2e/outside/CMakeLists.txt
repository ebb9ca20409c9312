# Someone else's project, which takes the VM in the way that WAY names.

cmake_minimum_required(VERSION 3.21)
project(outside C)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_executable(host host.c)

if(WAY STREQUAL "find_package")
  find_package(mote 0.1 REQUIRED)
  target_link_libraries(host PRIVATE mote::vm)
  if(NOT TARGET mote::device)
    message(FATAL_ERROR "The package has no mote::device")
  endif()
elseif(WAY STREQUAL "FetchContent")
  include(FetchContent)
  FetchContent_Declare(mote GIT_REPOSITORY "${MOTE_URL}" GIT_TAG main)
  FetchContent_MakeAvailable(mote)
  target_link_libraries(host PRIVATE mote::vm)
elseif(WAY STREQUAL "amalgamation")
  target_sources(host PRIVATE mote/mote.c)
  target_include_directories(host PRIVATE .)
endif()
