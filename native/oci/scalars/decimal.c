#include "decimal.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

enum { FACTOR_DIGITS = 100, MOST_PAIRS = 20, POSITIVE_BIAS = 193, NEGATIVE_BIAS = 62, NEGATIVE_END = 102 };

static void normalize(decimal *value) {
  int zeros = 0;
  while (value->count > 0 && value->digits[value->count - 1] == 0) value->count--;
  while (zeros < value->count && value->digits[zeros] == 0) zeros++;
  value->count -= zeros;
  value->point -= zeros;
  memmove(value->digits, value->digits + zeros, (size_t)value->count);
  if (value->count == 0) value->sign = value->point = 0;
}

int digit_at(const decimal *value, int power) {
  int index = value->point - 1 - power;
  return index >= 0 && index < value->count ? value->digits[index] : 0;
}

bool parse_decimal(const char *at, decimal *out) {
  *out = (decimal){.sign = *at == '-' ? -1 : 1};
  if (*at == '-' || *at == '+') at++;
  bool has_digit = false, is_fraction = false;
  for (; isdigit((ub1)*at) || (*at == '.' && !is_fraction); at++) {
    if (*at == '.') {
      is_fraction = true;
      continue;
    }
    has_digit = true;
    if (!is_fraction) out->point++;
    if (*at == '0' && out->count == 0) out->point--;
    else if (out->count < FACTOR_DIGITS) out->digits[out->count++] = (ub1)(*at - '0');
  }
  if (*at == 'e' || *at == 'E') {
    if (!isdigit((ub1)at[1 + (at[1] == '-' || at[1] == '+')])) return false;
    char *end;
    long exponent = strtol(at + 1, &end, 10);
    out->point += exponent > 99999 ? 99999 : exponent < -99999 ? -99999 : (int)exponent;
    at = end;
  }
  normalize(out);
  return has_digit && *at == '\0';
}

decimal decimal_of(long integer) {
  char numeral[24];
  decimal value;
  snprintf(numeral, sizeof numeral, "%ld", integer);
  parse_decimal(numeral, &value);
  return value;
}

static int compare_sizes(const decimal *a, const decimal *b) {
  if (a->count == 0 || b->count == 0) return ORDER(a->count, b->count);
  if (a->point != b->point) return ORDER(a->point, b->point);
  int order = memcmp(a->digits, b->digits, (size_t)(a->count < b->count ? a->count : b->count));
  return order != 0 ? ORDER(order, 0) : ORDER(a->count, b->count);
}

int compare_decimals(const decimal *a, const decimal *b) {
  return a->sign != b->sign ? ORDER(a->sign, b->sign) : a->sign * compare_sizes(a, b);
}

void shorten(decimal *value, long places, bool rounds) {
  long kept = value->point + places;
  if (kept >= value->count) return;
  bool goes_up = rounds && kept >= 0 && value->digits[kept] >= 5;
  value->count = kept < 0 ? 0 : (int)kept;
  if (goes_up) {
    while (value->count > 0 && value->digits[value->count - 1] == 9) value->count--;
    if (value->count > 0) value->digits[value->count - 1]++;
    else *value = (decimal){value->sign, value->point + 1, 1, {1}};
  }
  normalize(value);
}

decimal add_decimals(const decimal *a, const decimal *b) {
  if (compare_sizes(a, b) < 0) return add_decimals(b, a);
  if (b->sign == 0) return *a;
  int a_last = a->point - a->count, b_last = b->point - b->count;
  decimal sum = {.sign = a->sign, .point = a->point + 1};
  sum.count = sum.point - (a_last < b_last ? a_last : b_last);
  if (sum.count > DECIMAL_DIGITS) sum.count = DECIMAL_DIGITS;
  for (int index = sum.count - 1, carry = 0; index >= 0; index--) {
    int power = sum.point - 1 - index;
    int digit = digit_at(a, power) + a->sign * b->sign * digit_at(b, power) + carry;
    carry = digit < 0 ? -1 : digit / 10;
    sum.digits[index] = (ub1)(digit - 10 * carry);
  }
  normalize(&sum);
  return sum;
}

decimal multiply_decimals(const decimal *a, const decimal *b) {
  int a_count = a->count < FACTOR_DIGITS ? a->count : FACTOR_DIGITS;
  int b_count = b->count < FACTOR_DIGITS ? b->count : FACTOR_DIGITS;
  decimal product = {.sign = a->sign * b->sign, .point = a->point + b->point, .count = a_count + b_count};
  for (int i = a_count - 1; i >= 0; i--) {
    int carry = 0;
    for (int j = b_count - 1; j >= 0; j--) {
      carry += product.digits[i + j + 1] + a->digits[i] * b->digits[j];
      product.digits[i + j + 1] = (ub1)(carry % 10);
      carry /= 10;
    }
    product.digits[i] = (ub1)carry;
  }
  normalize(&product);
  return product;
}

