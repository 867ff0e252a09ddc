# `make` builds the library. `make install` publishes it in the daemon of EXTGATE_DATA,
# which must run with --allow-library for this folder.
EXTGATE ?= $(if $(shell command -v extgate),extgate,npx --no extgate)
CFLAGS ?= -O2 -Wall -Wextra

libhello.so: hello.c
	$(CC) $(CFLAGS) -shared -fPIC "$$($(EXTGATE) cflags)" -o $@ $^

install: libhello.so
	$(EXTGATE) sql install.sql

clean:
	rm -f libhello.so

.PHONY: install clean
