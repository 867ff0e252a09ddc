/* The OCIDate functions. */
#include <stdio.h>

#include "calendar.h"

sword OCIDateSysDate(OCIError *error, OCIDate *out) {
  struct moment now = current_moment();
  return OCIDateAssign(error, &now.date, out);
}

sword OCIDateAssign(OCIError *error, const OCIDate *date, OCIDate *out) {
  REQUIRE(error, date && out);
  *out = *date;
  return OCI_SUCCESS;
}

sword OCIDateCompare(OCIError *error, const OCIDate *a, const OCIDate *b, sword *order) {
  REQUIRE(error, order);
  TRY(check_date(error, a));
  TRY(check_date(error, b));
  *order = ORDER(seconds_of(a), seconds_of(b));
  return OCI_SUCCESS;
}

sword OCIDateDaysBetween(OCIError *error, const OCIDate *a, const OCIDate *b, sb4 *days) {
  REQUIRE(error, days);
  TRY(check_date(error, a));
  TRY(check_date(error, b));
  *days = (sb4)(day_of(a) - day_of(b));
  return OCI_SUCCESS;
}

sword OCIDateAddDays(OCIError *error, const OCIDate *date, sb4 days, OCIDate *out) {
  REQUIRE(error, out);
  TRY(check_date(error, date));
  return date_at(error, seconds_of(date) + (sb8)days * DAY_SECONDS, out);
}

/* The last day of a month stays the last. */
sword OCIDateAddMonths(OCIError *error, const OCIDate *date, sb4 months, OCIDate *out) {
  REQUIRE(error, out);
  TRY(check_date(error, date));
  OCIDate moved = *date;
  TRY(shift_months(error, &moved, months));
  int last = days_in_month(moved.OCIDateYYYY, moved.OCIDateMM);
  bool was_last = date->OCIDateDD == days_in_month(date->OCIDateYYYY, date->OCIDateMM);
  if (was_last || moved.OCIDateDD > last) moved.OCIDateDD = (ub1)last;
  return date_at(error, seconds_of(&moved), out);
}

sword OCIDateLastDay(OCIError *error, const OCIDate *date, OCIDate *out) {
  TRY(check_date(error, date));
  TRY(OCIDateAssign(error, date, out));
  out->OCIDateDD = (ub1)days_in_month(out->OCIDateYYYY, out->OCIDateMM);
  return OCI_SUCCESS;
}

sword OCIDateNextDay(OCIError *error, const OCIDate *date, const oratext *day, ub4 length, OCIDate *out) {
  REQUIRE(error, day);
  TRY(check_date(error, date));
  char name[16];
  const char *at = name;
  snprintf(name, sizeof name, "%.*s", (int)length, (const char *)day);
  int wanted = take_name(&at, DAY_NAMES, 7);
  if (wanted < 0) return fail(error, 1846, "\"%s\" is not a day of the week", name);
  return OCIDateAddDays(error, date, (wanted - weekday_of(date) + 6) % 7 + 1, out);
}

sword OCIDateToText(OCIError *error, const OCIDate *date, const oratext *model, ub1 model_length,
                    const oratext *language, ub4 language_length, ub4 *size, oratext *buffer) {
  REQUIRE(error, date);
  struct date_format format = {model, language, model_length, language_length, "DD-MON-RR", 0};
  return format_moment(error, &(struct moment){.date = *date}, format, size, buffer);
}

sword OCIDateFromText(OCIError *error, const oratext *source, ub4 length, const oratext *model, ub1 model_length,
                      const oratext *language, ub4 language_length, OCIDate *out) {
  struct date_format format = {model, language, model_length, language_length, "DD-MON-RR", 0};
  struct moment moment;
  TRY(parse_moment(error, source, length, format, &moment));
  return OCIDateAssign(error, &moment.date, out);
}
