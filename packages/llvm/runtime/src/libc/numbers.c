/* Numbers from text, and the arithmetic that the interpreter leaves to the library. */
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "../runtime.h"

struct integer {
  unsigned long magnitude;
  bool negative, overflows;
};

static int digit_value(int c) { return isdigit(c) ? c - '0' : isalpha(c) ? tolower(c) - 'a' + 10 : 36; }

static const char *skip_sign(const char *at, bool *negative) {
  while (isspace(*at)) at++;
  *negative = *at == '-';
  return at + (*at == '-' || *at == '+');
}

static bool has_hex_prefix(const char *at) { return at[0] == '0' && tolower(at[1]) == 'x' && isxdigit(at[2]); }

static struct integer read_integer(const char *text, char **end, int base) {
  struct integer number = {0};
  const char *at = skip_sign(text, &number.negative);
  if ((base == 0 || base == 16) && has_hex_prefix(at)) at += 2, base = 16;
  if (base == 0) base = *at == '0' ? 8 : 10;
  if (base < 2 || base > 36) errno = EINVAL, base = 0;
  const char *first = at;
  for (int digit; (digit = digit_value(*at)) < base; at++) {
    number.overflows |= number.magnitude > (ULONG_MAX - digit) / base;
    number.magnitude = number.magnitude * base + digit;
  }
  if (end != NULL) *end = (char *)(at == first ? text : at);
  return number;
}

unsigned long strtoul(const char *text, char **end, int base) {
  struct integer number = read_integer(text, end, base);
  if (!number.overflows) return number.negative ? -number.magnitude : number.magnitude;
  errno = ERANGE;
  return ULONG_MAX;
}
ALIAS(strtoumax, strtoul);
ALIAS(__isoc23_strtoul, strtoul);
ALIAS(__isoc23_strtoull, strtoul);
ALIAS(__isoc23_strtoumax, strtoul);

long strtol(const char *text, char **end, int base) {
  struct integer number = read_integer(text, end, base);
  if (number.overflows || number.magnitude > (unsigned long)LONG_MAX + number.negative) {
    errno = ERANGE;
    return number.negative ? LONG_MIN : LONG_MAX;
  }
  return number.negative ? -number.magnitude : number.magnitude;
}
ALIAS(strtoimax, strtol);
ALIAS(__isoc23_strtol, strtol);
ALIAS(__isoc23_strtoll, strtol);
ALIAS(__isoc23_strtoimax, strtol);

long long strtoll(const char *text, char **end, int base) { return strtol(text, end, base); }
unsigned long long strtoull(const char *text, char **end, int base) { return strtoul(text, end, base); }
int atoi(const char *text) { return strtol(text, NULL, 10); }
long atol(const char *text) { return strtol(text, NULL, 10); }
long long atoll(const char *text) { return strtol(text, NULL, 10); }

/* Rounds correctly for up to 15 digits and 22 powers of ten, which doubles hold exactly. */
static double times_power_of_ten(double value, long exponent) {
  for (; exponent > 22 && value != 0 && !isinf(value); exponent -= 22) value *= 1e22;
  for (; exponent < -22 && value != 0; exponent += 22) value /= 1e22;
  double power = 1;
  for (long i = smaller(labs(exponent), 22); i > 0; i--) power *= 10;
  return exponent < 0 ? value / power : value * power;
}

/* Leaves `*cursor` alone if there is no digit. */
static double read_decimal(const char **cursor) {
  const char *at = *cursor;
  if (has_hex_prefix(at)) __ai_fail(FAILURE_UNSUPPORTED, "strtod of a hexadecimal number");
  unsigned long digits = 0;
  long exponent = 0;
  bool in_fraction = false, any = false;
  for (; isdigit(*at) || (*at == '.' && !in_fraction); at++) {
    if (*at == '.') in_fraction = true;
    else if (digits < ULONG_MAX / 10 - 1) digits = digits * 10 + (*at - '0'), exponent -= in_fraction, any = true;
    else exponent += !in_fraction;
  }
  if (!any) return 0;
  if (tolower(*at) == 'e' && isdigit(at[1 + (at[1] == '-' || at[1] == '+')])) {
    struct integer power = read_integer(at + 1, (char **)&at, 10);
    long places = power.overflows ? INT_MAX : smaller(power.magnitude, INT_MAX);
    exponent += power.negative ? -places : places;
  }
  *cursor = at;
  double value = times_power_of_ten(digits, exponent);
  if (isinf(value) || (value == 0 && digits != 0)) errno = ERANGE;
  return value;
}

double strtod(const char *text, char **end) {
  bool negative;
  const char *first = skip_sign(text, &negative), *at = first;
  double value;
  if (strncasecmp(at, "inf", 3) == 0) value = INFINITY, at += strncasecmp(at, "infinity", 8) == 0 ? 8 : 3;
  else if (strncasecmp(at, "nan", 3) == 0) value = NAN, at += 3;
  else value = read_decimal(&at);
  if (end != NULL) *end = (char *)(at == first ? text : at);
  return negative && at != first ? -value : value;
}

float strtof(const char *text, char **end) { return strtod(text, end); }
long double strtold(const char *text, char **end) { return strtod(text, end); }
double atof(const char *text) { return strtod(text, NULL); }

int abs(int number) { return number < 0 ? -number : number; }
long labs(long number) { return number < 0 ? -number : number; }
long long llabs(long long number) { return labs(number); }
div_t div(int a, int b) { return (div_t){a / b, a % b}; }
ldiv_t ldiv(long a, long b) { return (ldiv_t){a / b, a % b}; }
ALIAS(lldiv, ldiv);

int ffsl(long bits) { return bits == 0 ? 0 : __builtin_ctzl(bits) + 1; }
int ffs(int bits) { return ffsl(bits); }
int ffsll(long long bits) { return ffsl(bits); }

uint32_t htonl(uint32_t number) { return __builtin_bswap32(number); }
uint16_t htons(uint16_t number) { return __builtin_bswap16(number); }
ALIAS(ntohl, htonl);
ALIAS(ntohs, htons);

double frexp(double value, int *exponent) {
  int power = 0;
  if (value != 0 && isfinite(value)) {
    for (; __builtin_fabs(value) >= 1; power++) value /= 2;
    for (; __builtin_fabs(value) < 0.5; power--) value *= 2;
  }
  *exponent = power;
  return value;
}

double ldexp(double value, int exponent) { return value * pow(2, exponent / 2) * pow(2, exponent - exponent / 2); }

double modf(double value, double *whole) {
  *whole = trunc(value);
  return isinf(value) ? 0 : value - *whole;
}

long lround(double value) { return round(value); }
ALIAS(llround, lround);
