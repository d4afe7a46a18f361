/* The formats of scanf. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../runtime.h"

enum { LONGEST_NUMBER = 80 };

/* Whether a byte belongs to the set between `[` and `end`. */
static bool is_in_set(const char *set, const char *end, char byte) {
  bool negated = *set == '^', found = false;
  for (set += negated; set < end; set++) {
    if (set + 2 < end && set[1] == '-') found |= byte >= set[0] && byte <= set[2], set += 2;
    else found |= byte == *set;
  }
  return found != negated;
}

static const char *skip_spaces(const char *at) {
  while (isspace(*at)) at++;
  return at;
}

/* Returns how many bytes the number takes, and stores it unless the target is NULL. */
static size_t scan_number(const char *at, size_t width, char letter, int size, void *target) {
  char digits[LONGEST_NUMBER + 1] = {0}, *end;
  memcpy(digits, at, strnlen(at, smaller(width, LONGEST_NUMBER)));
  if (strchr("aefgEG", letter) != NULL) {
    double value = strtod(digits, &end);
    if (target == NULL || end == digits) return end - digits;
    if (size == 16) *(long double *)target = value;
    else if (size == 8) *(double *)target = value;
    else *(float *)target = value;
  } else {
    if (strchr("diouxXp", letter) == NULL) __ai_failf(FAILURE_UNSUPPORTED, "the format %%%c", letter);
    int base = letter == 'i' ? 0 : letter == 'o' ? 8 : letter == 'd' || letter == 'u' ? 10 : 16;
    unsigned long value = strtoul(digits, &end, base);
    if (target != NULL && end != digits) memcpy(target, &value, letter == 'p' ? 8 : smaller(size, 8));
  }
  return end - digits;
}

/* Moves `*input` past what it has matched. */
static int scan_text(const char **input, const char *format, va_list arguments) {
  const char *start = *input;
  int assigned = 0;
  for (; *format != '\0'; format++) {
    if (isspace(*format)) {
      *input = skip_spaces(*input);
      continue;
    }
    if (*format != '%' || *++format == '%') {
      if (**input != *format) return assigned == 0 && **input == '\0' ? EOF : assigned;
      ++*input;
      continue;
    }
    bool skipped = *format == '*';
    size_t width = 0, length = 0;
    int size = 4;
    for (format += skipped; isdigit(*format); format++) width = width * 10 + (*format - '0');
    for (; *format != '\0' && strchr("hlzjtqL", *format) != NULL; format++)
      size = *format == 'h' ? size / 2 : *format == 'L' ? 16 : 8;
    char letter = *format, *target = skipped ? NULL : va_arg(arguments, void *);
    if (letter == 'n') {
      if (target != NULL) memcpy(target, &(long){*input - start}, smaller(size, 8));
      continue;
    }
    if (width == 0) width = letter == 'c' ? 1 : SIZE_MAX;
    const char *at = *input = letter == 'c' || letter == '[' ? *input : skip_spaces(*input);
    if (*at == '\0') return assigned == 0 ? EOF : assigned;

    if (letter == 'c' || letter == 's' || letter == '[') {
      const char *set = format + 1;
      if (letter == '[' && (format = strchr(set + 1 + (*set == '^'), ']')) == NULL) return assigned;
      for (; length < width && at[length] != '\0'; length++)
        if (letter == 's' ? isspace(at[length]) : letter == '[' && !is_in_set(set, format, at[length])) break;
      if (target != NULL && length > 0) {
        memcpy(target, at, length);
        if (letter != 'c') target[length] = '\0';
      }
    } else {
      length = scan_number(at, width, letter, size, target);
    }
    if (length == 0) return assigned;
    *input += length;
    assigned += !skipped;
  }
  return assigned;
}

int vsscanf(const char *text, const char *format, va_list arguments) { return scan_text(&text, format, arguments); }

/* Scans the rest of the file, and goes back to where that ended. */
int vfscanf(FILE *stream, const char *format, va_list arguments) {
  long position = ftell(stream);
  if (position < 0) return EOF;
  fseek(stream, 0, SEEK_END);
  size_t size = ftell(stream) - smaller(position, ftell(stream));
  char *text = __ai_allocate(size + 1, 8, BLOCK_VOLATILE);
  fseek(stream, position, SEEK_SET);
  fread(text, 1, size, stream);
  const char *end = text;
  int assigned = scan_text(&end, format, arguments);
  fseek(stream, position + (end - text), SEEK_SET);
  if (end == text + size) fgetc(stream);
  __ai_free(text);
  return assigned;
}

int sscanf(const char *text, const char *format, ...) { WITH_ARGUMENTS(vsscanf(text, format, arguments)); }
int fscanf(FILE *stream, const char *format, ...) { WITH_ARGUMENTS(vfscanf(stream, format, arguments)); }
int scanf(const char *format, ...) { WITH_ARGUMENTS(vfscanf(stdin, format, arguments)); }
ALIAS(__isoc99_vsscanf, vsscanf);
ALIAS(__isoc99_sscanf, sscanf);
ALIAS(__isoc99_fscanf, fscanf);
ALIAS(__isoc99_scanf, scanf);
ALIAS(__isoc23_vsscanf, vsscanf);
ALIAS(__isoc23_sscanf, sscanf);
ALIAS(__isoc23_fscanf, fscanf);
ALIAS(__isoc23_scanf, scanf);
