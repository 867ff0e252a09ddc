/* Handles and descriptors that a routine makes. Handles last until freed; descriptors as their environment says. */
#include <stdint.h>

#include "../lobs/lob.h"
#include "../scalars/calendar.h"
#include "../sql/statement.h"

static sword create(OCIDuration duration, ub4 type, size_t size, void **out, size_t extra, void **extra_out) {
  size = (size + 15) / 16 * 16;
  if (out == NULL || extra > SIZE_MAX - size) return OCI_ERROR;
  *out = allocate_value(duration, type, size + extra);
  if (*out == NULL) return OCI_ERROR;
  if (extra > 0 && extra_out != NULL) *extra_out = (char *)*out + size;
  return OCI_SUCCESS;
}

sword OCIEnvCreate(OCIEnv **env, ub4 mode, void *context, void *(*own_malloc)(void *, size_t),
                   void *(*own_realloc)(void *, void *, size_t), void (*own_free)(void *, void *), size_t extra,
                   void **extra_out) {
  (void)mode, (void)context, (void)own_malloc, (void)own_realloc, (void)own_free;
  void *made;
  if (env == NULL) return OCI_ERROR;
  TRY(create(OCI_DURATION_SESSION, OCI_HTYPE_ENV, sizeof(OCIEnv), &made, extra, extra_out));
  *env = made;
  (*env)->duration = OCI_DURATION_SESSION;
  return OCI_SUCCESS;
}

sword OCIHandleAlloc(const void *env, void **out, ub4 type, size_t extra, void **extra_out) {
  if (!has_type(env, OCI_HTYPE_ENV)) return OCI_INVALID_HANDLE;
  if (type == OCI_HTYPE_STMT) return create(OCI_DURATION_SESSION, type, sizeof(OCIStmt), out, extra, extra_out);
  if (type != OCI_HTYPE_ERROR) return unsupported(NULL, "OCIHandleAlloc of handle type %u", type);
  return create(OCI_DURATION_SESSION, type, sizeof(OCIError), out, extra, extra_out);
}

/* 0 for a type that the shim lacks. */
static size_t descriptor_size(ub4 type) {
  switch (type) {
    case OCI_DTYPE_DATE:
    case OCI_DTYPE_TIMESTAMP:
    case OCI_DTYPE_TIMESTAMP_TZ:
    case OCI_DTYPE_TIMESTAMP_LTZ: return sizeof(OCIDateTime);
    case OCI_DTYPE_INTERVAL_YM:
    case OCI_DTYPE_INTERVAL_DS: return sizeof(OCIInterval);
    case OCI_DTYPE_LOB:
    case OCI_DTYPE_FILE: return sizeof(OCILobLocator);
    default: return 0;
  }
}

sword OCIDescriptorAlloc(const void *env, void **out, ub4 type, size_t extra, void **extra_out) {
  if (!has_type(env, OCI_HTYPE_ENV)) return OCI_INVALID_HANDLE;
  if (descriptor_size(type) == 0) return unsupported(NULL, "OCIDescriptorAlloc of descriptor type %u", type);
  return create(((const OCIEnv *)env)->duration, type, descriptor_size(type), out, extra, extra_out);
}

sword OCIHandleFree(void *handle, ub4 type) {
  if (type == OCI_HTYPE_STMT) return free_statement(handle);
  if (!has_type(handle, type)) return OCI_INVALID_HANDLE;
  release_value(handle, type);
  return OCI_SUCCESS;
}

sword OCIDescriptorFree(void *descriptor, ub4 type) { return OCIHandleFree(descriptor, type); }
