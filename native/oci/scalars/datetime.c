/* OCIDateTime and OCIInterval. The session's time zone is UTC, so a value with no zone has offset 0. */
#include <stdio.h>

#include "calendar.h"

/* Months for a year-to-month interval; otherwise nanoseconds. */
typedef __int128 span;

static bool is_zoned(const OCIDateTime *value) {
  return has_type(value, OCI_DTYPE_TIMESTAMP_TZ) || has_type(value, OCI_DTYPE_TIMESTAMP_LTZ);
}

static bool is_datetime(const OCIDateTime *value) {
  return is_zoned(value) || has_type(value, OCI_DTYPE_TIMESTAMP) || has_type(value, OCI_DTYPE_DATE);
}

static bool is_months(const OCIInterval *value) { return has_type(value, OCI_DTYPE_INTERVAL_YM); }

static bool is_seconds(const OCIInterval *value) { return has_type(value, OCI_DTYPE_INTERVAL_DS); }

static bool are_alike(const OCIInterval *a, const OCIInterval *b) {
  return (is_months(a) && is_months(b)) || (is_seconds(a) && is_seconds(b));
}

static sword check_datetime(OCIError *error, const OCIDateTime *value) {
  REQUIRE(error, is_datetime(value));
  return check_date(error, &value->moment.date);
}

/* Keeps of `moment` what the type of `out` holds. */
static sword store_moment(OCIError *error, struct moment moment, OCIDateTime *out) {
  REQUIRE(error, is_datetime(out) && moment.nanosecond < NANOSECONDS);
  TRY(check_date(error, &moment.date));
  if (!is_zoned(out)) moment.offset = 0;
  if (has_type(out, OCI_DTYPE_DATE)) moment.nanosecond = 0;
  out->moment = moment;
  return OCI_SUCCESS;
}

static span instant_of(const OCIDateTime *value) {
  return (span)(seconds_of(&value->moment.date) - 60 * value->moment.offset) * NANOSECONDS + value->moment.nanosecond;
}

static span span_of(const OCIInterval *value) {
  return is_months(value) ? value->amount : (span)value->amount * NANOSECONDS + value->nanoseconds;
}

static sword store_span(OCIError *error, span length, OCIInterval *out) {
  span unit = is_months(out) ? 1 : NANOSECONDS, limit = unit * 1000000000 * (is_months(out) ? 12 : DAY_SECONDS);
  if (length >= limit || length <= -limit) return fail(error, 1873, "the interval's leading field passes nine digits");
  out->amount = (sb8)(length / unit);
  out->nanoseconds = (sb4)(length % unit);
  return OCI_SUCCESS;
}

/* Each of these takes first an environment or a session, which has nothing to add. */
#define HANDLE void *handle __attribute__((unused))

sword OCIDateTimeConstruct(HANDLE, OCIError *error, OCIDateTime *out, sb2 year, ub1 month, ub1 day, ub1 hour, ub1 minute,
                           ub1 second, ub4 nanosecond, oratext *zone, size_t zone_length) {
  struct moment moment = {{year, month, day, {hour, minute, second}}, nanosecond, 0};
  if (zone != NULL && zone_length > 0 && is_zoned(out)) {
    char name[64];
    const char *at = name;
    snprintf(name, sizeof name, "%.*s", (int)zone_length, (const char *)zone);
    TRY(take_zone(error, &at, &moment.offset));
    if (*at != '\0') return fail(error, 1874, "the time zone is not valid");
  }
  return store_moment(error, moment, out);
}

sword OCIDateTimeGetDate(HANDLE, OCIError *error, const OCIDateTime *value, sb2 *year, ub1 *month, ub1 *day) {
  REQUIRE(error, year && month && day);
  TRY(check_datetime(error, value));
  OCIDateGetDate(&value->moment.date, year, month, day);
  return OCI_SUCCESS;
}

sword OCIDateTimeGetTime(HANDLE, OCIError *error, OCIDateTime *value, ub1 *hour, ub1 *minute, ub1 *second, ub4 *nanosecond) {
  REQUIRE(error, hour && minute && second && nanosecond);
  TRY(check_datetime(error, value));
  OCIDateGetTime(&value->moment.date, hour, minute, second);
  *nanosecond = value->moment.nanosecond;
  return OCI_SUCCESS;
}

sword OCIDateTimeGetTimeZoneOffset(HANDLE, OCIError *error, const OCIDateTime *value, sb1 *hours, sb1 *minutes) {
  REQUIRE(error, hours && minutes);
  if (!is_zoned(value)) return fail(error, 1878, "the value has no time zone");
  *hours = (sb1)(value->moment.offset / 60);
  *minutes = (sb1)(value->moment.offset % 60);
  return OCI_SUCCESS;
}

sword OCIDateTimeAssign(HANDLE, OCIError *error, const OCIDateTime *value, OCIDateTime *out) {
  TRY(check_datetime(error, value));
  return store_moment(error, value->moment, out);
}

sword OCIDateTimeConvert(HANDLE, OCIError *error, OCIDateTime *value, OCIDateTime *out) {
  return OCIDateTimeAssign(handle, error, value, out);
}

sword OCIDateTimeSysTimeStamp(HANDLE, OCIError *error, OCIDateTime *out) { return store_moment(error, current_moment(), out); }

sword OCIDateTimeCompare(HANDLE, OCIError *error, const OCIDateTime *a, const OCIDateTime *b, sword *order) {
  REQUIRE(error, order);
  TRY(check_datetime(error, a));
  TRY(check_datetime(error, b));
  *order = ORDER(instant_of(a), instant_of(b));
  return OCI_SUCCESS;
}

