/* %e, %f and %g, from the exact decimal digits of a double. */
#include <ctype.h>
#include <math.h>

#include "format.h"

enum { LIMB = 1000000000, LIMB_DIGITS = 9, MOST_LIMBS = 90, MOST_WHOLE_DIGITS = 310 };

/* The value is 0.DIGITS times ten to the power of `point`. There are no zeros at either end. */
struct decimal {
  char digits[MOST_LIMBS * LIMB_DIGITS];
  int count, point;
};

static void trim_zeros(struct decimal *number) {
  while (number->count > 0 && number->digits[number->count - 1] == '0') number->count--;
}

static int multiply_limbs(uint32_t *limbs, int count, uint32_t factor) {
  uint64_t carry = 0;
  for (int i = 0; i < count || carry > 0; i++) {
    carry += i < count ? (uint64_t)limbs[i] * factor : 0;
    limbs[i] = carry % LIMB;
    carry /= LIMB;
    if (i == count) count++;
  }
  return count;
}

/* Dividing by 2 is multiplying by 5 and moving the point. */
static void expand_decimal(double value, struct decimal *number) {
  number->count = 0, number->point = 1;
  if (value == 0) return;
  int exponent;
  uint64_t mantissa = frexp(value, &exponent) * 0x1p53;
  for (exponent -= 53; mantissa % 2 == 0; exponent++) mantissa /= 2;

  uint32_t limbs[MOST_LIMBS];
  limbs[0] = mantissa % LIMB, limbs[1] = mantissa / LIMB;
  int count = 2;
  for (int left = exponent < 0 ? -exponent : exponent; left > 0;) {
    uint32_t factor = 1;
    for (; left > 0 && factor < LIMB / 5; left--) factor *= exponent < 0 ? 5 : 2;
    count = multiply_limbs(limbs, count, factor);
  }
  while (count-- > 0) {
    for (uint32_t unit = LIMB / 10; unit > 0; unit /= 10) {
      int digit = limbs[count] / unit % 10;
      if (digit != 0 || number->count > 0) number->digits[number->count++] = '0' + digit;
    }
  }
  number->point = number->count + (exponent < 0 ? exponent : 0);
  trim_zeros(number);
}

static char digit_at(const struct decimal *number, int index) {
  return index >= 0 && index < number->count ? number->digits[index] : '0';
}

/* A tie goes to the even digit. */
static void round_decimal(struct decimal *number, int kept) {
  if (kept >= number->count) return;
  char next = digit_at(number, kept);
  bool up = next > '5' || (next == '5' && (kept + 1 < number->count || digit_at(number, kept - 1) % 2 == 1));
  number->count = kept < 0 ? 0 : kept;
  if (!up) return trim_zeros(number);
  while (number->count > 0 && number->digits[number->count - 1] == '9') number->count--;
  if (number->count > 0) number->digits[number->count - 1]++;
  else number->digits[0] = '1', number->count = 1, number->point++;
}

static char *write_digits(char *at, const struct decimal *number, int point, int precision, bool always_point) {
  if (point <= 0) *at++ = '0';
  for (int i = 0; i < point; i++) *at++ = digit_at(number, i);
  if (precision > 0 || always_point) *at++ = '.';
  for (int i = 0; i < precision; i++) *at++ = digit_at(number, point + i);
  return at;
}

static char *write_exponent(char *at, char letter, int exponent) {
  *at++ = letter;
  *at++ = exponent < 0 ? '-' : '+';
  if (exponent < 0) exponent = -exponent;
  if (exponent >= 100) *at++ = '0' + exponent / 100;
  *at++ = '0' + exponent / 10 % 10;
  *at++ = '0' + exponent % 10;
  return at;
}

void __ai_format_real(struct sink *sink, const struct conversion *conversion) {
  double value = conversion->real;
  bool upper = isupper(conversion->letter);
  char style = tolower(conversion->letter), sign[2] = {signbit(value) ? '-' : conversion->sign};
  if (!isfinite(value)) {
    struct conversion plain = *conversion;
    plain.zeros = false;
    return __ai_emit_field(sink, &plain, sign, 0, isnan(value) ? (upper ? "NAN" : "nan") : (upper ? "INF" : "inf"), 3);
  }

  struct decimal number;
  expand_decimal(__builtin_fabs(value), &number);
  int precision = conversion->precision < 0 ? 6 : conversion->precision;
  if (style == 'g') {
    int significant = precision == 0 ? 1 : precision;
    round_decimal(&number, significant);
    style = number.point > significant || number.point < -3 ? 'e' : 'f';
    precision = (conversion->alternate ? significant : number.count) - (style == 'e' ? 1 : number.point);
    if (precision < 0) precision = 0;
  }
  round_decimal(&number, precision + (style == 'e' ? 1 : number.point));

  char *text = __ai_allocate((size_t)precision + MOST_WHOLE_DIGITS + 8, 1, BLOCK_VOLATILE);
  char *end = write_digits(text, &number, style == 'e' ? 1 : number.point, precision, conversion->alternate);
  if (style == 'e') end = write_exponent(end, upper ? 'E' : 'e', number.point - 1);
  __ai_emit_field(sink, conversion, sign, 0, text, end - text);
  __ai_free(text);
}
