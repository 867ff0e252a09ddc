# Needs Node 20 or later, make and a C compiler. With a JDK, Java routines are built too.
# Each folder under native/ brings its own build.mk, which adds what it makes to NATIVE.

BIN := node_modules/.bin
OUT := dist/native
CFLAGS ?= -O2 -g
STRICT_CFLAGS = -std=gnu11 -Wall -Wextra -Werror $(CFLAGS)

.PHONY: build rebuild test-package test test-slow test-scale soak soak-load test-interop test-docs bench bench-scale lint baseline format docs demo run clean
.DEFAULT_GOAL := build
.DELETE_ON_ERROR:

NATIVE :=
include $(sort $(wildcard native/*/build.mk))

DEPENDENCIES := node_modules/.package-lock.json
PROTOS := $(wildcard proto/extgate/v1/*.proto)
CODECS := src/wire/generated/messages.js
SOURCES := $(shell find src -name '*.ts' -not -path 'src/wire/generated/*')

CLIENT_FILES = find client wire values base errors -type f -not -name 'installed.*' -name

build: dist/built-for

# Written last: native/launch takes it as the sign of a complete build.
dist/built-for: dist/cjs/package.json dist/wire/generated/descriptors.binpb $(NATIVE)
	@uname -m >$@

rebuild:
	$(MAKE) clean
	$(MAKE) build

# An installed package has no lock file. The flags undo those of an npm that is running this as `prepare`.
$(DEPENDENCIES): $(wildcard package-lock.json)
	npm $(if $^,ci,install --no-save) --prefix . --include=dev --no-global --no-dry-run --ignore-scripts --no-audit --no-fund
	@touch $@

PBJS := $(BIN)/pbjs -t static-module -w esm --dependency protobufjs/minimal.js --force-long --null-semantics \
  --no-service --no-verify --no-convert --no-delimited --no-typeurl --no-create -r extgate -p proto

# The types are made from comments, which are two thirds of the code and would slow every start.
$(CODECS): $(PROTOS) | $(DEPENDENCIES)
	@mkdir -p $(@D)
	$(PBJS) --dts -o $@ $(PROTOS)
	$(PBJS) --no-comments -o $@ $(PROTOS)

dist/wire/generated/descriptors.binpb: $(PROTOS) | $(DEPENDENCIES)
	@mkdir -p $(@D)
	$(BIN)/buf build --as-file-descriptor-set -o $@

dist/.built: $(SOURCES) $(CODECS) tsconfig.json $(DEPENDENCIES)
	@mkdir -p dist/wire/generated
	cp $(CODECS) $(CODECS:.js=.d.ts) dist/wire/generated/
	$(BIN)/tsc
	@chmod +x dist/cli/main.js
	@touch $@

# The client again, as CommonJS, with the same declarations. It is converted from a copy that is marked as CommonJS,
# because inside node_modules the compiler goes by the nearest package.json and not by --module.
dist/cjs/package.json: dist/.built
	@rm -rf $(@D) && mkdir -p $(@D)/source
	@echo '{ "type": "commonjs" }' >$(@D)/source/package.json
	@cd dist && cp --parents $$($(CLIENT_FILES) '*.js') cjs/source && cp --parents $$($(CLIENT_FILES) '*.d.ts') cjs
	@cd $(@D)/source && ../../../$(BIN)/tsc --ignoreConfig --allowJs --noCheck --noResolve --target es2023 \
	  --module commonjs --rootDir . --outDir .. $$($(CLIENT_FILES) '*.js')
	@mv $(@D)/source/package.json $@ && rm -r $(@D)/source

test-package: $(DEPENDENCIES)
	test/package/run

# Crashes, models and collection: kept apart so that `make test` stays within five minutes on two cores.
SLOW_TESTS := test/crash test/lob/model.test.ts test/lob/durability.test.ts test/storage/backup test/storage/collect \
  test/storage/editing test/storage/values/remote.test.ts test/lob/securefiles.test.ts

DOCS_TEST := test/docs/examples.test.ts
NOT_EVERYDAY := $(foreach path,$(SLOW_TESTS) $(DOCS_TEST),--exclude '$(path)' --exclude '$(path)/**')

test: build
	$(BIN)/vitest run --tagsFilter '!slow' $(NOT_EVERYDAY)

# The files above whole, and of all others what `make test` leaves out.
test-slow: build
	$(BIN)/vitest run $(SLOW_TESTS)
	$(BIN)/vitest run --tagsFilter slow $(NOT_EVERYDAY) $$(grep -rlE 'tags: \[.*"slow"' test --include '*.test.ts')

test-docs: build
	$(BIN)/vitest run $(DOCS_TEST)

test-scale: build
	test/scale/run

soak: build
	EXTGATE_MODEL_STEPS=2000 $(BIN)/vitest run test/lob/model.test.ts
	EXTGATE_SOAK=1 $(BIN)/vitest run test/crash
	$(MAKE) soak-load

SOAK_SECONDS ?= 600
soak-load: build
	EXTGATE_SOAK_SECONDS=$(SOAK_SECONDS) $(BIN)/vitest run test/soak

test-interop: build
	test/interop/run

bench: build
	node test/bench/main.mjs

bench-scale: build
	test/scale/run --exec node test/bench/scale.mjs

RELEASED_API := test/released/api.binpb
BREAKING = $(BIN)/buf breaking --against $(RELEASED_API)

lint: $(CODECS)
	$(BIN)/biome check --error-on-warnings
	$(BIN)/buf lint
	$(BREAKING)
	$(BIN)/buf format --diff --exit-code
	node .ci/check-imports.mjs
	$(BIN)/tsc --noEmit

baseline: $(CODECS)
	$(BREAKING)
	EXTGATE_RECORD_NAMES=1 $(BIN)/vitest run test/released/names.test.ts
	$(BIN)/buf build --exclude-source-info -o $(RELEASED_API)

format: $(DEPENDENCIES)
	$(BIN)/biome check --write
	$(BIN)/buf format --write

docs: $(CODECS)
	$(BIN)/vitest run test/errors --update

demo: build
	@native/samples/demo.sh

run: build
	@native/samples/run.sh

clean:
	rm -rf dist src/wire/generated
