/* The call in progress: its context, its handles and its errors. */
#include <stdarg.h>
#include <stdio.h>

#include "call.h"

struct call_state extgate_call;

/* These never move, so a routine that keeps them from one call to the next comes to no harm. */
static struct header context = {&context, TYPE_CONTEXT, 0};
static struct header service = {&service, OCI_HTYPE_SVCCTX, 0};
static struct header session = {&session, OCI_HTYPE_SESSION, 0};
static OCIEnv call_env = {{&call_env, OCI_HTYPE_ENV, 0}, OCI_DURATION_CALL};
static OCIError call_error = {{&call_error, OCI_HTYPE_ERROR, 0}, 0, ""};

OCIExtProcContext *extgate_context(void) { return (OCIExtProcContext *)&context; }

void clear_call(void) {
  call_error.code = 0;
  extgate_call.is_pending = extgate_call.raised = 0;
  extgate_call.message[0] = extgate_call.unsupported[0] = '\0';
}

sword fail(OCIError *error, sb4 code, const char *format, ...) {
  if (!has_type(error, OCI_HTYPE_ERROR)) return OCI_INVALID_HANDLE;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(error->message, sizeof error->message, format, arguments);
  va_end(arguments);
  error->code = code;
  extgate_call.is_pending = 1;
  return OCI_ERROR;
}

sword unsupported(OCIError *error, const char *format, ...) {
  char what[sizeof extgate_call.unsupported];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(what, sizeof what, format, arguments);
  va_end(arguments);
  if (extgate_call.unsupported[0] == '\0') {
    strcpy(extgate_call.unsupported, what);
    /* A routine that ignores the status may crash next, and then only its output tells why. */
    fprintf(stderr, "extgate does not support %s\n", what);
  }
  fail(&call_error, 6524, "extgate does not support %s", what);
  if (error != &call_error) fail(error, 6524, "%s", call_error.message);
  return OCI_ERROR;
}

sword deliver_text(OCIError *error, const char *result, size_t length, ub4 *size, oratext *buffer) {
  if (length > *size) return fail(error, 22059, "the text needs %zu bytes and the buffer has %u", length, *size);
  memcpy(buffer, result, length);
  if (length < *size) buffer[length] = '\0';
  *size = (ub4)length;
  return OCI_SUCCESS;
}

size_t ociepmsg(OCIExtProcContext *given, int number, const oratext *message, size_t length) {
  if (given != extgate_context() || number < 1 || number > 32767) return OCIEXTPROC_ERROR;
  if (extgate_call.raised != 0) return OCIEXTPROC_SUCCESS;
  if (length == 0 || length >= MESSAGE_BYTES) length = MESSAGE_BYTES - 1;
  snprintf(extgate_call.message, MESSAGE_BYTES, "%.*s", (int)length, message == NULL ? "" : (const char *)message);
  extgate_call.raised = number;
  extgate_call.is_pending = 1;
  return OCIEXTPROC_SUCCESS;
}

size_t ocieperr(OCIExtProcContext *given, int number) { return ociepmsg(given, number, NULL, 0); }

sword ociepgoe(OCIExtProcContext *given, OCIEnv **env, OCISvcCtx **svc, OCIError **error) {
  if (given != extgate_context()) return OCI_ERROR;
  if (env != NULL) *env = &call_env;
  if (svc != NULL) *svc = (OCISvcCtx *)&service;
  if (error != NULL) *error = &call_error;
  return OCI_SUCCESS;
}

sword OCIErrorGet(void *handle, ub4 record, oratext *state, sb4 *code, oratext *buffer, ub4 size, ub4 type) {
  (void)state;
  if (!has_type(handle, type)) return OCI_INVALID_HANDLE;
  const OCIError *error = type == OCI_HTYPE_ERROR ? handle : &call_error;
  bool is_there = record == 1 && error->code != 0;
  if (code != NULL) *code = is_there ? error->code : 0;
  if (buffer != NULL && size > 0) buffer[0] = '\0';
  if (!is_there) return OCI_NO_DATA;
  if (buffer != NULL) snprintf((char *)buffer, size, "ORA-%05d: %s\n", error->code, error->message);
  return OCI_SUCCESS;
}

void *service_attribute(ub4 attribute) {
  return attribute == OCI_ATTR_SESSION ? (void *)&session : attribute == OCI_ATTR_ENV ? &call_env : NULL;
}
