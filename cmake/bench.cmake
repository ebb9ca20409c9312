# The benchmark that needs the VM in its own process. See make/measure.mk.

add_executable(pauses EXCLUDE_FROM_ALL bench/pauses.c)
target_link_libraries(pauses PRIVATE mote_host)
