# Speed and size. docs/performance.md has the methods and the figures.

.PHONY: bench size

bench: all ## measure speed, here and on the emulated Uno
	@tools/need python3 lua5.4 luajit
	@bench/run.py build/mote

size: ## print the flash that the VM takes on Cortex-M3 and AVR
	@tools/need python3 gcc-arm-none-eabi gcc-avr avr-libc
	@tools/size.py

test-needs: size
