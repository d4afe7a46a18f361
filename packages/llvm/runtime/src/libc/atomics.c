/* libatomic: objects that no instruction can update are guarded by a lock. */
#include <string.h>

#include "../runtime.h"

/* The compiler keeps these names to itself. */
#define NAMED(name) __asm__("__atomic_" #name)

void guarded_load(size_t size, void *object, void *result, int order) NAMED(load);
void guarded_store(size_t size, void *object, void *value, int order) NAMED(store);
void guarded_exchange(size_t size, void *object, void *value, void *result, int order) NAMED(exchange);
bool guarded_swap_if(size_t size, void *object, void *expected, void *value, int, int) NAMED(compare_exchange);
bool needs_no_guard(size_t size, void *object) NAMED(is_lock_free);

static int atomics_lock;

static void guarded_copy(void *to, void *from, size_t size) {
  __ai_lock(&atomics_lock);
  memcpy(to, from, size);
  __ai_unlock(&atomics_lock);
}

void guarded_load(size_t size, void *object, void *result, int order) { guarded_copy(result, object, size); }

void guarded_store(size_t size, void *object, void *value, int order) { guarded_copy(object, value, size); }

void guarded_exchange(size_t size, void *object, void *value, void *result, int order) {
  char *old = __ai_allocate(size, 8, BLOCK_VOLATILE);
  __ai_lock(&atomics_lock);
  memcpy(old, object, size);
  memcpy(object, value, size);
  __ai_unlock(&atomics_lock);
  memcpy(result, old, size);
  __ai_free(old);
}

bool guarded_swap_if(size_t size, void *object, void *expected, void *value, int success_order, int failure_order) {
  __ai_lock(&atomics_lock);
  bool matches = memcmp(object, expected, size) == 0;
  memcpy(matches ? object : expected, matches ? value : object, size);
  __ai_unlock(&atomics_lock);
  return matches;
}

bool needs_no_guard(size_t size, void *object) {
  return size <= 8 && (size & (size - 1)) == 0 && ((uintptr_t)object & (size - 1)) == 0;
}
