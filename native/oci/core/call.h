/* The call in progress and its errors, and the header that starts every value. Every file of the shim builds on this.
 * Invariant: whatever needs attention when a call ends sets `extgate_call.is_pending`, so a call that
 * uses no OCI costs the agent one load from memory. */
#ifndef EXTGATE_CALL_H
#define EXTGATE_CALL_H
#include <stdbool.h>
#include <string.h>

#pragma GCC visibility push(default)
#include "../include/oci.h"
#pragma GCC visibility pop

/* Marks what the C agent uses (src/languages/c/agent/shim.ts). Only that and the OCI functions leave the library. */
#define EXPORTED __attribute__((visibility("default")))

enum { MESSAGE_BYTES = 2048, CHARSET_UTF8 = 871, CHARSET_AL32UTF8 = 873 };

struct call_state {
  sb4 is_pending;
  sb4 raised; /* The first error number that the routine raised, or 0. */
  char message[MESSAGE_BYTES];
  char unsupported[128]; /* The first thing it asked for that the shim lacks. */
};
EXPORTED extern struct call_state extgate_call;
EXPORTED OCIExtProcContext *extgate_context(void);

/* Starts every handle, descriptor, string and raw. `self` makes a pointer to the value also a pointer to a
 * pointer to it, so routines may declare an OUT argument or a result with one star or with two. */
struct header {
  void *self;
  ub4 type;
  ub4 is_allocated; /* 0 for what the agent owns, which is never freed. */
};
enum { TYPE_BYTES = 1000, TYPE_CONTEXT, TYPE_TYPE, TYPE_COLLECTION, TYPE_ITERATOR };

struct OCIEnv {
  struct header header;
  OCIDuration duration; /* Of the values made with it. */
};
struct OCIError {
  struct header header;
  sb4 code;
  char message[OCI_ERROR_MAXMSG_SIZE];
};

#define TRY(step) \
  do { \
    sword status_ = (step); \
    if (status_ != OCI_SUCCESS) return status_; \
  } while (0)
#define REQUIRE(error, pointers) \
  do { \
    if (!(pointers)) return fail(error, 21560, "an argument of %s is null or invalid", __func__); \
  } while (0)
/* The first parameters of many OCI functions. */
#define ENVIRONMENT OCIEnv *env __attribute__((unused)), OCIError *error __attribute__((unused))
#define COUNT(array) (sizeof(array) / sizeof *(array))
#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))

static inline ub8 least(ub8 a, ub8 b) { return a < b ? a : b; }

static inline bool has_type(const void *value, ub4 type) {
  return value != NULL && ((const struct header *)value)->type == type;
}

/* Leaves an error for OCIErrorGet, and returns the status to pass on. */
sword fail(OCIError *error, sb4 code, const char *format, ...) __attribute__((format(printf, 3, 4)));
/* As `fail`, and the call fails too, whatever the routine does next. */
sword unsupported(OCIError *error, const char *format, ...) __attribute__((format(printf, 2, 3)));
static inline sword out_of_memory(OCIError *error) { return fail(error, 21501, "memory ran out"); }
/* Copies `result` to a caller's buffer of `*size` bytes, with a NUL if there is room, and sets `*size`. */
sword deliver_text(OCIError *error, const char *result, size_t length, ub4 *size, oratext *buffer);

/* Forgets what the routine raised, and its last error. */
void clear_call(void);
/* The handle that the service context has as `attribute`, or null. */
void *service_attribute(ub4 attribute);
#endif
