/* The OCIDuration and OCIMemory functions. */
#include "../core/memory.h"
#include "../lobs/lob.h"

sword OCIDurationBegin(OCIEnv *env, OCIError *error, const OCISvcCtx *svc, OCIDuration parent, OCIDuration *out) {
  (void)env, (void)svc;
  REQUIRE(error, out);
  return begin_duration(error, parent, out);
}

sword OCIDurationEnd(OCIEnv *env, OCIError *error, const OCISvcCtx *svc, OCIDuration duration) {
  (void)env, (void)svc;
  REQUIRE(error, is_begun(duration));
  TRY(end_lob_duration(error, duration));
  end_duration(duration);
  return OCI_SUCCESS;
}

sword OCIMemoryAlloc(void *handle, OCIError *error, void **out, OCIDuration duration, ub4 size, ub4 flags) {
  (void)handle, (void)flags;
  REQUIRE(error, out);
  TRY(check_duration(error, duration));
  *out = allocate(duration, size);
  return *out != NULL ? OCI_SUCCESS : fail(error, 21501, "cannot allocate %u bytes", size);
}

sword OCIMemoryResize(void *handle, OCIError *error, void **memory, ub4 size, ub4 flags) {
  REQUIRE(error, memory && is_block(*memory));
  void *resized;
  TRY(OCIMemoryAlloc(handle, error, &resized, duration_of(*memory), size, flags));
  memcpy(resized, *memory, least(size, size_of(*memory)));
  release(*memory);
  *memory = resized;
  return OCI_SUCCESS;
}

sword OCIMemoryFree(void *handle, OCIError *error, void *memory) {
  (void)handle;
  REQUIRE(error, is_block(memory));
  release(memory);
  return OCI_SUCCESS;
}
