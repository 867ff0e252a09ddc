/* Date format models, in English. Invariant: a model is understood whole, or refused by the element that is not. */
#define _GNU_SOURCE
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

#include "calendar.h"

enum { MODEL_BYTES = 256, TEXT_BYTES = 4096 };
enum field {
  YEAR, MONTH, DAY, HOUR, MINUTE, SECOND, HOUR12, DAY_OF_YEAR, DAY_OF_WEEK, SECOND_OF_DAY, JULIAN, QUARTER, ZONE_MINUTE,
  SIGNED_YEAR, SHORT_YEAR, ROUND_YEAR, MONTH_NAME, DAY_NAME, MERIDIAN, FRACTION, ZONE_HOUR, ZONE, RADIX, FILL, EXACT,
  LITERAL, REFUSED, FIELDS
};
struct element {
  const char *name;
  enum field field;
  int width;
  const char *spelling; /* Where it stands in the model; for a literal, its `width` bytes. */
};

static const char *const MONTH_NAMES[12] = {"JANUARY", "FEBRUARY", "MARCH",     "APRIL",   "MAY",      "JUNE",
                                            "JULY",    "AUGUST",   "SEPTEMBER", "OCTOBER", "NOVEMBER", "DECEMBER"};

/* A name stands before those that start it. */
static const struct {
  const char *name;
  enum field field;
  int width;
} ELEMENTS[] = {
    {"SYYYY", SIGNED_YEAR, 4}, {"YYYY", YEAR, 4},     {"YYY", REFUSED, 0},    {"YY", SHORT_YEAR, 2},
    {"RRRR", ROUND_YEAR, 4},   {"RR", ROUND_YEAR, 2}, {"MONTH", MONTH_NAME, 9}, {"MON", MONTH_NAME, 3},
    {"MM", MONTH, 2},          {"MI", MINUTE, 2},     {"DAY", DAY_NAME, 9},   {"DY", DAY_NAME, 3},
    {"DDD", DAY_OF_YEAR, 3},   {"DD", DAY, 2},        {"DS", REFUSED, 0},     {"DL", REFUSED, 0},
    {"D", DAY_OF_WEEK, 1},     {"HH24", HOUR, 2},     {"HH12", HOUR12, 2},    {"HH", HOUR12, 2},
    {"SSSSS", SECOND_OF_DAY, 5}, {"SS", SECOND, 2},   {"AM", MERIDIAN, 2},    {"PM", MERIDIAN, 2},
    {"A.M.", MERIDIAN, 4},     {"P.M.", MERIDIAN, 4}, {"FF", FRACTION, 0},    {"FM", FILL, 0},
    {"FX", EXACT, 0},          {"TZH", ZONE_HOUR, 2}, {"TZM", ZONE_MINUTE, 2}, {"TZR", ZONE, 0},
    {"J", JULIAN, 7},          {"Q", QUARTER, 1},     {"X", RADIX, 0},
};

static sword open_model(OCIError *error, struct date_format format, char model[MODEL_BYTES]) {
  char language[64];
  snprintf(language, sizeof language, "%.*s", (int)format.language_length, format.language ? (const char *)format.language : "");
  if (*language && !strcasestr(language, "AMERICAN") && !strcasestr(language, "ENGLISH")) {
    return unsupported(error, "the date language \"%s\"", language);
  }
  snprintf(model, MODEL_BYTES, "%.*s", (int)format.model_length, format.model ? (const char *)format.model : "");
  if (*model == '\0') strcpy(model, format.fallback);
  return OCI_SUCCESS;
}

static sword next_element(OCIError *error, const char **model, struct element *out) {
  const char *at = *model;
  if (!isalnum((ub1)*at)) {
    bool is_quoted = *at == '"';
    *out = (struct element){"", LITERAL, is_quoted ? (int)strcspn(at + 1, "\"") : 1, at + is_quoted};
    *model = out->spelling + out->width;
    if (is_quoted && **model == '"') ++*model;
    return OCI_SUCCESS;
  }
  for (size_t index = 0; index < COUNT(ELEMENTS); index++) {
    const char *name = ELEMENTS[index].name;
    if (strncasecmp(at, name, strlen(name)) != 0) continue;
    *out = (struct element){name, ELEMENTS[index].field, ELEMENTS[index].width, at};
    if (out->field == REFUSED) break;
    *model += strlen(name);
    if (out->field == FRACTION && **model >= '1' && **model <= '9') out->width = *(*model)++ - '0';
    return OCI_SUCCESS;
  }
  return unsupported(error, "the date format element at \"%.20s\"", at);
}

/* The element's own capitals decide the name's. */
static int write_name(char *out, const char *name, const struct element *element, bool is_padded) {
  int length = sprintf(out, "%-*.*s", is_padded ? element->width : 0, element->width, name);
  bool is_lower = islower((ub1)element->spelling[0]);
  for (int index = !is_lower; index < length && (is_lower || islower((ub1)element->spelling[1])); index++) {
    out[index] = (char)tolower(out[index]);
  }
  return length;
}

