/* What the shim's files share, and what the C agent sees of them (src/languages/c/agent/shim.ts).
 * Invariant: whatever needs attention when a call ends sets `extgate_call.is_pending`, so a call that
 * uses no OCI costs the agent one load from memory. */
#ifndef EXTGATE_SHIM_H
#define EXTGATE_SHIM_H
#include <stdbool.h>
#include <string.h>

#pragma GCC visibility push(default)
#include "include/oci.h"

enum { MESSAGE_BYTES = 2048, FIRST_USER_DURATION = 16 };

struct call_state {
  sb4 is_pending;
  sb4 raised; /* The first error number that the routine raised, or 0. */
  char message[MESSAGE_BYTES];
  char unsupported[128]; /* The first thing it asked for that the shim lacks. */
};
extern struct call_state extgate_call;

OCIExtProcContext *extgate_context(void);
/* Frees all that has the duration of a call, and clears `extgate_call`. */
void extgate_end_call(void);
/* A function that fails the call in the name of `name`; null when there are no more. */
void *extgate_missing_function(const char *name);
/* Sends the payload of an ASK frame, and passes that of the ANSWER to `extgate_take_answer` before it returns. */
typedef void (*extgate_hook)(const void *payload, size_t size);
/* Called from the thread that will call routines. Null takes the hook away. */
void extgate_set_hook(extgate_hook hook);
void extgate_take_answer(const void *payload, size_t size);
/* Sends the LOB writes that are held back, once the routine has returned. A failure is raised. */
void extgate_finish_lobs(void);
/* Between these two, the duration STATEMENT outlasts calls. */
void extgate_begin_scan(void);
void extgate_end_scan(void);

/* An object, collection or cursor in a call. src/languages/c/agent/composites.ts sets `type` and `flags`. */
struct argument {
  const OCIType *type;
  void *value; /* Its address is the argument where that has two stars. */
  OCIInd *indicators;
  const OCIType *own_type;
  ub4 flags;
};
enum { ARGUMENT_OUT = 1, ARGUMENT_RESULT = 2, ARGUMENT_HAS_INDICATORS = 4 };
/* Finds `name` in a plan's `types` datum. Null if memory ran out. */
const OCIType *extgate_type(const void *types, const char *name);
/* Makes a value in call memory from a datum, and gives the datum's size. A failure is raised. */
size_t extgate_pack(struct argument *argument, const void *datum);
/* Makes a datum of what the routine left, in `extgate_output`. Gives null, or else what is wrong with the value. */
const char *extgate_unpack(const struct argument *argument, void *returned);
extern struct buffer extgate_output;
#pragma GCC visibility pop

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

/* src/languages/c/agent/oci-values.ts writes and reads the next three. OCIString and OCIRaw are both `struct bytes`. */
struct bytes {
  struct header header;
  ub1 *data; /* Has room for `capacity` bytes and a NUL. */
  ub4 size, capacity;
};
struct moment {
  OCIDate date;
  ub4 nanosecond;
  sb4 offset; /* Minutes east of UTC. */
};
struct OCIDateTime {
  struct header header;
  struct moment moment;
};
struct OCIInterval {
  struct header header;
  sb8 amount;      /* Months, or seconds. */
  sb4 nanoseconds; /* Never of the opposite sign. */
};
_Static_assert(sizeof(struct bytes) == 32 && sizeof(OCIDateTime) == 32 && sizeof(OCIInterval) == 32, "one cell each");

/* src/languages/c/agent/locators.ts writes and reads this. */
enum lob_kind { LOB_NONE, LOB_BLOB, LOB_CLOB, LOB_NCLOB, LOB_BFILE };
struct OCILobLocator {
  struct header header;
  ub8 handle; /* The daemon's number for the LOB; 0 if it locates nothing. */
  enum lob_kind kind;
};
_Static_assert(sizeof(OCILobLocator) == 32, "one cell");

#define TRY(step) \
  do { \
    sword status_ = (step); \
    if (status_ != OCI_SUCCESS) return status_; \
  } while (0)
#define REQUIRE(error, pointers) \
  do { \
    if (!(pointers)) return fail(error, 21560, "an argument of %s is null or invalid", __func__); \
  } while (0)
#define COUNT(array) (sizeof(array) / sizeof *(array))
#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))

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

/* Zeroed memory that lasts until `release`, or the end of `duration`. */
void *allocate(OCIDuration duration, size_t size);
/* The same for a value that starts with a header. */
void *allocate_value(OCIDuration duration, ub4 type, size_t size);
OCIDuration duration_of(const void *memory);
void release(void *memory);
void end_call_durations(void);
/* Counts the ends of the duration STATEMENT. */
extern ub8 statements_ended;
/* Starts a block that can be looked up. With `bytes`, `number` counts them. */
struct key {
  enum { KEY_CONTEXT, KEY_INSTANCE, KEY_CURSOR, KEY_FETCHED_LOB } space;
  ub8 number;
  const void *bytes;
};
/* Lets `look_up` find the block until it is freed, and frees any other with that key. False if memory ran out. */
bool publish(struct key *key);
void *look_up(struct key key);
/* Whether `duration` ends with the call or the statement. */
bool is_brief(OCIDuration duration);
sword check_duration(OCIError *error, OCIDuration duration);

/* A string or raw in one block. Null if memory ran out. */
struct bytes *new_bytes(OCIDuration duration, const void *data, ub4 size);
void release_bytes(struct bytes *value);

void end_lob_call(void);
/* Frees the temporary LOBs of a duration that the routine began. */
sword end_lob_duration(OCIError *error, OCIDuration duration);
#endif
