/* Oracle's calendar: Julian until 4 October 1582, from 4712 BC to AD 9999, with no year 0. */
#ifndef EXTGATE_CALENDAR_H
#define EXTGATE_CALENDAR_H
#include "../core/call.h"

enum { DAY_SECONDS = 86400, NANOSECONDS = 1000000000 };

/* src/languages/c/agent/oci-values.ts writes and reads these. */
struct moment {
  OCIDate date;
  ub4 nanosecond;
  sb4 offset; /* Minutes east of UTC. */
};
struct OCIDateTime {
  struct header header;
  struct moment moment;
};
struct OCIInterval {
  struct header header;
  sb8 amount;      /* Months, or seconds. */
  sb4 nanoseconds; /* Never of the opposite sign. */
};
_Static_assert(sizeof(OCIDateTime) == 32 && sizeof(OCIInterval) == 32, "one cell each");

extern const char *const DAY_NAMES[7]; /* From Sunday. */

int days_in_month(int year, int month);
/* The Julian day number. */
long day_number(int year, int month, int day);
long day_of(const OCIDate *date);
/* 0 for Sunday. */
int weekday_of(const OCIDate *date);
/* Seconds since the start of day 0. */
sb8 seconds_of(const OCIDate *date);
sword date_at(OCIError *error, sb8 seconds, OCIDate *out);
sword check_date(OCIError *error, const OCIDate *date);
/* Moves the year and month alone. */
sword shift_months(OCIError *error, OCIDate *date, sb8 months);
struct moment current_moment(void);
/* The index of the name whose whole or first three letters start `*at`, which is moved past it; or -1. */
int take_name(const char **at, const char *const *names, int count);
/* Reads +HH:MM, Z, UTC or GMT. */
sword take_zone(OCIError *error, const char **at, sb4 *offset);

/* date-format.c. A date format model, with the model to use if it is empty. */
struct date_format {
  const oratext *model, *language;
  size_t model_length, language_length;
  const char *fallback;
  int precision; /* Of FF. */
};
sword format_moment(OCIError *error, const struct moment *moment, struct date_format format, ub4 *size, oratext *buffer);
sword parse_moment(OCIError *error, const oratext *source, size_t length, struct date_format format, struct moment *out);
#endif
