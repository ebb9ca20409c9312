# What the tests and the benchmark of groups need: a broker, which they start.

.PHONY: broker bench-fleet

broker:
	@tools/need python3 mosquitto mosquitto-clients openssl

bench-fleet: all broker ## time an update of 20 and of 200 simulated devices
	@bench/fleet.py build/mote

test-needs: broker
bench: bench-fleet
