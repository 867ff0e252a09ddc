/* Counting days, checking dates, and reading the names of days and time zones. */
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <time.h>

#include "calendar.h"

enum { FIRST_GREGORIAN_DAY = 2299161, LAST_DAY = 5373484, FIRST_YEAR = -4712, LAST_YEAR = 9999 };

const char *const DAY_NAMES[7] = {"SUNDAY", "MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY"};

int days_in_month(int year, int month) {
  if (month != 2) return month == 4 || month == 6 || month == 9 || month == 11 ? 30 : 31;
  return year % 4 == 0 && (year < 1582 || year % 100 != 0 || year % 400 == 0) ? 29 : 28;
}

long day_number(int year, int month, int day) {
  /* Years are counted from March of 4800 BC, which puts each leap day last. */
  long years = year + 4800 - (month < 3);
  long julian = day + (153 * ((month + 9) % 12) + 2) / 5 + 365 * years + years / 4 - 32083;
  long gregorian = julian - years / 100 + years / 400 + 38;
  return gregorian >= FIRST_GREGORIAN_DAY ? gregorian : julian;
}

long day_of(const OCIDate *date) { return day_number(date->OCIDateYYYY, date->OCIDateMM, date->OCIDateDD); }

int weekday_of(const OCIDate *date) { return (int)((day_of(date) + 1) % 7); }

sb8 seconds_of(const OCIDate *date) {
  const OCITime *time = &date->OCIDateTime;
  return day_of(date) * DAY_SECONDS + time->OCITimeHH * 3600 + time->OCITimeMI * 60 + time->OCITimeSS;
}

static sword bad_year(OCIError *error) { return fail(error, 1841, "the year must be from -4712 to 9999, and not 0"); }

sword date_at(OCIError *error, sb8 seconds, OCIDate *out) {
  long day = seconds / DAY_SECONDS, time = seconds % DAY_SECONDS;
  if (seconds < 0 || day > LAST_DAY) return bad_year(error);
  int year = FIRST_YEAR + (int)(day / 366), month = 1;
  while (day_number(year + 1, 1, 1) <= day) year++;
  while (month < 12 && day_number(year, month + 1, 1) <= day) month++;
  if (year == 0) return bad_year(error);
  int skipped = year == 1582 && month == 10 && day >= FIRST_GREGORIAN_DAY ? 10 : 0;
  OCIDateSetDate(out, year, month, day - day_number(year, month, 1) + 1 + skipped);
  OCIDateSetTime(out, time / 3600, time / 60 % 60, time % 60);
  return OCI_SUCCESS;
}

sword OCIDateCheck(OCIError *error, const OCIDate *date, uword *faults) {
  REQUIRE(error, date && faults);
  int year = date->OCIDateYYYY, month = date->OCIDateMM, day = date->OCIDateDD;
  *faults = 0;
  if (year == 0) *faults |= OCI_DATE_YEAR_ZERO;
  if (year < FIRST_YEAR) *faults |= OCI_DATE_INVALID_YEAR | OCI_DATE_YEAR_BELOW_VALID;
  if (year > LAST_YEAR) *faults |= OCI_DATE_INVALID_YEAR;
  if (month < 1) *faults |= OCI_DATE_INVALID_MONTH | OCI_DATE_MONTH_BELOW_VALID;
  if (month > 12) *faults |= OCI_DATE_INVALID_MONTH;
  if (day < 1) *faults |= OCI_DATE_INVALID_DAY | OCI_DATE_DAY_BELOW_VALID;
  if (day > days_in_month(year, month)) *faults |= OCI_DATE_INVALID_DAY;
  if (year == 1582 && month == 10 && day > 4 && day < 15) *faults |= OCI_DATE_DAY_MISSING_FROM_1582;
  if (date->OCIDateTime.OCITimeHH > 23) *faults |= OCI_DATE_INVALID_HOUR;
  if (date->OCIDateTime.OCITimeMI > 59) *faults |= OCI_DATE_INVALID_MINUTE;
  if (date->OCIDateTime.OCITimeSS > 59) *faults |= OCI_DATE_INVALID_SECOND;
  return OCI_SUCCESS;
}

sword check_date(OCIError *error, const OCIDate *date) {
  uword faults = 0;
  TRY(OCIDateCheck(error, date, &faults));
  if (faults & (OCI_DATE_INVALID_YEAR | OCI_DATE_YEAR_ZERO)) return bad_year(error);
  if (faults & OCI_DATE_INVALID_MONTH) return fail(error, 1843, "the month must be from 1 to 12");
  if (faults & OCI_DATE_INVALID_HOUR) return fail(error, 1850, "the hour must be from 0 to 23");
  if (faults & OCI_DATE_INVALID_MINUTE) return fail(error, 1851, "the minute must be from 0 to 59");
  if (faults & OCI_DATE_INVALID_SECOND) return fail(error, 1852, "the second must be from 0 to 59");
  return faults == 0 ? OCI_SUCCESS : fail(error, 1839, "that month has no day %d", date->OCIDateDD);
}

sword shift_months(OCIError *error, OCIDate *date, sb8 months) {
  months += (date->OCIDateYYYY - FIRST_YEAR) * 12 + date->OCIDateMM - 1;
  sb8 year = months / 12 + FIRST_YEAR;
  if (months < 0 || year > LAST_YEAR || year == 0) return bad_year(error);
  OCIDateSetDate(date, year, months % 12 + 1, date->OCIDateDD);
  return OCI_SUCCESS;
}

struct moment current_moment(void) {
  struct timespec now;
  struct tm local;
  clock_gettime(CLOCK_REALTIME, &now);
  localtime_r(&now.tv_sec, &local);
  struct moment moment = {.nanosecond = (ub4)now.tv_nsec, .offset = (sb4)(local.tm_gmtoff / 60)};
  OCIDateSetDate(&moment.date, local.tm_year + 1900, local.tm_mon + 1, local.tm_mday);
  OCIDateSetTime(&moment.date, local.tm_hour, local.tm_min, local.tm_sec);
  return moment;
}

int take_name(const char **at, const char *const *names, int count) {
  for (int index = 0; index < count; index++) {
    if (strncasecmp(*at, names[index], 3) != 0) continue;
    size_t length = strlen(names[index]);
    *at += strncasecmp(*at, names[index], length) == 0 ? length : 3;
    return index;
  }
  return -1;
}

sword take_zone(OCIError *error, const char **at, sb4 *offset) {
  char sign[2], hours[3], minutes[3];
  int length = 0;
  if (strncasecmp(*at, "UTC", 3) == 0 || strncasecmp(*at, "GMT", 3) == 0 || strcasecmp(*at, "Z") == 0) {
    *at += strnlen(*at, 3);
    *offset = 0;
    return OCI_SUCCESS;
  }
  sscanf(*at, "%1[+-]%2[0-9]:%2[0-9]%n", sign, hours, minutes, &length);
  if (length == 0 && **at >= 'A') return unsupported(error, "the time zone region \"%.40s\"", *at);
  if (length == 0 || atoi(minutes) > 59 || atoi(hours) > 14) return fail(error, 1874, "the time zone is not valid");
  *offset = (sign[0] == '-' ? -1 : 1) * (atoi(hours) * 60 + atoi(minutes));
  *at += length;
  return OCI_SUCCESS;
}
