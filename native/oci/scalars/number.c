/* OCINumber's conversions and arithmetic. Invariant: a result is rounded once, and may be one of the operands. */
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "decimal.h"

/* Digits worked out where the exact result has no end. */
enum { WORKING_DIGITS = 50 };
static const decimal ONE = {1, 1, 1, {1}};

#define LOAD(name, number) \
  decimal name; \
  TRY(load_number(error, number, &name))

static sword check_integer(OCIError *error, uword size, uword sign) {
  if (size != 1 && size != 2 && size != 4 && size != 8) return fail(error, 22057, "no integer has %u bytes", size);
  if (sign != OCI_NUMBER_SIGNED && sign != OCI_NUMBER_UNSIGNED) return fail(error, 22055, "%u is not a sign flag", sign);
  return OCI_SUCCESS;
}

sword OCINumberFromInt(OCIError *error, const void *integer, uword size, uword sign, OCINumber *out) {
  REQUIRE(error, integer && out);
  TRY(check_integer(error, size, sign));
  ub8 bits = 0;
  memcpy(&bits, integer, size);
  bool is_negative = sign == OCI_NUMBER_SIGNED && bits >> (8 * size - 1);
  if (is_negative) bits = -bits & (ULONG_MAX >> (64 - 8 * size));
  store_whole(is_negative, bits, out);
  return OCI_SUCCESS;
}

sword OCINumberToInt(OCIError *error, const OCINumber *number, uword size, uword sign, void *out) {
  REQUIRE(error, out);
  TRY(check_integer(error, size, sign));
  ub8 most = ULONG_MAX >> (64 - 8 * size);
  sb8 small;
  if (number != NULL && load_whole(number, &small) && (ub8)small <= most / 2) {
    memcpy(out, &small, size);
    return OCI_SUCCESS;
  }
  LOAD(value, number);
  shorten(&value, 0, false);
  if (value.sign < 0 && sign == OCI_NUMBER_UNSIGNED) return fail(error, 22063, "a negative number was read as unsigned");
  if (sign == OCI_NUMBER_SIGNED) most = most / 2 + (value.sign < 0);
  unsigned __int128 whole = 0;
  for (int power = value.point - 1; power >= 0 && whole <= most; power--) whole = 10 * whole + digit_at(&value, power);
  if (whole > most) return fail(error, 22053, "overflow: the number does not fit in %u bytes", size);
  ub8 bits = value.sign < 0 ? -(ub8)whole : (ub8)whole;
  memcpy(out, &bits, size);
  return OCI_SUCCESS;
}

/* The numeral has no decimal point, which the routine's locale could change. */
static void write_real(const decimal *value, uword size, void *out) {
  char numeral[DECIMAL_DIGITS + 16] = {value->sign < 0 ? '-' : '+', '0'};
  for (int index = 0; index < value->count; index++) numeral[index + 2] = (char)('0' + value->digits[index]);
  sprintf(numeral + 2 + value->count, "e%d", value->point - value->count);
  if (size == sizeof(float)) *(float *)out = strtof(numeral, NULL);
  else if (size == sizeof(double)) *(double *)out = strtod(numeral, NULL);
  else *(long double *)out = strtold(numeral, NULL);
}

static long double read_real(const void *real, uword size) {
  if (size == sizeof(float)) return *(const float *)real;
  return size == sizeof(double) ? *(const double *)real : *(const long double *)real;
}

static bool is_real_size(uword size) { return size == sizeof(float) || size == sizeof(double) || size == sizeof(long double); }

/* Takes the shortest numeral that reads back as the same real, so 0.1 becomes 0.1. */
sword OCINumberFromReal(OCIError *error, const void *real, uword size, OCINumber *out) {
  REQUIRE(error, real && is_real_size(size));
  long double given = read_real(real, size), back;
  if (!isfinite(given)) return fail(error, 22053, "overflow: a NUMBER cannot be NaN or infinite");
  decimal value;
  for (int digits = size == sizeof(float) ? FLT_DIG : DBL_DIG; digits <= DECIMAL_DIG; digits++) {
    char numeral[64];
    snprintf(numeral, sizeof numeral, "%.*Le", digits - 1, given);
    numeral[1 + (numeral[0] == '-')] = '.';
    parse_decimal(numeral, &value);
    write_real(&value, size, &back);
    if (read_real(&back, size) == given) break;
  }
  return store_number(error, value, out);
}

sword OCINumberToReal(OCIError *error, const OCINumber *number, uword size, void *out) {
  REQUIRE(error, out && is_real_size(size));
  LOAD(value, number);
  long double real = 0;
  write_real(&value, size, &real);
  if (isinf(read_real(&real, size))) return fail(error, 22053, "overflow: the number does not fit in a float");
  memcpy(out, &real, size);
  return OCI_SUCCESS;
}

static sword add(OCIError *error, const OCINumber *left, decimal right, int sign, OCINumber *out) {
  LOAD(a, left);
  right.sign *= sign;
  return store_number(error, add_decimals(&a, &right), out);
}

sword OCINumberAdd(OCIError *error, const OCINumber *left, const OCINumber *right, OCINumber *out) {
  LOAD(b, right);
  return add(error, left, b, 1, out);
}

sword OCINumberSub(OCIError *error, const OCINumber *left, const OCINumber *right, OCINumber *out) {
  LOAD(b, right);
  return add(error, left, b, -1, out);
}

sword OCINumberInc(OCIError *error, OCINumber *number) { return add(error, number, ONE, 1, number); }

sword OCINumberDec(OCIError *error, OCINumber *number) { return add(error, number, ONE, -1, number); }

