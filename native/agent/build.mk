NATIVE += $(OUT)/extgate-keeper $(OUT)/libagent.so

$(OUT)/extgate-keeper: native/agent/keeper.c
	@mkdir -p $(@D)
	$(CC) $(STRICT_CFLAGS) -o $@ $<

$(OUT)/libagent.so: native/agent/support.c native/agent/symbols.c
	@mkdir -p $(@D)
	$(CC) $(STRICT_CFLAGS) -shared -fPIC -o $@ $^ -ldl -pthread
