/* The steps that a crash cannot split, and recovery from each. */
#include "pool.h"

static int lane_number(void) {
  if (__ai_self() >= LANES) __ai_fail(FAILURE_UNSUPPORTED, "libpmemobj in more than 16 threads");
  return __ai_self();
}

static struct lane own_lane(const struct pool *pool) {
  const struct lane *lane = LOAD(pool->record->lanes[lane_number()]);
  return lane == NULL ? (struct lane){0} : *lane;
}

/* An empty lane is NULL, so that a finished transaction leaves no trace. */
static void set_lane(struct pool *pool, int number, struct lane lane) {
  bool is_empty = lane.heap == NULL && lane.undo == NULL && lane.redo == NULL;
  STORE(pool->record->lanes[number], is_empty ? NULL : (const struct lane *)__ai_constant(&lane, sizeof lane));
}

static void change_object(struct change *change, const struct object *object) {
  change->objects = CONSTANT(struct object_list, object, change->objects);
}

static const struct write_list *with_write(const struct write_list *writes, uint64_t offset, const void *bytes, size_t size) {
  return CONSTANT(struct write_list, offset, size, __ai_constant(bytes, size), writes);
}

static void log_undo(struct pool *pool, const struct write_list *undo) {
  set_lane(pool, lane_number(), (struct lane){own_lane(pool).heap, undo});
}

static void apply_writes(struct pool *pool, const struct write_list *writes) {
  if (writes == NULL) return;
  apply_writes(pool, writes->next);
  memcpy(pool->base + writes->offset, writes->bytes, writes->size);
}

/* With `clflush`, which needs no fence: the manual does not say that an atomic operation completes the program's flushes. */
static void persist_words(struct pool *pool, const struct write_list *writes) {
  for (uint64_t last = 0; writes != NULL; writes = writes->next) {
    uint64_t line = writes->offset / CACHE_LINE * CACHE_LINE;
    for (; line < writes->offset + writes->size; last = line, line += CACHE_LINE)
      if (line != last) __builtin_ia32_clflush(pool->base + line);
  }
}

/* The first store is the commit point. `undo` is the log that stays. */
static void publish_change(struct pool *pool, const struct change *change, const struct write_list *undo) {
  const struct heap *heap = heap_with(own_lane(pool).heap, change->objects);
  set_lane(pool, lane_number(), (struct lane){heap, undo, change->writes});
  if (change->writes == NULL) return;
  apply_writes(pool, change->writes);
  persist_words(pool, change->writes);
  set_lane(pool, lane_number(), (struct lane){heap, undo});
}

static void restore_ranges(struct pool *pool, const struct write_list *writes) {
  apply_writes(pool, writes);
  for (; writes != NULL; writes = writes->next) __ai_flush(pool->base + writes->offset, writes->size);
}

static void settle_lane(struct pool *pool, int number, struct lane lane) {
  restore_ranges(pool, lane.redo);
  restore_ranges(pool, lane.undo);
  SFENCE();
  set_lane(pool, number, (struct lane){lane.heap});
}

STEP void step_abort(struct pool *pool) {
  struct lane lane = own_lane(pool);
  if (lane.undo != NULL) settle_lane(pool, lane_number(), lane);
}

STEP void step_roll_back(struct pool *pool, int number, const struct lane *lane) { settle_lane(pool, number, *lane); }

STEP void step_redo(struct pool *pool, int number, const struct lane *lane) { settle_lane(pool, number, *lane); }

static void recover_pool(struct pool *pool) {
  for (int number = 0; number < LANES; number++) {
    const struct lane *lane = LOAD(pool->record->lanes[number]);
    if (lane != NULL && lane->undo != NULL) step_roll_back(pool, number, lane);
    else if (lane != NULL && lane->redo != NULL) step_redo(pool, number, lane);
  }
}
