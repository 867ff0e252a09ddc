#include "unicode.h"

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
