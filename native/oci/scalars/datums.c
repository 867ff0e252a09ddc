/* Numbers, dates and intervals to and from their datums. Nothing here depends on the routine's locale. */
#include <stdio.h>
#include <stdlib.h>

#include "datums.h"
#include "decimal.h"

double real_of(struct datum value) {
  double real = (double)value.integer;
  if (value.tag == TAG_REAL) memcpy(&real, &value.integer, sizeof real);
  return real;
}

struct datum real_datum(double real) {
  struct datum value = {.tag = TAG_REAL};
  memcpy(&value.integer, &real, sizeof real);
  return value;
}

sword read_number(OCIError *error, struct datum value, OCINumber *out) {
  if (value.tag == TAG_REAL) return OCINumberFromReal(error, &(double){real_of(value)}, sizeof(double), out);
  if (value.tag < TAG_REAL) {
    store_whole(value.integer < 0, value.integer < 0 ? -(ub8)value.integer : (ub8)value.integer, out);
    return OCI_SUCCESS;
  }
  const char *start = value.data, *end = start + (value.tag == TAG_TEXT ? value.size : 0);
  while (start < end && *start == ' ') start++;
  while (start < end && end[-1] == ' ') end--;
  char numeral[256];
  size_t size = least((size_t)(end - start), sizeof numeral - 1);
  memcpy(numeral, start, size);
  numeral[size] = '\0';
  decimal parsed;
  if (start + size < end || !parse_decimal(numeral, &parsed)) return fail(error, 1722, "\"%.40s\" is not a number", numeral);
  return store_number(error, parsed, out);
}

static char *write_digits(char *at, ub4 value, int width) {
  for (int index = width - 1; index >= 0; index--, value /= 10) at[index] = (char)('0' + value % 10);
  return at + width;
}

sword number_datum(OCIError *error, const OCINumber *number, char *room, struct datum *out) {
  *out = (struct datum){.tag = TAG_INTEGER};
  if (load_whole(number, &out->integer)) return OCI_SUCCESS;
  decimal value;
  TRY(load_number(error, number, &value));
  char *at = room;
  if (value.sign < 0) *at++ = '-';
  /* Plain where that is short, which is the form that the daemon reads fastest. */
  bool is_plain = value.point > -40 && value.point <= 40;
  int point = is_plain ? value.point : value.count;
  for (int index = point > 0 ? 0 : point - 1; index < value.count || index < point; index++) {
    if (index == point) *at++ = '.';
    *at++ = (char)('0' + (index >= 0 && index < value.count ? value.digits[index] : 0));
  }
  if (!is_plain) at += sprintf(at, "e%d", value.point - value.count);
  *out = text_datum(room, (size_t)(at - room));
  return OCI_SUCCESS;
}

struct scanner {
  const char *at, *end;
};

static bool take(struct scanner *text, char wanted) {
  bool is_there = text->at < text->end && *text->at == wanted;
  text->at += is_there;
  return is_there;
}

static bool sees_digit(const struct scanner *text) { return text->at < text->end && *text->at >= '0' && *text->at <= '9'; }

static sb8 take_digits(struct scanner *text, int most) {
  sb8 value = 0;
  for (; most > 0 && sees_digit(text); most--) value = 10 * value + (*text->at++ - '0');
  return value;
}

static ub4 take_fraction(struct scanner *text) {
  ub4 nanoseconds = 0;
  if (!take(text, '.')) return 0;
  for (int place = 0; place < 9; place++) nanoseconds = 10 * nanoseconds + (ub4)take_digits(text, 1);
  return nanoseconds;
}

bool read_moment(struct datum value, struct moment *out) {
  if (value.tag != TAG_TEXT) return false;
  struct scanner text = {value.data, (const char *)value.data + value.size};
  OCIDate *date = &out->date;
  *out = (struct moment){0};
  int era = take(&text, '-') ? -1 : 1;
  const char *year = text.at;
  date->OCIDateYYYY = (sb2)(era * take_digits(&text, 4));
  if (text.at - year != 4) return false;
  if (take(&text, '-')) date->OCIDateMM = (ub1)take_digits(&text, 2);
  if (take(&text, '-')) date->OCIDateDD = (ub1)take_digits(&text, 2);
  if (take(&text, 'T') || take(&text, ' ')) date->OCIDateTime.OCITimeHH = (ub1)take_digits(&text, 2);
  if (take(&text, ':')) date->OCIDateTime.OCITimeMI = (ub1)take_digits(&text, 2);
  if (take(&text, ':')) date->OCIDateTime.OCITimeSS = (ub1)take_digits(&text, 2);
  out->nanosecond = take_fraction(&text);
  int direction = take(&text, '+') ? 1 : take(&text, '-') ? -1 : 0;
  if (direction != 0) out->offset = direction * 60 * (sb4)take_digits(&text, 2);
  if (direction != 0 && take(&text, ':')) out->offset += direction * (sb4)take_digits(&text, 2);
  take(&text, 'Z');
  return text.at == text.end && date->OCIDateDD > 0;
}

static char *write_field(char *at, char before, int value) {
  *at = before;
  return write_digits(at + 1, (ub4)value, 2);
}

sword moment_datum(OCIError *error, const struct moment *moment, bool is_zoned, char *room, struct datum *out) {
  const OCIDate *date = &moment->date;
  TRY(check_date(error, date));
  char *at = room;
  if (date->OCIDateYYYY < 0) *at++ = '-';
  at = write_digits(at, (ub4)abs(date->OCIDateYYYY), 4);
  at = write_field(at, '-', date->OCIDateMM);
  at = write_field(at, '-', date->OCIDateDD);
  at = write_field(at, 'T', date->OCIDateTime.OCITimeHH);
  at = write_field(at, ':', date->OCIDateTime.OCITimeMI);
  at = write_field(at, ':', date->OCIDateTime.OCITimeSS);
  if (moment->nanosecond > 0) {
    *at = '.';
    at = write_digits(at + 1, moment->nanosecond, 9);
  }
  if (is_zoned) {
    at = write_field(at, moment->offset < 0 ? '-' : '+', abs(moment->offset) / 60);
    at = write_field(at, ':', abs(moment->offset) % 60);
  }
  *out = text_datum(room, (size_t)(at - room));
  return OCI_SUCCESS;
}

void read_interval(struct datum value, OCIInterval *out) {
  struct scanner text = {value.data, (const char *)value.data + value.size};
  int sign = take(&text, '-') ? -1 : 1;
  bool is_months = has_type(out, OCI_DTYPE_INTERVAL_YM);
  out->amount = out->nanoseconds = 0;
  while (text.at < text.end) {
    sb8 amount = sign * take_digits(&text, 12);
    out->nanoseconds += sign * (sb4)take_fraction(&text);
    char unit = text.at < text.end ? *text.at++ : 'S';
    if (is_months) out->amount += amount * (unit == 'Y' ? 12 : 1);
    else out->amount += amount * (unit == 'D' ? DAY_SECONDS : unit == 'H' ? 3600 : unit == 'M' ? 60 : 1);
  }
}

struct datum interval_datum(const OCIInterval *interval, char *room) {
  const char *sign = interval->amount < 0 || interval->nanoseconds < 0 ? "-" : "";
  int size = has_type(interval, OCI_DTYPE_INTERVAL_YM)
                 ? sprintf(room, "%sP%ldM", sign, labs(interval->amount))
                 : sprintf(room, "%sPT%ld.%09dS", sign, labs(interval->amount), abs(interval->nanoseconds));
  return text_datum(room, (size_t)size);
}
