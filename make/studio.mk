# The studio in the browser. Nothing else needs Node.js.

.PHONY: studio studio-tests lint-studio

STUDIO_PACKAGES := cmake ninja-build clang llvm lld wasi-libc \
                   libclang-rt-dev-wasm32
NODE_MODULES := web/node_modules/.package-lock.json

studio: $(NODE_MODULES) ## build the browser studio, build/studio/
	@tools/need $(STUDIO_PACKAGES)
	@$(call configure,build/wasm,--toolchain web/glue/toolchain.cmake)
	@cmake --build build/wasm -j $(JOBS)
	@node web/build.js build/studio
	@cp build/wasm/mote.wasm build/studio/

$(NODE_MODULES): web/package-lock.json
	@command -v npm >/dev/null || tools/need nodejs npm
	@cd web && npm ci --ignore-scripts --no-audit --no-fund

test-needs: studio-tests

studio-tests: studio
	@tools/need chromium
	@cd web && npm run --silent build-tests

lint-studio: $(NODE_MODULES)
	@cd web && npm run --silent lint
