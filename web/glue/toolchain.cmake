# Cross-compiles to WebAssembly with Clang. WASI_SYSROOT is where wasi-libc is.

set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_SYSTEM_PROCESSOR wasm32)
set(CMAKE_C_COMPILER clang)
set(CMAKE_C_COMPILER_TARGET wasm32-wasi)
set(CMAKE_SYSROOT /usr)
if(DEFINED ENV{WASI_SYSROOT})
  set(CMAKE_SYSROOT "$ENV{WASI_SYSROOT}")
endif()
