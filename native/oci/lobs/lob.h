/* What the LOB functions share. A unit is a byte, or for text one UTF-16 unit; positions count units from 0. */
#ifndef EXTGATE_LOB_H
#define EXTGATE_LOB_H
#include "../core/ask.h"
#include "../core/memory.h"
#include "../scalars/unicode.h"

#define AT_END UB8MAXVAL

/* src/languages/c/agent/locators.ts writes and reads this. */
enum lob_kind { LOB_NONE, LOB_BLOB, LOB_CLOB, LOB_NCLOB, LOB_BFILE };
struct OCILobLocator {
  struct header header;
  ub8 handle; /* The daemon's number for the LOB; 0 if it locates nothing. */
  enum lob_kind kind;
};
_Static_assert(sizeof(OCILobLocator) == 32, "one cell");

static inline bool is_locator(const OCILobLocator *lob) {
  return has_type(lob, OCI_DTYPE_LOB) || has_type(lob, OCI_DTYPE_FILE);
}
static inline bool is_text(const OCILobLocator *lob) { return lob->kind == LOB_CLOB || lob->kind == LOB_NCLOB; }
static inline size_t unit_bytes(const OCILobLocator *lob) { return is_text(lob) ? 2 : 1; }

/* locators.c. Fails unless the caller may ask and `lob` locates something. */
sword check_lob(OCIError *error, const OCILobLocator *lob);
/* The block that marks `lob` as a copy of a fetched column, or null. */
struct key *fetched_mark(const OCILobLocator *lob);
/* As `check_lob`, and fails for such a copy. */
sword check_writable(OCIError *error, const OCILobLocator *lob);

/* buffers.c */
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

/* text.c */
struct amounts {
  ub8 bytes, units;
};
sword encoding_of(OCIError *error, const OCILobLocator *lob, ub2 charset, enum encoding *out);
/* Copies as many whole characters of `run` as fit in `most`. */
struct amounts encode_units(enum encoding encoding, struct run run, struct amounts most, ub1 *out);

/* streams.c. Says whether a write was left without its last piece. */
bool drop_streams(void);

/* lob.c. Frees the temporary LOBs of a duration that the routine began. */
sword end_lob_duration(OCIError *error, OCIDuration duration);

/* columns.c. Makes `lob` locate a copy of a column's text or bytes, which lasts for the call. */
sword fetch_into_lob(OCIError *error, struct datum value, OCILobLocator *lob);
#endif