static sword move(OCIError *error, const OCIDateTime *value, const OCIInterval *interval, int sign, OCIDateTime *out) {
  REQUIRE(error, is_months(interval) || is_seconds(interval));
  TRY(check_datetime(error, value));
  struct moment moment = value->moment;
  if (is_months(interval)) {
    TRY(shift_months(error, &moment.date, sign * interval->amount));
  } else {
    span local = (span)seconds_of(&moment.date) * NANOSECONDS + moment.nanosecond + sign * span_of(interval);
    TRY(date_at(error, local < 0 ? -1 : (sb8)(local / NANOSECONDS), &moment.date));
    moment.nanosecond = (ub4)(local % NANOSECONDS);
  }
  return store_moment(error, moment, out);
}

sword OCIDateTimeIntervalAdd(HANDLE, OCIError *error, OCIDateTime *value, OCIInterval *interval, OCIDateTime *out) {
  return move(error, value, interval, 1, out);
}

sword OCIDateTimeIntervalSub(HANDLE, OCIError *error, OCIDateTime *value, OCIInterval *interval, OCIDateTime *out) {
  return move(error, value, interval, -1, out);
}

sword OCIDateTimeSubtract(HANDLE, OCIError *error, OCIDateTime *a, OCIDateTime *b, OCIInterval *out) {
  if (is_months(out)) return unsupported(error, "OCIDateTimeSubtract into a year-to-month interval");
  REQUIRE(error, is_seconds(out));
  TRY(check_datetime(error, a));
  TRY(check_datetime(error, b));
  return store_span(error, instant_of(a) - instant_of(b), out);
}

static const char *default_model(const OCIDateTime *value) {
  if (has_type(value, OCI_DTYPE_DATE)) return "DD-MON-RR";
  return has_type(value, OCI_DTYPE_TIMESTAMP_TZ) ? "DD-MON-RR HH.MI.SSXFF AM TZR" : "DD-MON-RR HH.MI.SSXFF AM";
}

sword OCIDateTimeToText(HANDLE, OCIError *error, const OCIDateTime *value, const oratext *model, ub1 model_length,
                        ub1 precision, const oratext *language, size_t language_length, ub4 *size, oratext *buffer) {
  TRY(check_datetime(error, value));
  struct date_format format = {model, language, model_length, language_length, default_model(value), precision};
  return format_moment(error, &value->moment, format, size, buffer);
}

sword OCIDateTimeFromText(HANDLE, OCIError *error, const oratext *source, size_t length, const oratext *model,
                          ub1 model_length, const oratext *language, size_t language_length, OCIDateTime *out) {
  struct date_format format = {model, language, model_length, language_length, default_model(out), 0};
  struct moment moment;
  TRY(parse_moment(error, source, length, format, &moment));
  return store_moment(error, moment, out);
}

sword OCIIntervalSetYearMonth(HANDLE, OCIError *error, sb4 years, sb4 months, OCIInterval *out) {
  REQUIRE(error, is_months(out));
  return store_span(error, (span)years * 12 + months, out);
}

sword OCIIntervalGetYearMonth(HANDLE, OCIError *error, sb4 *years, sb4 *months, const OCIInterval *value) {
  REQUIRE(error, is_months(value) && years && months);
  *years = (sb4)(value->amount / 12);
  *months = (sb4)(value->amount % 12);
  return OCI_SUCCESS;
}

sword OCIIntervalSetDaySecond(HANDLE, OCIError *error, sb4 days, sb4 hours, sb4 minutes, sb4 seconds, sb4 nanoseconds,
                              OCIInterval *out) {
  REQUIRE(error, is_seconds(out));
  return store_span(error, ((((span)days * 24 + hours) * 60 + minutes) * 60 + seconds) * NANOSECONDS + nanoseconds, out);
}

sword OCIIntervalGetDaySecond(HANDLE, OCIError *error, sb4 *days, sb4 *hours, sb4 *minutes, sb4 *seconds,
                              sb4 *nanoseconds, const OCIInterval *value) {
  REQUIRE(error, is_seconds(value) && days && hours && minutes && seconds && nanoseconds);
  *days = (sb4)(value->amount / DAY_SECONDS);
  *hours = (sb4)(value->amount / 3600 % 24);
  *minutes = (sb4)(value->amount / 60 % 60);
  *seconds = (sb4)(value->amount % 60);
  *nanoseconds = value->nanoseconds;
  return OCI_SUCCESS;
}

sword OCIIntervalAssign(HANDLE, OCIError *error, const OCIInterval *value, OCIInterval *out) {
  REQUIRE(error, are_alike(value, out));
  return store_span(error, span_of(value), out);
}

sword OCIIntervalAdd(HANDLE, OCIError *error, OCIInterval *a, OCIInterval *b, OCIInterval *out) {
  REQUIRE(error, are_alike(a, b) && are_alike(a, out));
  return store_span(error, span_of(a) + span_of(b), out);
}

sword OCIIntervalSubtract(HANDLE, OCIError *error, OCIInterval *a, OCIInterval *b, OCIInterval *out) {
  REQUIRE(error, are_alike(a, b) && are_alike(a, out));
  return store_span(error, span_of(a) - span_of(b), out);
}

sword OCIIntervalCompare(HANDLE, OCIError *error, OCIInterval *a, OCIInterval *b, sword *order) {
  REQUIRE(error, are_alike(a, b) && order);
  *order = ORDER(span_of(a), span_of(b));
  return OCI_SUCCESS;
}
