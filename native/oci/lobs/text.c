/* From a LOB's units to the bytes in a routine's buffer. */
#include "lob.h"

enum { REPLACEMENT = 0xfffd };

sword encoding_of(OCIError *error, const OCILobLocator *lob, ub2 charset, enum encoding *out) {
  if (!is_text(lob)) *out = ENCODING_NONE;
  else if (charset == OCI_UTF16ID) *out = ENCODING_UTF16;
  else if (charset == 0 || charset == CHARSET_AL32UTF8 || charset == CHARSET_UTF8) *out = ENCODING_UTF8;
  else return unsupported(error, "the character set %u for a LOB's text", charset);
  return OCI_SUCCESS;
}

struct amounts encode_units(enum encoding encoding, struct run run, struct amounts most, ub1 *out) {
  struct amounts done = {0, 0};
  if (encoding != ENCODING_UTF8) {
    size_t width = encoding == ENCODING_UTF16 ? 2 : 1;
    done.units = least(least(run.units, most.units), most.bytes / width);
    done.bytes = done.units * width;
    memcpy(out, run.data, done.bytes);
    return done;
  }
  static const ub1 LEADS[] = {0, 0, 0xc0, 0xe0, 0xf0};
  const ub2 *units = run.data;
  while (done.units < run.units && done.units < most.units) {
    ub4 point = units[done.units], count = 1;
    /* An amount that ends inside a pair takes the whole character. */
    if (is_high_surrogate(point) && done.units + 1 < run.units) {
      point = 0x10000 + ((point - 0xd800) << 10) + (units[done.units + 1] - 0xdc00);
      count = 2;
    } else if (is_high_surrogate(point) || is_low_surrogate(point)) {
      point = REPLACEMENT;
    }
    ub4 size = point < 0x80 ? 1 : point < 0x800 ? 2 : point < 0x10000 ? 3 : 4;
    if (size > most.bytes - done.bytes) break;
    for (ub4 index = size - 1; index > 0; index--, point >>= 6) out[done.bytes + index] = 0x80 | (point & 0x3f);
    out[done.bytes] = (ub1)(LEADS[size] | point);
    done.bytes += size;
    done.units += count;
  }
  return done;
}
