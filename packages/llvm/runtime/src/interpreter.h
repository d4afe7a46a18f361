/* What the interpreter gives the runtime library. */
#pragma once

#include <afterimage.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define NORETURN __attribute__((noreturn))

enum { CACHE_LINE = 64, PAGE = 4096 };

/* The first two are persistent under `persistent_heap`. */
enum block_kind { BLOCK_POISONED, BLOCK_ZEROED, BLOCK_PERSISTENT, BLOCK_VOLATILE };
void *__ai_allocate(size_t size, size_t alignment, enum block_kind kind);
void __ai_free(void *block);
size_t __ai_size(const void *block);

/* A region has the same address in every run. All but the root are ghost memory, so publish with one last store. */
enum region { REGION_ROOT, REGION_GHOST, REGION_FILES, REGION_POOLS };
void *__ai_region(enum region which, size_t size);

/* The persistent bytes of a file, which are 0 at first. */
enum { MOST_CONTENTS = 64 };
void *__ai_map(int content, size_t length);
void __ai_unmap(void *base);

/* A `clwb` of each line. */
void __ai_flush(const void *address, size_t size);

/* Faults as a load would, and reads nothing. */
void __ai_readable(const void *address, size_t size);

/* Threads are numbered from 0, which is `main`. */
int __ai_spawn(void (*entry)(void *, void *), void *first, void *second);
void __ai_join(int thread);
int __ai_self(void);
NORETURN void __ai_end_thread(void);

char **__ai_arguments(void);
const char *__ai_file_name(int index);
size_t __ai_file_size(int index);
void __ai_construct(void);
void __ai_destruct(void);
NORETURN void __ai_exit(void);
NORETURN void __ai_unwind(void *exception);

/* A finding at the user's innermost call. The message is a sentence, or names what is not supported. */
enum failure { FAILURE_ASSERTION, FAILURE_RUNTIME, FAILURE_UNSUPPORTED };
NORETURN void __ai_fail(enum failure kind, const char *message);

/* Printing costs no states: `print` runs only when a witness is replayed, and its effects are thrown away. */
void __ai_aside(void (*print)(void *), void *argument);
void __ai_print(const char *bytes, size_t size);

/* Whether the user's innermost call has a use for its result. */
int __ai_result_used(void);

#ifdef __cplusplus
}
#endif
