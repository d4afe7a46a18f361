/* Formatted text for the console and for memory. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "format.h"

struct print_request {
  const char *text;
  size_t size;
  va_list arguments;
};

struct memory_sink {
  struct sink sink;
  char *bytes;
};

static void put_nowhere(struct sink *sink, const char *bytes, size_t size) {}

static void put_on_console(struct sink *sink, const char *bytes, size_t size) { __ai_print(bytes, size); }

static void put_in_memory(struct sink *sink, const char *bytes, size_t size) {
  struct memory_sink *memory = (struct memory_sink *)sink;
  size_t room = __ai_size(memory->bytes);
  if (sink->count + size >= room) {
    char *larger = memcpy(__ai_allocate(2 * room + size, 8, BLOCK_VOLATILE), memory->bytes, sink->count);
    __ai_free(memory->bytes);
    memory->bytes = larger;
  }
  memcpy(memory->bytes + sink->count, bytes, size);
}

static void print_formatted(void *argument) {
  struct print_request *request = argument;
  __ai_format(&(struct sink){put_on_console}, request->text, request->arguments);
}

static void print_bytes(void *argument) {
  struct print_request *request = argument;
  __ai_print(request->text, request->size);
}

/* The search does not read what is printed, but a bad pointer to it must still fault. */
static void check_strings(const char *format, va_list given) {
  va_list arguments;
  va_copy(arguments, given);
  while ((format = strchr(format, '%')) != NULL) {
    struct conversion conversion;
    format = __ai_read_conversion(format + 1, &arguments, &conversion);
    bool is_read = conversion.letter == 's' && conversion.pointer != NULL && conversion.precision != 0;
    if (is_read) __ai_readable(conversion.pointer, 1);
  }
  va_end(arguments);
}

int __ai_vprint(const char *format, va_list arguments) {
  struct print_request request = {format};
  struct sink counter = {put_nowhere};
  check_strings(format, arguments);
  va_copy(request.arguments, arguments);
  __ai_aside(print_formatted, &request);
  va_end(request.arguments);
  if (__ai_result_used()) __ai_format(&counter, format, arguments);
  return counter.count;
}
ALIAS(vprintf, __ai_vprint);

void __ai_write_console(const char *bytes, size_t size) {
  if (size == 0) return;
  __ai_readable(bytes, size);
  __ai_aside(print_bytes, &(struct print_request){bytes, size});
}

char *__ai_format_text(const char *format, va_list arguments, size_t *length) {
  struct memory_sink memory = {{put_in_memory}, __ai_allocate(128, 8, BLOCK_VOLATILE)};
  __ai_format(&memory.sink, format, arguments);
  *length = memory.sink.count;
  return memory.bytes;
}

/* The text arrives as one bulk store. */
int vsnprintf(char *buffer, size_t size, const char *format, va_list arguments) {
  size_t length;
  char *text = __ai_format_text(format, arguments, &length);
  if (size > 0) {
    size_t kept = smaller(length, size - 1);
    text[kept] = '\0';
    memcpy(buffer, text, kept + 1);
  }
  __ai_free(text);
  return length;
}

int vsprintf(char *buffer, const char *format, va_list arguments) {
  return vsnprintf(buffer, SIZE_MAX, format, arguments);
}

int vasprintf(char **result, const char *format, va_list arguments) {
  size_t length;
  char *text = __ai_format_text(format, arguments, &length);
  *result = memcpy(malloc(length + 1), text, length + 1);
  __ai_free(text);
  return length;
}

int printf(const char *format, ...) { WITH_ARGUMENTS(__ai_vprint(format, arguments)); }
int sprintf(char *buffer, const char *format, ...) { WITH_ARGUMENTS(vsprintf(buffer, format, arguments)); }
int asprintf(char **result, const char *format, ...) { WITH_ARGUMENTS(vasprintf(result, format, arguments)); }

int snprintf(char *buffer, size_t size, const char *format, ...) {
  WITH_ARGUMENTS(vsnprintf(buffer, size, format, arguments));
}

void __ai_printf(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  __ai_vprint(format, arguments);
  va_end(arguments);
}
