/* Error numbers in words. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../runtime.h"

extern char *program_invocation_short_name;

static const struct {
  int number;
  char *text;
} error_texts[] = {
    {0, "Success"},
    {EPERM, "Operation not permitted"},
    {ENOENT, "No such file or directory"},
    {EIO, "Input/output error"},
    {EBADF, "Bad file descriptor"},
    {EAGAIN, "Resource temporarily unavailable"},
    {ENOMEM, "Cannot allocate memory"},
    {EACCES, "Permission denied"},
    {EBUSY, "Device or resource busy"},
    {EEXIST, "File exists"},
    {ENODEV, "No such device"},
    {EINVAL, "Invalid argument"},
    {EMFILE, "Too many open files"},
    {EFBIG, "File too large"},
    {ENOSPC, "No space left on device"},
    {ESPIPE, "Illegal seek"},
    {EDOM, "Numerical argument out of domain"},
    {ERANGE, "Numerical result out of range"},
    {EDEADLK, "Resource deadlock avoided"},
    {ENAMETOOLONG, "File name too long"},
    {ENOTSUP, "Operation not supported"},
    {ETIMEDOUT, "Connection timed out"},
    {ECANCELED, "Operation canceled"},
};

char *strerror(int number) {
  for (size_t i = 0; i < sizeof error_texts / sizeof *error_texts; i++)
    if (error_texts[i].number == number) return error_texts[i].text;
  return "Unknown error";
}

/* The GNU one; POSIX's has the name below. */
char *strerror_r(int number, char *buffer, size_t size) { return strerror(number); }

int __xpg_strerror_r(int number, char *buffer, size_t size) {
  return (size_t)snprintf(buffer, size, "%s", strerror(number)) < size ? 0 : ERANGE;
}

void perror(const char *prefix) {
  if (prefix == NULL) __ai_printf("%m\n");
  else __ai_printf("%s: %m\n", prefix);
}

static void complain(const char *format, va_list arguments, bool with_error) {
  __ai_printf("%s: ", program_invocation_short_name);
  if (format != NULL) __ai_vprint(format, arguments);
  __ai_printf(with_error ? ": %m\n" : "\n");
}

#define COMPLAIN(with_error)   \
  va_list arguments;           \
  va_start(arguments, format); \
  complain(format, arguments, with_error)

void warn(const char *format, ...) { COMPLAIN(true); }

void warnx(const char *format, ...) { COMPLAIN(false); }

void err(int status, const char *format, ...) {
  COMPLAIN(true);
  exit(status);
}

void errx(int status, const char *format, ...) {
  COMPLAIN(false);
  exit(status);
}
