# Fuzzing. `make test` runs each target briefly, from a fixed seed.

.PHONY: fuzz fuzzers fuzz-briefly

FUZZ := build/fuzz
SECONDS ?= 300

fuzzers: all
	@tools/need $(TEST_PACKAGES)
	@$(call configure,$(FUZZ),-DCMAKE_C_COMPILER=clang \
	    -DMOTE_SANITIZE=ON -DMOTE_FUZZ=ON)
	@cmake --build $(FUZZ) -j $(JOBS) --target fuzzers

fuzz: fuzzers ## fuzz each target for SECONDS, or those in TARGETS
	@tests/fuzz/run.py -j $(JOBS) --seconds $(SECONDS) build/mote $(FUZZ) $(TARGETS)

fuzz-briefly: fuzzers
	@tests/fuzz/run.py -j $(JOBS) build/mote $(FUZZ)

test-needs: fuzz-briefly