sword format_moment(OCIError *error, const struct moment *moment, struct date_format format, ub4 *size, oratext *buffer) {
  REQUIRE(error, size && buffer && format.precision <= 9);
  const OCIDate *date = &moment->date;
  char model[MODEL_BYTES], result[TEXT_BYTES], *out = result;
  TRY(check_date(error, date));
  TRY(open_model(error, format, model));
  int year = abs(date->OCIDateYYYY), hour = date->OCIDateTime.OCITimeHH, zone = abs(moment->offset);
  char zone_sign = moment->offset < 0 ? '-' : '+';
  const long values[FIELDS] = {
      [YEAR] = year, [SHORT_YEAR] = year % 100, [MONTH] = date->OCIDateMM, [DAY] = date->OCIDateDD, [HOUR] = hour,
      [MINUTE] = date->OCIDateTime.OCITimeMI, [SECOND] = date->OCIDateTime.OCITimeSS, [HOUR12] = (hour + 11) % 12 + 1,
      [DAY_OF_YEAR] = day_of(date) - day_number(date->OCIDateYYYY, 1, 1) + 1, [DAY_OF_WEEK] = weekday_of(date) + 1,
      [SECOND_OF_DAY] = seconds_of(date) % DAY_SECONDS, [JULIAN] = day_of(date), [QUARTER] = (date->OCIDateMM + 2) / 3,
      [ZONE_MINUTE] = zone % 60};
  static const char *const meridians[2][2] = {{"AM", "PM"}, {"A.M.", "P.M."}};
  bool is_padded = true;
  for (const char *at = model; *at != '\0';) {
    struct element element;
    TRY(next_element(error, &at, &element));
    int width = is_padded ? element.width : 0;
    switch (element.field) {
      case LITERAL: out += sprintf(out, "%.*s", element.width, element.spelling); break;
      case FILL: is_padded = !is_padded; break;
      case EXACT: break;
      case RADIX: *out++ = '.'; break;
      case SIGNED_YEAR: out += sprintf(out, "%s%0*d", date->OCIDateYYYY < 0 ? "-" : is_padded ? " " : "", width, year); break;
      case ROUND_YEAR: out += sprintf(out, "%0*d", width, element.width == 2 ? year % 100 : year); break;
      case MONTH_NAME: out += write_name(out, MONTH_NAMES[date->OCIDateMM - 1], &element, is_padded); break;
      case DAY_NAME: out += write_name(out, DAY_NAMES[weekday_of(date)], &element, is_padded); break;
      case MERIDIAN: out += write_name(out, meridians[element.width == 4][hour >= 12], &element, false); break;
      case ZONE_HOUR: out += sprintf(out, "%c%02d", zone_sign, zone / 60); break;
      case ZONE: out += sprintf(out, "%c%02d:%02d", zone_sign, zone / 60, zone % 60); break;
      case FRACTION:
        sprintf(out, "%09u", moment->nanosecond);
        out += element.width > 0 ? element.width : format.precision;
        break;
      default: out += sprintf(out, "%0*ld", width, values[element.field]);
    }
  }
  return deliver_text(error, result, (size_t)(out - result), size, buffer);
}

/* What the text has said so far. */
struct reading {
  long values[FIELDS];
  bool is_given[FIELDS];
  int zone_sign, this_year;
};

/* Returns how many digits there were. */
static int take_digits(const char **at, int most, long *value) {
  int count = 0;
  for (*value = 0; count < most && isdigit((ub1)**at); count++) *value = 10 * *value + *(*at)++ - '0';
  return count;
}

static sword read_element(OCIError *error, const struct element *element, bool is_followed, const char **at,
                          struct reading *reading) {
  enum field field = element->field;
  long value = 0;
  int sign = 1, count = 1;
  if ((field == SIGNED_YEAR || field == ZONE_HOUR) && (**at == '-' || **at == '+')) sign = *(*at)++ == '-' ? -1 : 1;
  if (field == MONTH_NAME || (field == MONTH && isalpha((ub1)**at))) {
    count = (int)(value = take_name(at, MONTH_NAMES, 12) + 1);
    field = MONTH;
  } else if (field == DAY_NAME) {
    count = (int)(value = take_name(at, DAY_NAMES, 7) + 1);
    field = DAY_OF_WEEK;
  } else if (field == MERIDIAN) {
    value = toupper((ub1)**at) == 'P';
    count = (value || toupper((ub1)**at) == 'A') && strncasecmp(*at + 1, element->name + 1, (size_t)element->width - 1) == 0;
    if (count) *at += element->width;
  } else if (field == ZONE) {
    sb4 offset;
    TRY(take_zone(error, at, &offset));
    value = offset;
  } else if (field == FRACTION) {
    count = take_digits(at, element->width > 0 ? element->width : 9, &value);
    for (int digits = count; digits < 9; digits++) value *= 10;
  } else if (field == SHORT_YEAR || field == ROUND_YEAR) {
    count = take_digits(at, is_followed ? element->width : 4, &value);
    int now = reading->this_year;
    if (count <= 2) value += now / 100 * 100 + (field == ROUND_YEAR ? 100 * ((now % 100 >= 50) - (value >= 50)) : 0);
    field = YEAR;
  } else if (field == QUARTER) {
    return fail(error, 1820, "Q cannot be read");
  } else {
    count = take_digits(at, element->width, &value);
    if (field == ZONE_HOUR) reading->zone_sign = sign;
    if (field == SIGNED_YEAR) field = YEAR, value *= sign;
  }
  if (count == 0) return fail(error, field == MONTH ? 1843 : 1858, "\"%.20s\" does not match %s", *at, element->name);
  reading->values[field] = value;
  reading->is_given[field] = true;
  return OCI_SUCCESS;
}

