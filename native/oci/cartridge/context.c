/* The OCIContext functions: values that a routine keeps under a key, for a duration. */
#include "../core/memory.h"

struct context_value {
  struct key key;
  void *value;
  ub1 bytes[];
};

sword OCIContextSetValue(void *handle, OCIError *error, OCIDuration duration, ub1 *key, ub1 length, void *value) {
  REQUIRE(error, handle && key);
  TRY(check_duration(error, duration));
  struct context_value *entry = allocate(duration, sizeof *entry + length);
  if (entry == NULL) return out_of_memory(error);
  *entry = (struct context_value){{KEY_CONTEXT, length, entry->bytes}, value};
  memcpy(entry->bytes, key, length);
  return publish(&entry->key) ? OCI_SUCCESS : out_of_memory(error);
}

sword OCIContextGetValue(void *handle, OCIError *error, ub1 *key, ub1 length, void **value) {
  REQUIRE(error, handle && key && value);
  const struct context_value *entry = look_up((struct key){KEY_CONTEXT, length, key});
  *value = entry == NULL ? NULL : entry->value;
  return OCI_SUCCESS;
}

sword OCIContextClearValue(void *handle, OCIError *error, ub1 *key, ub1 length) {
  REQUIRE(error, handle && key);
  struct context_value *entry = look_up((struct key){KEY_CONTEXT, length, key});
  if (entry == NULL) return fail(error, 21560, "no context value has that key");
  release(entry);
  return OCI_SUCCESS;
}

sword OCIContextGenerateKey(void *handle, OCIError *error, ub4 *key) {
  static _Atomic ub4 last_key;
  REQUIRE(error, handle && key);
  *key = ++last_key;
  return OCI_SUCCESS;
}
