/* Between a CLOB's UTF-16 units and the bytes in a routine's buffer. */
#include "lob.h"

enum { CHARSET_UTF8 = 871, CHARSET_AL32UTF8 = 873, REPLACEMENT = 0xfffd };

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

enum { INCOMPLETE = -1, INVALID = -2 };

static sb4 utf8_point(const struct partial *so_far) {
  static const sb4 LOWEST[] = {0, 0, 0x80, 0x800, 0x10000};
  ub1 lead = so_far->bytes[0];
  if (lead < 0x80) return lead;
  if (lead < 0xc2 || lead > 0xf4) return INVALID;
  int size = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  sb4 point = lead & (0x7f >> size);
  for (int index = 1; index < so_far->size; index++) {
    if ((so_far->bytes[index] & 0xc0) != 0x80) return INVALID;
    point = point << 6 | (so_far->bytes[index] & 0x3f);
  }
  if (so_far->size < size) return INCOMPLETE;
  return point < LOWEST[size] || point > 0x10ffff || (point >= 0xd800 && point < 0xe000) ? INVALID : point;
}

static sb4 utf16_point(const struct partial *so_far) {
  if (so_far->size % 2 == 1) return INCOMPLETE;
  ub2 units[2];
  memcpy(units, so_far->bytes, sizeof units);
  if (!is_high_surrogate(units[0])) return is_low_surrogate(units[0]) ? INVALID : units[0];
  if (so_far->size == 2) return INCOMPLETE;
  return is_low_surrogate(units[1]) ? 0x10000 + ((units[0] - 0xd800) << 10) + (units[1] - 0xdc00) : INVALID;
}

sb8 decode_bytes(enum encoding encoding, struct partial *partial, const ub1 *data, size_t size, ub2 *out) {
  sb8 count = 0;
  for (size_t index = 0; index < size; index++) {
    partial->bytes[partial->size++] = data[index];
    sb4 point = encoding == ENCODING_UTF8 ? utf8_point(partial) : utf16_point(partial);
    if (point == INCOMPLETE) continue;
    partial->size = 0;
    if (point == INVALID) return -1;
    if (point >= 0x10000) out[count++] = (ub2)(0xd800 + ((point - 0x10000) >> 10));
    out[count++] = (ub2)(point >= 0x10000 ? 0xdc00 + (point & 0x3ff) : point);
  }
  return count;
}

bool is_utf8(const ub1 *data, size_t size) {
  enum { STEP = 256 };
  struct partial partial = {0};
  ub2 units[STEP + 2];
  size_t at = 0;
  while (at < size && data[at] < 0x80) at++;
  for (; at < size; at += STEP) {
    if (decode_bytes(ENCODING_UTF8, &partial, data + at, least(STEP, size - at), units) < 0) return false;
  }
  return partial.size == 0;
}
