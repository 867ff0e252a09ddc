/* Number format models. Invariant: a model is understood whole, or refused by the element that is not. */
#define _GNU_SOURCE
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

#include "decimal.h"

enum { MODEL_BYTES = 128, TEXT_BYTES = 512 };

struct model {
  char whole[MODEL_BYTES]; /* '9', '0', 'X' or 'x' for a digit; ',' or 'G' for a separator. */
  int whole_digits, places, fixed_places, scale;
  char point, group, currency[16];
  enum { SIGN_DEFAULT, SIGN_FIRST, SIGN_LAST, SIGN_MI, SIGN_PR } sign;
  bool has_point, has_currency, is_compact, is_minimal, is_scientific, is_hex, blanks_zero;
};

static bool take(const char **at, const char *element) {
  if (strncasecmp(*at, element, strlen(element)) != 0) return false;
  *at += strlen(element);
  return true;
}

static sword read_settings(OCIError *error, const char *at, struct model *model) {
  while (*(at += strspn(at, " ")) != '\0') {
    char name[32], value[sizeof model->currency];
    int length = 0;
    sscanf(at, "%31[A-Za-z_] = '%15[^']'%n", name, value, &length);
    if (length > 0 && strcasecmp(name, "NLS_CURRENCY") == 0) {
      strcpy(model->currency, value);
    } else if (length > 0 && strcasecmp(name, "NLS_NUMERIC_CHARACTERS") == 0 && strlen(value) == 2) {
      model->point = value[0];
      model->group = value[1];
    } else {
      return unsupported(error, "the number setting \"%.60s\"", at);
    }
    at += length;
  }
  return OCI_SUCCESS;
}

static sword read_model(OCIError *error, const oratext *format, ub4 length, const oratext *nls, ub4 nls_length,
                        struct model *model) {
  char source[MODEL_BYTES], settings[MODEL_BYTES];
  if (length >= MODEL_BYTES || nls_length >= MODEL_BYTES) return fail(error, 22061, "the format is too long");
  snprintf(source, sizeof source, "%.*s", (int)length, format ? (const char *)format : "");
  snprintf(settings, sizeof settings, "%.*s", (int)nls_length, nls ? (const char *)nls : "");
  *model = (struct model){.point = '.', .group = ',', .currency = "$"};
  TRY(read_settings(error, settings, model));
  const char *at = source;
  model->is_compact = take(&at, "FM");
  model->is_scientific = strcasecmp(at, "TME") == 0;
  model->is_minimal = !*at || model->is_scientific || strcasecmp(at, "TM") == 0 || strcasecmp(at, "TM9") == 0;
  if (model->is_minimal) return OCI_SUCCESS;
  if (take(&at, "S")) model->sign = SIGN_FIRST;
  bool is_scaled = false;
  for (char *whole = model->whole; *at != '\0';) {
    char element = *at;
    bool is_last_sign_free = model->sign == SIGN_DEFAULT;
    if (take(&at, "9") || take(&at, "0") || take(&at, "X")) {
      model->is_hex |= !isdigit(element);
      model->scale += is_scaled;
      if (!model->has_point) *whole++ = element, model->whole_digits++;
      else model->places++;
      if (model->has_point && element == '0') model->fixed_places = model->places;
    } else if (!model->has_point && (take(&at, ",") || take(&at, "G"))) {
      *whole++ = element == ',' ? ',' : 'G';
    } else if (!model->has_point && !is_scaled && (take(&at, ".") || take(&at, "D"))) {
      model->has_point = true;
      if (element == '.') model->point = '.';
    } else if (take(&at, "$") || (model->whole_digits == 0 && take(&at, "L"))) {
      model->has_currency = true;
      if (element == '$') strcpy(model->currency, "$");
    } else if (!model->has_point && take(&at, "V")) is_scaled = true;
    else if (take(&at, "B")) model->blanks_zero = true;
    else if (take(&at, "EEEE")) model->is_scientific = true;
    else if (is_last_sign_free && strcasecmp(at, "S") == 0) model->sign = SIGN_LAST, at++;
    else if (is_last_sign_free && strcasecmp(at, "MI") == 0) model->sign = SIGN_MI, at += 2;
    else if (is_last_sign_free && strcasecmp(at, "PR") == 0) model->sign = SIGN_PR, at += 2;
    else return unsupported(error, "the element at \"%.20s\" in the number format \"%.50s\"", at, source);
  }
  if (model->is_hex && source[strspn(source, "FMfm0Xx")]) return fail(error, 22061, "X goes only with 0 and FM");
  return OCI_SUCCESS;
}

