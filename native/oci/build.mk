# The shim is laid out as an ORACLE_HOME, which is where users' Makefiles look.
OCI_HOME := $(OUT)/oracle-home
OCI_HEADERS := $(wildcard native/oci/include/*.h)
OCI_SOURCES := $(wildcard native/oci/*/*.c)
NATIVE += $(OCI_HOME)/lib/libclntsh.so $(OCI_HEADERS:native/oci/include/%=$(OCI_HOME)/rdbms/public/%)

$(OCI_HOME)/lib/libclntsh.so: $(OCI_SOURCES) $(wildcard native/oci/*/*.h)
	@mkdir -p $(@D)
	$(CC) $(STRICT_CFLAGS) -shared -fPIC -fvisibility=hidden -fno-strict-aliasing -Wl,-soname,libclntsh.so,-Bsymbolic -o $@ $(OCI_SOURCES) -lm -pthread

$(OCI_HOME)/rdbms/public/%.h: native/oci/include/%.h
	@mkdir -p $(@D)
	cp $< $@

.PHONY: lint-oci
lint: lint-oci
lint-oci:
	CC='$(CC)' node .ci/check-symbols.mjs $(OCI_SOURCES)
