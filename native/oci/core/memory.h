/* Memory by duration, and blocks that can be found by a key. */
#ifndef EXTGATE_MEMORY_H
#define EXTGATE_MEMORY_H
#include "call.h"

enum { FIRST_USER_DURATION = 16 };

/* Zeroed memory that lasts until `release`, or the end of `duration`. */
void *allocate(OCIDuration duration, size_t size);
/* The same for a value that starts with a header. */
void *allocate_value(OCIDuration duration, ub4 type, size_t size);
OCIDuration duration_of(const void *memory);
void release(void *memory);
/* Releases `value` if it is of `type`, unless the agent owns it. */
void release_value(void *value, ub4 type);
/* Whether `memory` is a block that has not been released. */
bool is_block(const void *memory);
size_t size_of(const void *memory);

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
/* A duration of the routine's own, which ends with `parent` at the latest. */
sword begin_duration(OCIError *error, OCIDuration parent, OCIDuration *out);
bool is_begun(OCIDuration duration);
void end_duration(OCIDuration duration);
/* While this is set, the duration STATEMENT outlasts calls. */
extern bool is_in_scan;
void end_call_durations(void);
/* Counts the ends of the duration STATEMENT. */
extern ub8 statements_ended;
#endif