static char *write_digits(char *out, const decimal *value, int first_power, int last_power) {
  for (int power = first_power; power >= last_power; power--) *out++ = (char)('0' + digit_at(value, power));
  return out;
}

static void write_minimal(const struct model *model, decimal value, char *out) {
  int exponent = value.sign == 0 ? 0 : value.point - 1;
  bool is_scientific = model->is_scientific || value.point > 64 || value.count - value.point > 63;
  if (is_scientific || value.sign == 0) value.point = 1;
  if (value.sign < 0) *out++ = '-';
  out = write_digits(out, &value, value.point - 1, 0);
  if (value.count > value.point) *out++ = model->point;
  out = write_digits(out, &value, -1, value.point - value.count);
  if (is_scientific) sprintf(out, "E%+03d", exponent);
}

/* Fills `digits` with one for each place of the model's whole part, and says whether the value fits. */
static bool whole_digits(const struct model *model, decimal value, char *digits) {
  if (!model->is_hex) {
    write_digits(digits, &value, model->whole_digits - 1, 0);
    return value.point <= model->whole_digits;
  }
  const char *alphabet = strchr(model->whole, 'x') ? "0123456789abcdef" : "0123456789ABCDEF";
  decimal sixteen = decimal_of(16), digit;
  if (value.sign < 0) return false;
  for (int index = model->whole_digits - 1; index >= 0; index--) {
    value = divide_decimals(&value, &sixteen, 0, &digit);
    digits[index] = alphabet[10 * digit_at(&digit, 1) + digit_at(&digit, 0)];
  }
  return value.sign == 0;
}

static void write_formatted(const struct model *model, decimal value, char *result) {
  static const char *const before[][2] = {{"", "-"}, {"+", "-"}, {"", ""}, {"", ""}, {"", "<"}};
  static const char *const after[][2] = {{"", ""}, {"", ""}, {"+", "-"}, {" ", "-"}, {" ", ">"}};
  const char *currency = model->has_currency ? model->currency : "";
  int width = (int)(strlen(model->whole) + strlen(currency)) + model->has_point + model->places + 1 +
              (model->sign == SIGN_PR) + 5 * model->is_scientific;
  bool is_negative = value.sign < 0;
  int exponent = 0;
  if (value.sign != 0) value.point += model->scale;
  if (model->is_scientific && value.sign != 0) {
    shorten(&value, model->places + 1 - value.point, true);
    exponent = value.point - 1;
    value.point = 1;
  }
  shorten(&value, model->places, true);
  char digits[MODEL_BYTES] = "", body[TEXT_BYTES] = "", *out = body;
  if (!whole_digits(model, value, digits)) {
    memset(result, '#', (size_t)width);
    return;
  }
  int places = model->places;
  while (model->is_compact && places > model->fixed_places && digit_at(&value, -places) == 0) places--;
  out += sprintf(out, "%s%s", before[model->sign][is_negative], currency);
  const char *digit = digits;
  bool has_begun = false;
  for (const char *element = model->whole; *element != '\0'; element++) {
    if (*element == ',' || *element == 'G') {
      if (has_begun) *out++ = *element == ',' ? ',' : model->group;
      continue;
    }
    has_begun |= *digit != '0' || *element == '0' || (digit[1] == '\0' && (places == 0 || model->is_scientific));
    if (has_begun) *out++ = *digit;
    digit++;
  }
  if (model->has_point) *out++ = model->point;
  out = write_digits(out, &value, -1, -places);
  if (model->is_scientific) out += sprintf(out, "E%+03d", exponent);
  if (!model->is_compact || *after[model->sign][is_negative] != ' ') strcpy(out, after[model->sign][is_negative]);
  sprintf(result, "%*s", model->is_compact ? 0 : width, model->blanks_zero && value.sign == 0 ? "" : body);
}