sword OCINumberMul(OCIError *error, const OCINumber *left, const OCINumber *right, OCINumber *out) {
  LOAD(a, left);
  LOAD(b, right);
  return store_number(error, multiply_decimals(&a, &b), out);
}

static decimal ratio(const decimal *a, const decimal *b) {
  return divide_decimals(a, b, WORKING_DIGITS - (a->point - b->point), NULL);
}

static sword division_by_zero(OCIError *error) { return fail(error, 1476, "the divisor is zero"); }

sword OCINumberDiv(OCIError *error, const OCINumber *left, const OCINumber *right, OCINumber *out) {
  LOAD(a, left);
  LOAD(b, right);
  return b.sign == 0 ? division_by_zero(error) : store_number(error, ratio(&a, &b), out);
}

sword OCINumberMod(OCIError *error, const OCINumber *left, const OCINumber *right, OCINumber *out) {
  LOAD(a, left);
  LOAD(b, right);
  if (b.sign == 0) return division_by_zero(error);
  decimal remainder;
  divide_decimals(&a, &b, 0, &remainder);
  return store_number(error, remainder, out);
}

sword OCINumberIntPower(OCIError *error, const OCINumber *number, sword exponent, OCINumber *out) {
  LOAD(base, number);
  if (base.sign == 0 && exponent < 0) return division_by_zero(error);
  decimal result = ONE;
  for (long rest = labs(exponent); rest > 0; rest /= 2) {
    if (rest % 2 == 1) result = multiply_decimals(&result, &base);
    /* A base this far out of range already decides the outcome. */
    if (abs(base.point) < 1000) base = multiply_decimals(&base, &base);
  }
  return store_number(error, exponent < 0 ? ratio(&ONE, &result) : result, out);
}

sword OCINumberSqrt(OCIError *error, const OCINumber *number, OCINumber *out) {
  LOAD(value, number);
  if (value.sign < 0) return fail(error, 1428, "a negative number has no square root");
  decimal root = {1, value.point / 2 + 1, 1, {1}}, half = {1, 0, 1, {5}};
  /* Newton's method, from within a factor of 32. */
  for (int round = 0; round < 13 && value.sign > 0; round++) {
    decimal other = ratio(&value, &root), sum = add_decimals(&root, &other);
    root = multiply_decimals(&sum, &half);
    shorten(&root, WORKING_DIGITS - root.point, true);
  }
  return store_number(error, value.sign > 0 ? root : value, out);
}

void OCINumberSetZero(OCIError *error, OCINumber *out) { store_number(error, (decimal){0}, out); }

sword OCINumberAssign(OCIError *error, const OCINumber *number, OCINumber *out) {
  REQUIRE(error, number && out);
  memmove(out, number, sizeof *out);
  return OCI_SUCCESS;
}

sword OCINumberAbs(OCIError *error, const OCINumber *number, OCINumber *out) {
  LOAD(value, number);
  value.sign = abs(value.sign);
  return store_number(error, value, out);
}

sword OCINumberNeg(OCIError *error, const OCINumber *number, OCINumber *out) {
  LOAD(value, number);
  value.sign = -value.sign;
  return store_number(error, value, out);
}

sword OCINumberShift(OCIError *error, const OCINumber *number, sword places, OCINumber *out) {
  LOAD(value, number);
  if (value.sign != 0) value.point += places > 999 ? 999 : places < -999 ? -999 : places;
  return store_number(error, value, out);
}

sword OCINumberRound(OCIError *error, const OCINumber *number, sword places, OCINumber *out) {
  LOAD(value, number);
  shorten(&value, places, true);
  return store_number(error, value, out);
}

sword OCINumberTrunc(OCIError *error, const OCINumber *number, sword places, OCINumber *out) {
  LOAD(value, number);
  shorten(&value, places, false);
  return store_number(error, value, out);
}

sword OCINumberPrec(OCIError *error, const OCINumber *number, sword digits, OCINumber *out) {
  LOAD(value, number);
  shorten(&value, (long)digits - value.point, true);
  return store_number(error, value, out);
}

static sword to_whole(OCIError *error, const OCINumber *number, int direction, OCINumber *out) {
  LOAD(value, number);
  decimal step = decimal_of(value.sign == direction && value.count > value.point ? direction : 0);
  shorten(&value, 0, false);
  return store_number(error, add_decimals(&value, &step), out);
}

sword OCINumberCeil(OCIError *error, const OCINumber *number, OCINumber *out) { return to_whole(error, number, 1, out); }

sword OCINumberFloor(OCIError *error, const OCINumber *number, OCINumber *out) { return to_whole(error, number, -1, out); }

sword OCINumberCmp(OCIError *error, const OCINumber *left, const OCINumber *right, sword *order) {
  REQUIRE(error, order);
  LOAD(a, left);
  LOAD(b, right);
  *order = compare_decimals(&a, &b);
  return OCI_SUCCESS;
}

sword OCINumberSign(OCIError *error, const OCINumber *number, sword *sign) {
  return OCINumberCmp(error, number, &(OCINumber){{1, 0x80}}, sign);
}

sword OCINumberIsZero(OCIError *error, const OCINumber *number, boolean *answer) {
  TRY(OCINumberSign(error, number, answer));
  *answer = *answer == 0;
  return OCI_SUCCESS;
}

sword OCINumberIsInt(OCIError *error, const OCINumber *number, boolean *answer) {
  REQUIRE(error, answer);
  LOAD(value, number);
  *answer = value.count <= value.point;
  return OCI_SUCCESS;
}
