/* The datums of numbers, dates and intervals. Text is made in `room`. */
#ifndef EXTGATE_DATUMS_H
#define EXTGATE_DATUMS_H
#include "../core/ask.h"
#include "calendar.h"

enum { SCALAR_ROOM = 160 };
double real_of(struct datum value);
struct datum real_datum(double real);
sword read_number(OCIError *error, struct datum value, OCINumber *out);
sword number_datum(OCIError *error, const OCINumber *number, char *room, struct datum *out);
/* False unless `value` is ISO 8601 text. */
bool read_moment(struct datum value, struct moment *out);
sword moment_datum(OCIError *error, const struct moment *moment, bool is_zoned, char *room, struct datum *out);
void read_interval(struct datum value, OCIInterval *out);
struct datum interval_datum(const OCIInterval *interval, char *room);
#endif
