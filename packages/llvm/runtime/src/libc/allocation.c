#include <errno.h>
#include <malloc.h>
#include <string.h>

#include "../runtime.h"

enum { MALLOC_ALIGNMENT = 16 };

static bool is_power_of_two(size_t number) { return number != 0 && (number & (number - 1)) == 0; }

static void *no_block(int error) {
  errno = error;
  return NULL;
}

void *malloc(size_t size) { return __ai_allocate(size, MALLOC_ALIGNMENT, BLOCK_POISONED); }

void *calloc(size_t count, size_t size) {
  size_t total;
  if (__builtin_mul_overflow(count, size, &total)) return no_block(ENOMEM);
  return __ai_allocate(total, MALLOC_ALIGNMENT, BLOCK_ZEROED);
}

void *memalign(size_t alignment, size_t size) {
  if (!is_power_of_two(alignment)) return no_block(EINVAL);
  return __ai_allocate(size, alignment < MALLOC_ALIGNMENT ? MALLOC_ALIGNMENT : alignment, BLOCK_POISONED);
}
ALIAS(aligned_alloc, memalign);

void *valloc(size_t size) { return memalign(PAGE, size); }

int posix_memalign(void **block, size_t alignment, size_t size) {
  if (!is_power_of_two(alignment) || alignment < sizeof(void *)) return EINVAL;
  *block = memalign(alignment, size);
  return 0;
}

void free(void *block) { __ai_free(block); }

/* It always moves the block, so that a stale pointer is found out. */
void *realloc(void *block, size_t size) {
  if (block == NULL) return malloc(size);
  void *moved = NULL;
  if (size > 0) moved = memcpy(malloc(size), block, smaller(size, __ai_size(block)));
  free(block);
  return moved;
}

void *reallocarray(void *block, size_t count, size_t size) {
  size_t total;
  return __builtin_mul_overflow(count, size, &total) ? no_block(ENOMEM) : realloc(block, total);
}

size_t malloc_usable_size(void *block) { return block == NULL ? 0 : __ai_size(block); }
