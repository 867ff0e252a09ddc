# `make` builds the jar. `make install` loads and publishes it in the daemon of EXTGATE_DATA.
EXTGATE ?= $(if $(shell command -v extgate),extgate,npx --no extgate)

hello.jar: $(wildcard *.java)
	rm -rf classes
	javac --release 17 -d classes $^
	jar --create --file $@ -C classes .

install: hello.jar
	$(EXTGATE) loadjava hello.jar
	$(EXTGATE) sql install.sql

clean:
	rm -rf classes hello.jar

.PHONY: install clean