sword OCINumberToText(OCIError *error, const OCINumber *number, const oratext *format, ub4 format_length,
                      const oratext *nls, ub4 nls_length, ub4 *size, oratext *buffer) {
  REQUIRE(error, size && buffer);
  struct model model;
  decimal value;
  TRY(read_model(error, format, format_length, nls, nls_length, &model));
  TRY(load_number(error, number, &value));
  char result[TEXT_BYTES] = "";
  if (model.is_minimal) write_minimal(&model, value, result);
  else write_formatted(&model, value, result);
  return deliver_text(error, result, strlen(result), size, buffer);
}

static bool read_hex(const struct model *model, const char *at, decimal *value) {
  size_t count = strspn(at, "0123456789abcdefABCDEF");
  if (count == 0 || at[count] != '\0' || count > (size_t)model->whole_digits) return false;
  decimal sixteen = decimal_of(16);
  for (*value = (decimal){0}; *at != '\0'; at++) {
    decimal shifted = multiply_decimals(value, &sixteen), digit = decimal_of(strtol((char[]){*at, 0}, NULL, 16));
    *value = add_decimals(&shifted, &digit);
  }
  return true;
}

static bool read_formatted(const struct model *model, const char *at, decimal *value) {
  char numeral[TEXT_BYTES + 1] = "+", *out = numeral + 1;
  bool is_bracketed = model->sign == SIGN_PR && take(&at, "<");
  bool is_sign_last = model->sign == SIGN_LAST || model->sign == SIGN_MI;
  if (is_bracketed) numeral[0] = '-';
  else if (!is_sign_last && (*at == '-' || *at == '+')) numeral[0] = *at++;
  if (model->has_currency && !take(&at, model->currency)) return false;
  char group = strchr(model->whole, 'G') ? model->group : strchr(model->whole, ',') ? ',' : '\0';
  int whole = 0, places = 0;
  for (; *at != '\0' && (isdigit((ub1)*at) || *at == group); at++) {
    if (*at != group) *out++ = *at, whole++;
  }
  if (*at == model->point) {
    for (*out++ = '.', at++; isdigit((ub1)*at); places++) *out++ = *at++;
  }
  if ((model->is_minimal || model->is_scientific) && toupper((ub1)*at) == 'E') {
    do *out++ = *at++;
    while (isdigit((ub1)*at) || (toupper((ub1)at[-1]) == 'E' && (*at == '-' || *at == '+')));
  }
  if (is_sign_last && (*at == '-' || *at == '+')) numeral[0] = *at++;
  if (is_bracketed && !take(&at, ">")) return false;
  if (!model->is_minimal && (whole > model->whole_digits || places > model->places)) return false;
  return *at == '\0' && model->scale == 0 && parse_decimal(numeral, value);
}

sword OCINumberFromText(OCIError *error, const oratext *source, ub4 length, const oratext *format, ub4 format_length,
                        const oratext *nls, ub4 nls_length, OCINumber *out) {
  REQUIRE(error, source);
  struct model model;
  TRY(read_model(error, format, format_length, nls, nls_length, &model));
  length = (ub4)strnlen((const char *)source, length);
  while (length > 0 && source[length - 1] == ' ') length--;
  while (length > 0 && *source == ' ') source++, length--;
  if (length >= TEXT_BYTES) return fail(error, 22062, "the text is too long for a number");
  char given[TEXT_BYTES] = "";
  memcpy(given, source, length);
  decimal value;
  if (model.is_hex ? read_hex(&model, given, &value) : read_formatted(&model, given, &value)) {
    return store_number(error, value, out);
  }
  return fail(error, 22062, "\"%.60s\" is not a number in that format", given);
}
