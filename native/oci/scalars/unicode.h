/* Reading and checking UTF-8 and UTF-16. */
#ifndef EXTGATE_UNICODE_H
#define EXTGATE_UNICODE_H
#include "../core/call.h"

enum encoding { ENCODING_NONE, ENCODING_UTF8, ENCODING_UTF16 };
/* The start of a character that the next piece completes. */
struct partial {
  ub1 size, bytes[4];
};

static inline bool is_high_surrogate(ub4 unit) { return unit >= 0xd800 && unit < 0xdc00; }
static inline bool is_low_surrogate(ub4 unit) { return unit >= 0xdc00 && unit < 0xe000; }

/* `out` has room for `size` + 2 units. Gives how many were made, or -1 if the bytes are not text. */
sb8 decode_bytes(enum encoding encoding, struct partial *partial, const ub1 *data, size_t size, ub2 *out);
bool is_utf8(const ub1 *data, size_t size);
#endif
