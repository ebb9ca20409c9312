# The standard natives, the link and the store: freestanding C99, like the VM.

file(GLOB device_sources CONFIGURE_DEPENDS src/device/*.c)
add_library(mote_device STATIC ${device_sources})
set_target_properties(mote_device PROPERTIES C_STANDARD 99)
target_link_libraries(mote_device PUBLIC mote_vm)

add_library(mote::device ALIAS mote_device)
set_target_properties(mote_device PROPERTIES EXPORT_NAME device)
