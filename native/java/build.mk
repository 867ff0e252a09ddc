# The JVM agent and the Java samples. Without a JDK they are skipped, and all else still builds.

JDK_BIN := $(if $(JAVA_HOME),$(JAVA_HOME)/bin/)
JDK_RELEASE := $(shell "$(JDK_BIN)javac" -version 2>&1 | sed -n 's/^javac \([0-9]*\).*/\1/p')
# Inline concatenation spares the JVM the start-up cost of invokedynamic.
JAVAC_FLAGS := --release 17 -encoding UTF-8 -g -Xlint:all -Werror -XDstringConcat=inline

define build-jar
@rm -rf $@.classes && mkdir -p $@.classes
"$(JDK_BIN)javac" -J-XX:TieredStopAtLevel=1 $(JAVAC_FLAGS) -d $@.classes $(filter %.java,$^)
"$(JDK_BIN)jar" --create --no-compress --file $@ $(addprefix --manifest ,$(filter %.txt,$^)) -C $@.classes .
@rm -rf $@.classes
endef

$(OUT)/java/agent.jar: $(shell find native/java/agent -name '*.java') native/java/agent/manifest.txt
	$(build-jar)

$(OUT)/samples/samples.jar: $(wildcard native/samples/java/*.java)
	$(build-jar)

.PHONY: no-jdk
no-jdk:
	@echo "Java routines are not built: install a JDK, 17 or later, or set JAVA_HOME, and run make again." >&2

ifeq ($(shell test "0$(JDK_RELEASE)" -ge 17 && echo yes),yes)
NATIVE += $(OUT)/java/agent.jar $(OUT)/samples/samples.jar
else
NATIVE += no-jdk
endif
