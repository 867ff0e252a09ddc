NATIVE += $(OUT)/samples/libsamples.so

$(OUT)/samples/libsamples.so: $(wildcard native/samples/c/*.c native/oci/include/*.h)
	@mkdir -p $(@D)
	$(CC) $(STRICT_CFLAGS) -shared -fPIC -Inative/oci/include -o $@ $(filter %.c,$^)
