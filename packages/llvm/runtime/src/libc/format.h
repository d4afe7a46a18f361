#pragma once

#include "../runtime.h"

/* One `%...` of a format, with its argument. */
struct conversion {
  bool left, zeros, alternate;
  /* '+', ' ' or nothing. */
  char sign;
  char letter;
  /* Of an integer, in bytes. */
  int size;
  int width;
  /* Negative if there is none. */
  int precision;
  union {
    uint64_t integer;
    double real;
    void *pointer;
  };
};

/* Reads what follows a `%`, and returns its end. */
const char *__ai_read_conversion(const char *at, va_list *arguments, struct conversion *conversion);

/* Emits the prefix, so many zeros and the text, padded to the width. */
void __ai_emit_field(struct sink *sink, const struct conversion *conversion, const char *prefix, size_t zeros,
                     const char *text, size_t length);

void __ai_format_real(struct sink *sink, const struct conversion *conversion);
