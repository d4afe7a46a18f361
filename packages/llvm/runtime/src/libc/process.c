/* The start and the end of a run. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "../runtime.h"

struct exit_handler {
  void (*run)(void *);
  void *argument;
  struct exit_handler *next;
};

int main(int, char **, char **);

extern char **environ;
char *program_invocation_name, *program_invocation_short_name;
void *__dso_handle;

static struct exit_handler *exit_handlers;
static int exit_handlers_lock;
static _Thread_local int error_number;

void __ai_main(void) {
  char **arguments = __ai_arguments();
  int count = 0;
  while (arguments[count] != NULL) count++;
  program_invocation_name = program_invocation_short_name = arguments[0];
  __ai_construct();
  exit(main(count, arguments, environ));
}

int __cxa_atexit(void (*run)(void *), void *argument, void *library) {
  struct exit_handler *handler = __ai_allocate(sizeof *handler, 8, BLOCK_VOLATILE);
  __ai_lock(&exit_handlers_lock);
  *handler = (struct exit_handler){run, argument, exit_handlers};
  exit_handlers = handler;
  __ai_unlock(&exit_handlers_lock);
  return 0;
}

int atexit(void (*run)(void)) { return __cxa_atexit((void (*)(void *))run, NULL, NULL); }

void _Exit(int status) {
  if (status & 0xff) __ai_failf(FAILURE_ASSERTION, "The program exits with status %d.", status & 0xff);
  __ai_exit();
}
ALIAS(_exit, _Exit);

void exit(int status) {
  if (status & 0xff) _Exit(status);
  __ai_leave_thread();
  while (exit_handlers != NULL) {
    struct exit_handler *handler = exit_handlers;
    exit_handlers = handler->next;
    handler->run(handler->argument);
  }
  __ai_destruct();
  __ai_flush_streams();
  __ai_exit();
}

void abort(void) { __ai_fail(FAILURE_ASSERTION, "The program aborts."); }

void __assert_fail(const char *condition, const char *file, unsigned line, const char *function) {
  __ai_failf(FAILURE_ASSERTION, "The assertion '%.200s' can fail.", condition);
}

void __ai_failf(enum failure kind, const char *format, ...) {
  char message[320];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(message, sizeof message, format, arguments);
  __ai_fail(kind, message);
}

int *__errno_location(void) { return &error_number; }

int __ai_error(int number) {
  errno = number;
  return -1;
}

pid_t getpid(void) { return 1000 + afterimage_crashes(); }

uid_t getuid(void) { return 1000; }
ALIAS(geteuid, getuid);

int getpagesize(void) { return PAGE; }

int get_nprocs(void) { return PROCESSORS; }

long sysconf(int name) {
  if (name == _SC_PAGESIZE) return PAGE;
  if (name == _SC_NPROCESSORS_CONF || name == _SC_NPROCESSORS_ONLN) return get_nprocs();
  if (name == _SC_LEVEL1_DCACHE_LINESIZE) return CACHE_LINE;
  __ai_failf(FAILURE_UNSUPPORTED, "sysconf(%d)", name);
}

/* No signal is ever sent, so a handler never runs. */
void *signal(int number, void *handler) { return NULL; }
ALIAS(__sysv_signal, signal);
