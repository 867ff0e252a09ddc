NATIVE += $(OUT)/libchunker.so

$(OUT)/libchunker.so: native/chunker/chunker.c native/chunker/chunker.h
	@mkdir -p $(@D)
	$(CC) $(STRICT_CFLAGS) -shared -fPIC -o $@ $<
