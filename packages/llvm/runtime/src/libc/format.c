/* The formats of printf. */
#include "format.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>

static void emit(struct sink *sink, const char *bytes, size_t size) {
  if (size > 0) sink->put(sink, bytes, size);
  sink->count += size;
}

static void emit_repeated(struct sink *sink, char byte, size_t count) {
  for (; count > 0; count--) emit(sink, &byte, 1);
}

void __ai_emit_field(struct sink *sink, const struct conversion *conversion, const char *prefix, size_t zeros,
                     const char *text, size_t length) {
  size_t prefix_length = strlen(prefix), used = prefix_length + zeros + length;
  size_t padding = conversion->width - smaller(conversion->width, used);
  if (conversion->zeros && !conversion->left) zeros += padding, padding = 0;
  if (!conversion->left) emit_repeated(sink, ' ', padding);
  emit(sink, prefix, prefix_length);
  emit_repeated(sink, '0', zeros);
  emit(sink, text, length);
  if (conversion->left) emit_repeated(sink, ' ', padding);
}

static const char *read_count(const char *at, va_list *arguments, int *count) {
  if (*at == '*') {
    *count = va_arg(*arguments, int);
    return at + 1;
  }
  for (*count = 0; isdigit(*at); at++) *count = *count * 10 + (*at - '0');
  return at;
}

const char *__ai_read_conversion(const char *at, va_list *arguments, struct conversion *conversion) {
  *conversion = (struct conversion){.size = 4, .precision = -1};
  for (;; at++) {
    if (*at == '-') conversion->left = true;
    else if (*at == '0') conversion->zeros = true;
    else if (*at == '#') conversion->alternate = true;
    else if (*at == '+' || *at == ' ') conversion->sign = conversion->sign == '+' ? '+' : *at;
    else if (*at != '\'') break;
  }
  at = read_count(at, arguments, &conversion->width);
  if (conversion->width < 0) conversion->left = true, conversion->width = -conversion->width;
  if (*at == '.') at = read_count(at + 1, arguments, &conversion->precision);
  for (; *at == 'h'; at++) conversion->size /= 2;
  for (; *at == 'l' || *at == 'z' || *at == 'j' || *at == 't' || *at == 'q' || *at == 'L'; at++) conversion->size = 8;

  switch (conversion->letter = *at) {
  case 'd': case 'i': case 'u': case 'o': case 'x': case 'X': case 'c':
    conversion->integer = conversion->size == 8 ? va_arg(*arguments, uint64_t) : va_arg(*arguments, unsigned);
    break;
  case 'e': case 'E': case 'f': case 'F': case 'g': case 'G':
    conversion->real = at[-1] == 'L' ? va_arg(*arguments, long double) : va_arg(*arguments, double);
    break;
  case 's': case 'p':
    conversion->pointer = va_arg(*arguments, void *);
    break;
  case '%': case 'm':
    break;
  default:
    __ai_failf(FAILURE_UNSUPPORTED, "the format %%%c", *at);
  }
  return at + 1;
}

static void format_text(struct sink *sink, struct conversion *conversion, const char *text, size_t length) {
  conversion->zeros = false;
  __ai_emit_field(sink, conversion, "", 0, text, length);
}

static void format_integer(struct sink *sink, struct conversion *conversion) {
  char letter = conversion->letter, sign[2] = {0};
  int unused_bits = 64 - 8 * conversion->size, base = letter == 'o' ? 8 : tolower(letter) == 'x' ? 16 : 10;
  uint64_t value = conversion->integer << unused_bits >> unused_bits;
  if (letter == 'd' || letter == 'i') {
    int64_t extended = (int64_t)(value << unused_bits) >> unused_bits;
    sign[0] = extended < 0 ? '-' : conversion->sign;
    value = extended < 0 ? -(uint64_t)extended : (uint64_t)extended;
  }
  const char *prefix = conversion->alternate && base == 16 && value != 0 ? (letter == 'X' ? "0X" : "0x") : sign;

  char digits[22], *end = digits + sizeof digits, *first = end;
  for (; value != 0; value /= base) *--first = (letter == 'X' ? "0123456789ABCDEF" : "0123456789abcdef")[value % base];
  size_t length = end - first, least = conversion->precision < 0 ? 1 : conversion->precision;
  size_t zeros = least > length ? least - length : conversion->alternate && base == 8;
  conversion->zeros &= conversion->precision < 0;
  __ai_emit_field(sink, conversion, prefix, zeros, first, length);
}

static void format_conversion(struct sink *sink, struct conversion *conversion) {
  char letter = conversion->letter;
  if (letter == '%') {
    emit(sink, "%", 1);
  } else if (letter == 'c') {
    format_text(sink, conversion, (char *)&conversion->integer, 1);
  } else if (letter == 's' || letter == 'm') {
    const char *text = letter == 'm' ? strerror(errno) : conversion->pointer != NULL ? conversion->pointer : "(null)";
    format_text(sink, conversion, text, strnlen(text, conversion->precision));
  } else if (letter == 'p' && conversion->pointer == NULL) {
    format_text(sink, conversion, "(nil)", 5);
  } else if (tolower(letter) >= 'e' && tolower(letter) <= 'g') {
    __ai_format_real(sink, conversion);
  } else {
    if (letter == 'p') conversion->letter = 'x', conversion->size = 8, conversion->alternate = true;
    format_integer(sink, conversion);
  }
}

void __ai_format(struct sink *sink, const char *format, va_list given) {
  va_list arguments;
  va_copy(arguments, given);
  while (*format != '\0') {
    const char *end = format;
    while (*end != '\0' && *end != '%') end++;
    emit(sink, format, end - format);
    if (*end == '\0') break;
    struct conversion conversion;
    format = __ai_read_conversion(end + 1, &arguments, &conversion);
    format_conversion(sink, &conversion);
  }
  va_end(arguments);
}
