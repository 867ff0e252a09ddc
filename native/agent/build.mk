NATIVE += $(OUT)/extgate-reaper $(OUT)/libagent.so

$(OUT)/extgate-reaper: $(addprefix native/agent/,reaper.c confine.c mounts.c landlock.c usage.c confine.h usage.h)
	@mkdir -p $(@D)
	$(CC) $(STRICT_CFLAGS) -o $@ $(filter %.c,$^)

$(OUT)/libagent.so: $(addprefix native/agent/,support.c symbols.c private-copy.c)
	@mkdir -p $(@D)
	$(CC) $(STRICT_CFLAGS) -shared -fPIC -o $@ $^ -ldl -pthread
