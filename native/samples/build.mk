NATIVE += $(OUT)/samples/libsamples.so

$(OUT)/samples/libsamples.so: $(wildcard native/samples/c/*.c)
	@mkdir -p $(@D)
	$(CC) $(STRICT_CFLAGS) -shared -fPIC -o $@ $^
