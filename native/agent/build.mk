NATIVE += $(OUT)/extgate-keeper $(OUT)/libagent.so

$(OUT)/extgate-keeper: $(addprefix native/agent/,keeper.c confine.c mounts.c landlock.c confine.h)
	@mkdir -p $(@D)
	$(CC) $(STRICT_CFLAGS) -o $@ $(filter %.c,$^)

$(OUT)/libagent.so: native/agent/support.c native/agent/symbols.c
	@mkdir -p $(@D)
	$(CC) $(STRICT_CFLAGS) -shared -fPIC -o $@ $^ -ldl -pthread
