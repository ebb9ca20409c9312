# What the computer's side of the link needs. Of libmosquitto that is only the
# headers, since it is loaded when a command first needs it.

find_package(PkgConfig REQUIRED)
pkg_check_modules(link_libraries REQUIRED IMPORTED_TARGET libsodium libserialport)
pkg_check_modules(mosquitto REQUIRED libmosquitto)
target_include_directories(mote_host PRIVATE ${mosquitto_INCLUDE_DIRS})
target_link_libraries(mote_host PUBLIC PkgConfig::link_libraries ${CMAKE_DL_LIBS})
