/* OCIString and OCIRaw. Invariant: a value's header never moves as it grows, so the agent finds an OUT
 * value where it put it; and a NUL follows the bytes. */
#include "bytes.h"

struct bytes *new_bytes(OCIDuration duration, const void *data, ub4 size) {
  struct bytes *value = allocate_value(duration, TYPE_BYTES, sizeof *value + size + 1);
  if (value == NULL) return NULL;
  value->data = (ub1 *)(value + 1);
  value->size = value->capacity = size;
  if (size > 0) memcpy(value->data, data, size);
  return value;
}

static void release_data(struct bytes *value) {
  if (value->header.is_allocated && value->data != NULL && value->data != (ub1 *)(value + 1)) release(value->data);
}

void release_bytes(struct bytes *value) {
  if (!has_type(value, TYPE_BYTES) || !value->header.is_allocated) return;
  release_data(value);
  release(value);
}

/* Gives `*target`, which is made if it is null, a size of `size` and the first `kept` bytes of `source`. */
static sword store(OCIEnv *env, OCIError *error, const ub1 *source, ub4 kept, ub4 size, struct bytes **target) {
  if (!has_type(env, OCI_HTYPE_ENV)) return OCI_INVALID_HANDLE;
  REQUIRE(error, target && (source || kept == 0) && (*target == NULL || has_type(*target, TYPE_BYTES)));
  if (*target == NULL) *target = allocate_value(env->duration, TYPE_BYTES, sizeof **target);
  struct bytes *value = *target;
  if (value == NULL) return fail(error, 21501, "cannot allocate a value");
  ub1 *data = value->data;
  if (data == NULL || size > value->capacity) {
    data = allocate(value->header.is_allocated ? duration_of(value) : OCI_DURATION_CALL, (size_t)size + 1);
    if (data == NULL) return fail(error, 21501, "cannot allocate %u bytes", size);
    value->capacity = size;
  }
  if (kept > 0) memmove(data, source, kept);
  memset(data + kept, 0, (size_t)size - kept + 1);
  if (value->data != data) release_data(value);
  value->data = data;
  value->size = size;
  return OCI_SUCCESS;
}

ub1 *OCIRawPtr(OCIEnv *env, const OCIRaw *raw) {
  (void)env;
  return has_type(raw, TYPE_BYTES) ? ((const struct bytes *)raw)->data : NULL;
}

ub4 OCIRawSize(OCIEnv *env, const OCIRaw *raw) {
  (void)env;
  return has_type(raw, TYPE_BYTES) ? ((const struct bytes *)raw)->size : 0;
}

sword OCIRawAllocSize(OCIEnv *env, OCIError *error, const OCIRaw *raw, ub4 *size) {
  (void)env;
  REQUIRE(error, has_type(raw, TYPE_BYTES) && size);
  *size = ((const struct bytes *)raw)->capacity;
  return OCI_SUCCESS;
}

sword OCIRawAssignBytes(OCIEnv *env, OCIError *error, const ub1 *source, ub4 size, OCIRaw **target) {
  return store(env, error, source, size, size, (struct bytes **)target);
}

sword OCIRawAssignRaw(OCIEnv *env, OCIError *error, const OCIRaw *source, OCIRaw **target) {
  return OCIRawAssignBytes(env, error, OCIRawPtr(env, source), OCIRawSize(env, source), target);
}

sword OCIRawResize(OCIEnv *env, OCIError *error, ub4 size, OCIRaw **target) {
  REQUIRE(error, target && (*target == NULL || has_type(*target, TYPE_BYTES)));
  struct bytes *value = (struct bytes *)*target;
  if (size == 0 && (value == NULL || value->header.is_allocated)) {
    release_bytes(value);
    *target = NULL;
    return OCI_SUCCESS;
  }
  ub4 old_size = OCIRawSize(env, *target);
  return store(env, error, OCIRawPtr(env, *target), old_size < size ? old_size : size, size, (struct bytes **)target);
}

oratext *OCIStringPtr(OCIEnv *env, const OCIString *string) { return OCIRawPtr(env, (const OCIRaw *)string); }

ub4 OCIStringSize(OCIEnv *env, const OCIString *string) { return OCIRawSize(env, (const OCIRaw *)string); }

sword OCIStringAllocSize(OCIEnv *env, OCIError *error, const OCIString *string, ub4 *size) {
  return OCIRawAllocSize(env, error, (const OCIRaw *)string, size);
}

sword OCIStringAssignText(OCIEnv *env, OCIError *error, const oratext *source, ub4 size, OCIString **target) {
  return OCIRawAssignBytes(env, error, source, size, (OCIRaw **)target);
}

sword OCIStringAssign(OCIEnv *env, OCIError *error, const OCIString *source, OCIString **target) {
  return OCIRawAssignRaw(env, error, (const OCIRaw *)source, (OCIRaw **)target);
}

sword OCIStringResize(OCIEnv *env, OCIError *error, ub4 size, OCIString **target) {
  return OCIRawResize(env, error, size, (OCIRaw **)target);
}
