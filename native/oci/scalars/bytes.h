/* OCIString and OCIRaw, which are both `struct bytes`. */
#ifndef EXTGATE_BYTES_H
#define EXTGATE_BYTES_H
#include "../core/memory.h"

/* src/languages/c/agent/oci-values.ts writes and reads this. */
struct bytes {
  struct header header;
  ub1 *data; /* Has room for `capacity` bytes and a NUL. */
  ub4 size, capacity;
};
_Static_assert(sizeof(struct bytes) == 32, "one cell");

/* A string or raw in one block. Null if memory ran out. */
struct bytes *new_bytes(OCIDuration duration, const void *data, ub4 size);
void release_bytes(struct bytes *value);
#endif
