/* The system calls that programs make by number. */
#include <errno.h>
#include <time.h>
#include <unistd.h>

#include "../runtime.h"

enum { SYS_GETTID = 186, SYS_FUTEX = 202 };
enum { FUTEX_WAIT = 0, FUTEX_WAKE = 1, FUTEX_WAIT_BITSET = 9, FUTEX_WAKE_BITSET = 10, FUTEX_COMMAND = 127 };

/* A waiter goes on once the word has changed, so waking it takes nothing more. */
static long await_futex(int *word, int command, int value, const struct timespec *limit) {
  if (command != FUTEX_WAIT && command != FUTEX_WAIT_BITSET) __ai_failf(FAILURE_UNSUPPORTED, "futex operation %d", command);
  while (LOAD(*word) == value) {
    if (limit == NULL) continue;
    if (command == FUTEX_WAIT) nanosleep(limit, NULL);
    else __ai_pass_time(limit);
    return __ai_error(ETIMEDOUT);
  }
  return 0;
}

long syscall(long number, ...) {
  if (number == SYS_GETTID) return gettid();
  if (number != SYS_FUTEX) __ai_failf(FAILURE_UNSUPPORTED, "system call %ld", number);
  va_list arguments;
  va_start(arguments, number);
  int *word = va_arg(arguments, int *), command = va_arg(arguments, int) & FUTEX_COMMAND;
  if (command == FUTEX_WAKE || command == FUTEX_WAKE_BITSET) return 0;
  int value = va_arg(arguments, int);
  return await_futex(word, command, value, va_arg(arguments, void *));
}
