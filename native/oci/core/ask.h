/* The shim's one way to the daemon: an ASK frame and its ANSWER (docs/agent-protocol.md). */
#ifndef EXTGATE_ASK_H
#define EXTGATE_ASK_H
#include "call.h"

enum tag { TAG_NULL, TAG_FALSE, TAG_TRUE, TAG_INTEGER, TAG_REAL, TAG_TEXT, TAG_BYTES, TAG_LIST, TAG_MAP };

struct datum {
  enum tag tag;
  sb8 integer;      /* Also 0 or 1 for a truth value, and the bits of a real. */
  const void *data; /* The bytes of text or bytes; the encoded members of a list or map. */
  size_t size;      /* Counts those bytes or members. */
};
struct field {
  const char *name;
  struct datum value;
};
/* No LOB is as long as 2^53, so a greater offset or amount means the same as that. */
#define INTEGER(name, value) {name, {TAG_INTEGER, (sb8)least(value, (1UL << 53) - 1), NULL, 0}}
#define TRUTH(name, value) {name, {(value) ? TAG_TRUE : TAG_FALSE, 0, NULL, 0}}
#define TEXT(name, data, size) {name, {TAG_TEXT, 0, data, size}}
#define BYTES(name, data, size) {name, {TAG_BYTES, 0, data, size}}
#define FIELDS(...) ((const struct field[]){__VA_ARGS__, {NULL, {TAG_NULL, 0, NULL, 0}}})

static inline struct datum text_datum(const void *data, size_t size) { return (struct datum){TAG_TEXT, 0, data, size}; }
static inline bool spells(struct datum value, const char *words) {
  return value.tag == TAG_TEXT && value.size == strlen(words) && memcmp(value.data, words, value.size) == 0;
}

struct buffer {
  ub1 *data;
  size_t size, capacity;
  bool is_short; /* Memory ran out, so something is missing. */
};
void put(struct buffer *buffer, const void *data, size_t size);
/* Of a list or map, only the head: the caller puts the members. */
void put_datum(struct buffer *buffer, struct datum value);
/* The list or map whose head and members are in `buffer`. */
struct datum datum_in(const struct buffer *buffer);
/* Reads the datum at `*at`, and moves past it. */
struct datum take_datum(const ub1 **at);
/* The same, but stops at the first member of a list or map. */
struct datum take_head(const ub1 **at);
void skip_datum(const ub1 **at);
/* The size of the encoded members of a list or map. */
size_t members_bytes(struct datum value);

/* Sends the payload of an ASK frame, and passes that of the ANSWER to `extgate_take_answer` before it returns. */
typedef void (*extgate_hook)(const void *payload, size_t size);
/* Called from the thread that will call routines. Null takes the hook away. */
EXPORTED void extgate_set_hook(extgate_hook hook);
EXPORTED void extgate_take_answer(const void *payload, size_t size);

/* Whether this is the thread and the process that the routine was called in. */
bool is_calling_thread(void);
/* Fails unless `error` is an error handle and this is the calling thread. */
sword check_caller(OCIError *error);
/* Waits for the answer. A field that is a list or map must come from encoded bytes.
 * `value` may be null; what it points to lasts until the next question. */
sword ask(OCIError *error, const char *op, const struct field *fields, struct datum *value);
/* NULL if the map lacks it. */
struct datum member(struct datum map, const char *name);
#endif
