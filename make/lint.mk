# `make lint` and `make format`. To add a linter from another file, give `lint`
# a prerequisite. A folder whose C needs flags of its own sets them like this:
#
#     build/lint/ports/NAME/%: TIDY_FLAGS += --target=avr

.PHONY: lint lint-format lint-c lint-python lint-shell tidy format

sources = $(sort $(shell find . \( -name 'build' -o -name 'build-*' -o \
    -name node_modules -o -name '.?*' \) -type d -prune -o -name '$(1)' -print \
    | cut -c3-))
C_SOURCES := $(call sources,*.c)
C_HEADERS := $(call sources,*.h)
PYTHON_SOURCES = $(call sources,*.py)
TIDY_FLAGS = -std=gnu11 -D_GNU_SOURCE -Iinclude -Isrc -Ibuild/generated \
             -DSOURCE_DIR='"."'

# The analyser's default depth takes several times as long as all the tests.
TIDY = clang-tidy --quiet $< -- $(TIDY_FLAGS) \
       -Xclang -analyzer-config -Xclang mode=shallow,max-nodes=10000

lint: lint-format lint-python lint-shell lint-c ## check the style, and look for mistakes

format: ## lay all the C out as `make lint` wants it
	@tools/need clang-format
	@clang-format -i $(C_SOURCES) $(C_HEADERS)

lint-format:
	@tools/need clang-format
	@clang-format --dry-run --Werror $(C_SOURCES) $(C_HEADERS)

lint-python:
	@tools/need flake8 mypy
	@flake8 $(PYTHON_SOURCES)
	@mypy --strict --cache-dir build/mypy --no-error-summary \
	    $(filter-out tests/e2e/%,$(PYTHON_SOURCES))

lint-shell:
	@tools/need shellcheck
	@shellcheck $$(grep -rlE '^#!/.*\b(ba)?sh$$' .ci tools)

lint-c:
	@tools/need $(BUILD_PACKAGES) clang-tidy libcmocka-dev
	@$(call configure,build)
	@$(MAKE) --no-print-directory -k -j $(JOBS) -O tidy

tidy: $(C_SOURCES:%=build/lint/%.passed)

build/lint/%.passed: % $(C_HEADERS) .clang-tidy
	@mkdir -p $(@D)
	@$(TIDY) >$@.log 2>&1 || { cat $@.log; exit 1; }
	@mv $@.log $@
