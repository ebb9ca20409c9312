cmake_minimum_required(VERSION 3.21)
project(mote VERSION 0.1.0 LANGUAGES C)

option(MOTE_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(MOTE_SWITCH "Dispatch by switch rather than by computed goto" OFF)

set(CMAKE_C_STANDARD 11)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_C_FLAGS_RELEASE -O2)

# Fusing a multiplication and an addition would change a float's rounding.
add_compile_options(-Wall -Wextra -Wstrict-prototypes
                    -Wmissing-prototypes -Werror -ffp-contract=off)
if(MOTE_SANITIZE)
  add_compile_options(-g -O1 -fsanitize=address,undefined
                      -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()

include(cmake/vm.cmake)
include(cmake/compiler.cmake)