decimal divide_decimals(const decimal *a, const decimal *b, int places, decimal *remainder) {
  decimal quotient = {.sign = a->sign * b->sign, .point = a->point - b->point + 1}, rest = *a, step = *b;
  step.sign = -a->sign;
  for (int power = quotient.point - 1; power >= -places && rest.sign != 0 && quotient.count < DECIMAL_DIGITS; power--) {
    step.point = b->point + power;
    for (; compare_sizes(&rest, &step) >= 0; quotient.digits[quotient.count]++) rest = add_decimals(&rest, &step);
    quotient.count++;
  }
  normalize(&quotient);
  if (remainder != NULL) *remainder = rest;
  return quotient;
}

sword load_number(OCIError *error, const OCINumber *number, decimal *out) {
  REQUIRE(error, number);
  const ub1 *bytes = number->OCINumberPart;
  int pairs = bytes[0] - 1;
  *out = (decimal){0};
  if (pairs == 0 && bytes[1] == 0x80) return OCI_SUCCESS;
  if ((pairs == 0 && bytes[1] == 0) || (pairs == 1 && bytes[1] == 0xff && bytes[2] == 101)) {
    return fail(error, 22053, "overflow: the number is infinite");
  }
  if (pairs < 1 || pairs > MOST_PAIRS) return fail(error, 22060, "the OCINumber is invalid or was never set");
  out->sign = bytes[1] & 0x80 ? 1 : -1;
  out->point = 2 * (out->sign > 0 ? bytes[1] - POSITIVE_BIAS : NEGATIVE_BIAS - bytes[1]) + 2;
  if (out->sign < 0 && bytes[pairs + 1] == NEGATIVE_END) pairs--;
  for (int index = 0; index < pairs; index++) {
    int pair = out->sign > 0 ? bytes[index + 2] - 1 : 101 - bytes[index + 2];
    if (pair < 0 || pair > 99) return fail(error, 22060, "the OCINumber is invalid or was never set");
    out->digits[out->count++] = (ub1)(pair / 10);
    out->digits[out->count++] = (ub1)(pair % 10);
  }
  normalize(out);
  return OCI_SUCCESS;
}

sword store_number(OCIError *error, decimal value, OCINumber *out) {
  REQUIRE(error, out);
  shorten(&value, 2 * MOST_PAIRS - (value.point + (value.point & 1)), true);
  if (value.point > 126) return fail(error, 22053, "overflow: a NUMBER is below 1e126");
  *out = (OCINumber){{1, 0x80}};
  if (value.sign == 0 || value.point < -129) return OCI_SUCCESS;
  ub1 *bytes = out->OCINumberPart;
  int exponent = (value.point + (value.point & 1)) / 2 - 1;
  bytes[1] = (ub1)(value.sign > 0 ? POSITIVE_BIAS + exponent : NEGATIVE_BIAS - exponent);
  for (int power = 2 * exponent; power + 1 >= value.point - value.count; power -= 2) {
    int pair = 10 * digit_at(&value, power + 1) + digit_at(&value, power);
    bytes[++bytes[0]] = (ub1)(value.sign > 0 ? pair + 1 : 101 - pair);
  }
  if (value.sign < 0 && bytes[0] <= MOST_PAIRS) bytes[++bytes[0]] = NEGATIVE_END;
  return OCI_SUCCESS;
}

void store_whole(bool is_negative, ub8 magnitude, OCINumber *out) {
  ub1 pairs[10], *bytes = out->OCINumberPart;
  int count = 0, lowest = 0;
  *out = (OCINumber){{1, 0x80}};
  if (magnitude == 0) return;
  for (; magnitude > 0; magnitude /= 100) pairs[count++] = (ub1)(magnitude % 100);
  while (pairs[lowest] == 0) lowest++;
  bytes[1] = (ub1)(is_negative ? NEGATIVE_BIAS - (count - 1) : POSITIVE_BIAS + (count - 1));
  while (count-- > lowest) bytes[++bytes[0]] = (ub1)(is_negative ? 101 - pairs[count] : pairs[count] + 1);
  if (is_negative) bytes[++bytes[0]] = NEGATIVE_END;
}

bool load_whole(const OCINumber *number, sb8 *out) {
  const ub1 *bytes = number->OCINumberPart;
  bool is_negative = bytes[1] < 0x80;
  int pairs = bytes[0] - 1, exponent = is_negative ? NEGATIVE_BIAS - bytes[1] : bytes[1] - POSITIVE_BIAS;
  *out = 0;
  if (pairs < 1 || pairs > MOST_PAIRS) return pairs == 0 && bytes[1] == 0x80;
  if (is_negative && bytes[pairs + 1] == NEGATIVE_END) pairs--;
  if (pairs < 1 || pairs > exponent + 1 || exponent > 8) return false;
  for (int index = 0; index <= exponent; index++) {
    int pair = index >= pairs ? 0 : is_negative ? 101 - bytes[index + 2] : bytes[index + 2] - 1;
    if (pair < 0 || pair > 99) return false;
    *out = 100 * *out + (is_negative ? -pair : pair);
  }
  return true;
}