static sword assemble(OCIError *error, struct reading *reading, struct moment *out) {
  long *values = reading->values;
  const bool *is_given = reading->is_given;
  if (is_given[HOUR12]) {
    if (values[HOUR12] < 1 || values[HOUR12] > 12) return fail(error, 1849, "the hour must be from 1 to 12");
    values[HOUR] = is_given[MERIDIAN] ? values[HOUR12] % 12 + 12 * values[MERIDIAN] : values[HOUR12];
  }
  OCIDate *date = &out->date;
  OCIDateSetDate(date, values[YEAR], values[MONTH], values[DAY]);
  if (is_given[JULIAN]) TRY(date_at(error, values[JULIAN] * DAY_SECONDS, date));
  if (is_given[DAY_OF_YEAR]) {
    TRY(date_at(error, (day_number((int)values[YEAR], 1, 1) + values[DAY_OF_YEAR] - 1) * DAY_SECONDS, date));
    if (date->OCIDateYYYY != values[YEAR]) return fail(error, 1848, "that year has no day %ld", values[DAY_OF_YEAR]);
  }
  long time = values[SECOND_OF_DAY];
  if (is_given[SECOND_OF_DAY]) values[HOUR] = time / 3600, values[MINUTE] = time / 60 % 60, values[SECOND] = time % 60;
  OCIDateSetTime(date, values[HOUR], values[MINUTE], values[SECOND]);
  TRY(check_date(error, date));
  if (is_given[DAY_OF_WEEK] && values[DAY_OF_WEEK] != weekday_of(date) + 1) {
    return fail(error, 1835, "the date falls on another day of the week");
  }
  if (values[ZONE_HOUR] > 14 || values[ZONE_MINUTE] > 59) return fail(error, 1874, "the time zone is not valid");
  out->nanosecond = (ub4)values[FRACTION];
  out->offset = (sb4)(values[ZONE] + reading->zone_sign * (values[ZONE_HOUR] * 60 + values[ZONE_MINUTE]));
  return OCI_SUCCESS;
}

sword parse_moment(OCIError *error, const oratext *source, size_t length, struct date_format format, struct moment *out) {
  REQUIRE(error, source && length < TEXT_BYTES);
  char model[MODEL_BYTES], given[TEXT_BYTES];
  TRY(open_model(error, format, model));
  snprintf(given, sizeof given, "%.*s", (int)length, (const char *)source);
  OCIDate today = current_moment().date;
  struct reading reading = {{[YEAR] = today.OCIDateYYYY, [MONTH] = today.OCIDateMM, [DAY] = 1}, {0}, 1, today.OCIDateYYYY};
  const char *at = given;
  for (const char *rest = model; *rest != '\0';) {
    struct element element;
    TRY(next_element(error, &rest, &element));
    if (element.field == EXACT) return unsupported(error, "the date format element FX");
    if (element.field == FILL) continue;
    at += strspn(at, " ");
    if (element.field == LITERAL && (element.width != 1 || isalnum((ub1)*element.spelling))) {
      for (; element.width > 0 && *element.spelling == ' '; element.width--) element.spelling++;
      if (*at != '\0' && strncasecmp(at, element.spelling, (size_t)element.width) != 0) {
        return fail(error, 1861, "\"%.20s\" does not match the format's literal", at);
      }
      at += strnlen(at, (size_t)element.width);
    } else if (element.field == LITERAL || element.field == RADIX) {
      /* Any punctuation stands for any other, but a sign may belong to the next field. */
      bool is_sign = (*at == '-' || *at == '+') && *element.spelling != *at && strchr("TtSs", *rest) && toupper((ub1)rest[1]) != 'S';
      if (*at != '\0' && !isalnum((ub1)*at) && !is_sign) at++;
    } else if (*at == '\0') {
      bool is_of_date = element.field <= DAY || element.field == JULIAN || (element.field >= SIGNED_YEAR && element.field <= MONTH_NAME);
      if (is_of_date) return fail(error, 1840, "the text ends before %s", element.name);
    } else if (element.field != FRACTION || isdigit((ub1)*at)) {
      TRY(read_element(error, &element, isalpha((ub1)*rest), &at, &reading));
    }
  }
  if (at[strspn(at, " ")] != '\0') return fail(error, 1830, "the format ends before \"%.20s\"", at);
  return assemble(error, &reading, out);
}
