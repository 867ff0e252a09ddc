/* Decimal arithmetic, wide enough that the sum, product or remainder of two NUMBERs is exact. */
#ifndef EXTGATE_DECIMAL_H
#define EXTGATE_DECIMAL_H
#include "../core/call.h"

enum { DECIMAL_DIGITS = 400 };

/* sign x 0.d1d2... x 10^point, with no zero at either end of the digits. Zero has no digits and sign 0. */
typedef struct {
  int sign, point, count;
  ub1 digits[DECIMAL_DIGITS];
} decimal;

/* The digit that counts 10^power. */
int digit_at(const decimal *value, int power);
/* Reads a whole NUL-terminated numeral, such as -1.5e3. */
bool parse_decimal(const char *numeral, decimal *out);
decimal decimal_of(long integer);
int compare_decimals(const decimal *a, const decimal *b);
/* Keeps `places` digits after the point, rounding half away from zero or else cutting. */
void shorten(decimal *value, long places, bool rounds);
decimal add_decimals(const decimal *a, const decimal *b);
/* Exact while neither has more than 100 digits. */
decimal multiply_decimals(const decimal *a, const decimal *b);
/* The quotient, cut after `places` digits after the point. `b` is not zero. */
decimal divide_decimals(const decimal *a, const decimal *b, int places, decimal *remainder);

sword load_number(OCIError *error, const OCINumber *number, decimal *out);
/* Rounds to what a NUMBER holds. On overflow `out` is left alone. */
sword store_number(OCIError *error, decimal value, OCINumber *out);
/* Short ways for whole numbers. `load_whole` is false for any other, and for one of more than 18 digits. */
void store_whole(bool is_negative, ub8 magnitude, OCINumber *out);
bool load_whole(const OCINumber *number, sb8 *out);
#endif
