/* What the LOB functions share. A unit is a byte, or for text one UTF-16 unit; positions count units from 0. */
#ifndef EXTGATE_LOB_H
#define EXTGATE_LOB_H
#include "ask.h"

#define AT_END UB8MAXVAL

static inline bool is_locator(const OCILobLocator *lob) {
  return has_type(lob, OCI_DTYPE_LOB) || has_type(lob, OCI_DTYPE_FILE);
}
static inline bool is_text(const OCILobLocator *lob) { return lob->kind == LOB_CLOB || lob->kind == LOB_NCLOB; }
static inline size_t unit_bytes(const OCILobLocator *lob) { return is_text(lob) ? 2 : 1; }
static inline bool is_high_surrogate(ub4 unit) { return unit >= 0xd800 && unit < 0xdc00; }
static inline bool is_low_surrogate(ub4 unit) { return unit >= 0xdc00 && unit < 0xe000; }

/* Fails unless the caller may ask and `lob` locates something. */
sword check_lob(OCIError *error, const OCILobLocator *lob);

/* lob-buffers.c */
struct run {
  const void *data;
  size_t units; /* 0 only at or past the end. */
  ub8 length;   /* Of the whole LOB. */
};
/* Units from `start` on, ending with a whole character. `wanted` is a hint. They last until the next LOB function. */
sword look_at(OCIError *error, const OCILobLocator *lob, ub8 start, ub8 wanted, struct run *out);
/* Writes whole characters at `start`, which may be AT_END. */
sword store_units(OCIError *error, const OCILobLocator *lob, ub8 start, const void *data, size_t units);
/* `ask`, after the writes that are held back. With `changes`, what was read ahead is dropped too. */
sword ask_in_order(OCIError *error, bool changes, const char *op, const struct field *fields, struct datum *value);
sword flush_writes(OCIError *error);
void drop_buffers(void);

/* lob-text.c */
enum encoding { ENCODING_NONE, ENCODING_UTF8, ENCODING_UTF16 };
/* The start of a character that the next piece completes. */
struct partial {
  ub1 size, bytes[4];
};
struct amounts {
  ub8 bytes, units;
};
sword encoding_of(OCIError *error, const OCILobLocator *lob, ub2 charset, enum encoding *out);
/* Copies as many whole characters of `run` as fit in `most`. */
struct amounts encode_units(enum encoding encoding, struct run run, struct amounts most, ub1 *out);
/* `out` has room for `size` + 2 units. Gives how many were made, or -1 if the bytes are not text. */
sb8 decode_bytes(enum encoding encoding, struct partial *partial, const ub1 *data, size_t size, ub2 *out);
bool is_utf8(const ub1 *data, size_t size);

/* lob-columns.c. Makes `lob` locate a copy of a column's text or bytes, which lasts for the call. */
sword fetch_into_lob(OCIError *error, struct datum value, OCILobLocator *lob);
/* As `check_lob`, and fails for such a copy. */
sword check_writable(OCIError *error, const OCILobLocator *lob);

/* lob-streams.c. Says whether a write was left without its last piece. */
bool drop_streams(void);
#endif
