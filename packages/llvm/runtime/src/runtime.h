/* What the parts of the runtime library share. Its own names start with `__ai_`, so that no program can replace them. */
#pragma once

#include <stdarg.h>
#include <sys/types.h>

#include "interpreter.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Another name for a function of this file. */
#define ALIAS(name, target) extern __typeof(target) name __attribute__((alias(#target)))

/* Plain x86 accesses that the optimiser leaves as they are, and a locked one. */
#define LOAD(place) __atomic_load_n(&(place), __ATOMIC_ACQUIRE)
#define STORE(place, value) __atomic_store_n(&(place), value, __ATOMIC_RELEASE)
#define SWAP_IF(place, old, value) __sync_bool_compare_and_swap(&(place), old, value)

#define SFENCE() __builtin_ia32_sfence()

static inline size_t round_up(size_t size, size_t unit) { return (size + unit - 1) / unit * unit; }
static inline size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

__attribute__((format(printf, 2, 3))) NORETURN void __ai_failf(enum failure kind, const char *format, ...);

/* Sets `errno` and returns -1. */
int __ai_error(int number);

/* A lock for the library's own tables. Until there is a second thread it is no locked instruction, so no fence. */
void __ai_lock(int *lock);
void __ai_unlock(int *lock);
bool __ai_threaded(void);

/* What a program is told that the machine has. */
enum { PROCESSORS = 4 };

/* A condition variable has a byte for each. */
enum { MOST_THREADS = 48 };

/* The entry must end with `pthread_exit`. */
int __ai_start_thread(unsigned long *thread, void (*entry)(void *, void *), void *first, void *second);

/* Runs the destructors of this thread's variables. */
void __ai_leave_thread(void);

/* This thread's clock then shows at least that time. */
void __ai_pass_time(const struct timespec *until);

/* Where formatted text goes. */
struct sink {
  void (*put)(struct sink *sink, const char *bytes, size_t size);
  size_t count;
};
void __ai_format(struct sink *sink, const char *format, va_list arguments);

/* In a block of its own, for `__ai_free`. */
char *__ai_format_text(const char *format, va_list arguments, size_t *length);

/* The body of a variadic function whose last named parameter is `format`. */
#define WITH_ARGUMENTS(call)   \
  va_list arguments;           \
  va_start(arguments, format); \
  int returned = call;         \
  va_end(arguments);           \
  return returned

/* Prints to the console. */
int __ai_vprint(const char *format, va_list arguments);
__attribute__((format(printf, 1, 2))) void __ai_printf(const char *format, ...);
void __ai_write_console(const char *bytes, size_t size);
void __ai_flush_streams(void);

/* A file is known by the number of its first content. Functions that can fail return -1 and set `errno`. */
int __ai_find_file(const char *path);
int __ai_create_file(const char *path, size_t size, const void *label);
int __ai_remove_file(const char *path);
int __ai_resize_file(int file, size_t size);
size_t __ai_length_of(int file);
int __ai_content_of(int file);
/* What a library has noted about the content, or NULL. */
const void *__ai_label_of(int file);
void __ai_set_label(int file, const void *label);
int __ai_file_of(int descriptor);
bool __ai_may_write(int descriptor);

int __ai_open(const char *path, int flags);
int __ai_close(int descriptor);
ssize_t __ai_read(int descriptor, void *bytes, size_t size);
ssize_t __ai_write(int descriptor, const void *bytes, size_t size);
off_t __ai_seek(int descriptor, off_t offset, int origin);

/* The bytes of a file can be reached between these two. */
char *__ai_attach(int file);
void __ai_detach(int content);
bool __ai_is_attached(int content);
void __ai_follow_size(int content, size_t size);

/* A file of -1 gives anonymous memory. */
void *__ai_map_range(int file, size_t offset, size_t length, bool shared);
int __ai_unmap_range(void *address, size_t length);
void __ai_sync_pages(const void *address, size_t size);

/* What follows a copy of PMDK's, whose libraries agree on these flags. */
enum { COPY_NO_DRAIN = 1, COPY_NO_FLUSH = 32 };
void *__ai_finish_copy(void *destination, size_t size, unsigned flags);

#ifdef __cplusplus
}
#endif
