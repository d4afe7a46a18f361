/* Objects that nothing reaches from the root. Any word that could refer to an object is taken to do so. */
#include "pool.h"

/* The first address from there on whose line may hold something that the program stored; `end` if there is none. */
const char *__ai_next_written(const char *address, const char *end);

struct census {
  /* The live objects by offset, with NULL for one that has been reached. */
  const struct object **unreached;
  uint64_t *offsets;
  size_t count;
  /* Those that have been reached, in that order. */
  const struct object **reached;
  size_t reached_count;
};

static void reach(struct census *census, uint64_t offset) {
  size_t low = 0, high = census->count;
  if (offset < census->offsets[0] || offset >= POOL_RANGE) return;
  while (high - low > 1) {
    size_t middle = (low + high) / 2;
    if (census->offsets[middle] <= offset) low = middle;
    else high = middle;
  }
  const struct object *object = census->unreached[low];
  if (object == NULL || offset - object->offset >= object->size) return;
  census->unreached[low] = NULL;
  census->reached[census->reached_count++] = object;
}

/* By offset, as a handle does; by address; or by the distance from the word, less one, as a self-relative pointer does. */
static void reach_from(struct census *census, const struct pool *pool, const struct object *object) {
  const char *at = pool->base + object->offset, *end = at + object->size / 8 * 8;
  while (census->reached_count < census->count && (at = __ai_next_written(at, end)) < end) {
    do {
      uint64_t word = *(const uint64_t *)at;
      if (word == 0) continue;
      reach(census, word);
      reach(census, word - (uintptr_t)pool->base);
      if (word % 8 == 7) reach(census, at - pool->base + word + 1);
    } while ((at += 8) < end && (uintptr_t)at % CACHE_LINE != 0);
  }
}

STEP void step_find_leaks(const struct pool *pool) {
  struct census census = {0};
  const struct object *root = LOAD(pool->record->root);
  census.unreached = list_objects(pool, &census.count);
  census.reached = __ai_allocate(census.count * sizeof *census.reached, 8, BLOCK_VOLATILE);
  census.offsets = __ai_allocate(census.count * sizeof *census.offsets, 8, BLOCK_VOLATILE);
  for (size_t i = 0; i < census.count; i++) census.offsets[i] = census.unreached[i]->offset;

  if (root != NULL) reach_from(&census, pool, root);
  for (size_t i = 0; i < census.reached_count; i++) reach_from(&census, pool, census.reached[i]);
  for (size_t i = 0; i < census.count; i++)
    if (census.unreached[i] != NULL) __ai_advise(census.unreached[i]->site, ADVICE_LEAK, pool->base + census.offsets[i], census.unreached[i]->size);
  __ai_free(census.unreached);
  __ai_free(census.reached);
  __ai_free(census.offsets);
}
