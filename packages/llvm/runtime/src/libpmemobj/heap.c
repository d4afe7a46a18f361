/* Which objects there are, and where they lie. */
#include "pool.h"

/* Each thread of each run has two arenas, one of zeros and one of poison, so no offset depends on the schedule. */
enum { MOST_RUNS = 8, FIRST_OFFSET = 0x3c0540 };

#define LARGEST_ARENA (POISONED / 2)

static _Thread_local struct {
  uint64_t used[2];
  /* Objects that are in no heap yet must have a type and a size, too. */
  const struct object_list *reserved;
} arenas[MOST_CONTENTS];

static uint64_t arena_size(const struct pool *pool) { return smaller(round_up(pool->size, PAGE), LARGEST_ARENA); }

static uint64_t arena_start(const struct pool *pool, bool is_poisoned) {
  if (afterimage_crashes() >= MOST_RUNS) __ai_fail(FAILURE_UNSUPPORTED, "libpmemobj's allocator after more than 7 crashes");
  uint64_t index = afterimage_crashes() * LANES + lane_number(), stride = FIRST_OFFSET + arena_size(pool);
  stride = smaller(round_up(stride, PAGE), LARGEST_ARENA);
  return index / (POISONED / stride) * 2 * POISONED + index % (POISONED / stride) * stride + is_poisoned * POISONED;
}

static const struct object *find_in_heap(const struct heap *heap, uint64_t offset) {
  while (heap != NULL && heap->object->offset != offset) heap = heap->child[offset > heap->object->offset];
  return heap == NULL ? NULL : heap->object;
}

static const struct object *find_in_list(const struct object_list *list, uint64_t offset) {
  while (list != NULL && list->object->offset != offset) list = list->next;
  return list == NULL ? NULL : list->object;
}

static const struct heap *heap_of_lane(const struct pool *pool, int number) {
  const struct lane *lane = LOAD(pool->record->lanes[number]);
  return lane == NULL ? NULL : lane->heap;
}

static uint64_t priority_of(const struct heap *node) {
  uint64_t hash = node->object->offset * 0x9e3779b97f4a7c15;
  return (hash ^ hash >> 29) * 0xbf58476d1ce4e5b9;
}

static const struct heap *with_child(const struct heap *node, int side, const struct heap *child) {
  struct heap copy = *node;
  copy.child[side] = child;
  return __ai_constant(&copy, sizeof copy);
}

static const struct heap *with_object(const struct heap *node, const struct object *object) {
  if (node == NULL) return CONSTANT(struct heap, object);
  if (node->object->offset == object->offset) return CONSTANT(struct heap, object, {node->child[0], node->child[1]});
  int side = object->offset > node->object->offset;
  const struct heap *child = with_object(node->child[side], object);
  if (priority_of(child) <= priority_of(node)) return with_child(node, side, child);
  return with_child(child, !side, with_child(node, side, child->child[!side]));
}

static const struct heap *heap_with(const struct heap *heap, const struct object_list *objects) {
  return objects == NULL ? heap : with_object(heap_with(heap, objects->next), objects->object);
}

static bool has_freed_object(const struct heap *node) {
  return node != NULL && (node->object->state == OBJECT_FREED || has_freed_object(node->child[0]) || has_freed_object(node->child[1]));
}

static const struct object *no_room(const struct pool *pool, size_t size) {
  if (size <= pool->size && (pool->size > LARGEST_ARENA || has_freed_object(own_lane(pool).heap)))
    __ai_fail(FAILURE_UNSUPPORTED, "a libpmemobj pool so full that freed memory must be used again");
  return refuse(ENOMEM, "the pool is out of memory"), NULL;
}

/* Its bytes are durably 0 or poison, since they have never been used. */
static const struct object *reserve_object(struct pool *pool, size_t size, uint64_t type, uint64_t flags) {
  uint64_t class_id = flags >> 48, alignment = 0;
  if (size == 0) return refuse(EINVAL, "an object must have a size"), NULL;
  if (class_id != 0) {
    const struct pobj_alloc_class_desc *class = pool->classes == NULL || class_id >= MOST_CLASSES ? NULL : &pool->classes[class_id];
    if (class == NULL || class->unit_size == 0) __ai_fail(FAILURE_UNSUPPORTED, "an allocation class that the program did not define");
    if (class->header_type == POBJ_HEADER_NONE && size > class->unit_size) return refuse(EINVAL, "the object does not fit its class"), NULL;
    if (class->header_type == POBJ_HEADER_NONE) type = 0;
    alignment = class->alignment;
  }
  if (size > pool->size) return no_room(pool, size);

  bool is_poisoned = !(flags & POBJ_FLAG_ZERO);
  __typeof(&arenas[0]) arena = &arenas[pool->uuid % MOST_CONTENTS];
  uint64_t start = arena_start(pool, is_poisoned) + FIRST_OFFSET, offset = start + arena->used[is_poisoned] + HEADER_SIZE;
  if (alignment != 0) offset = round_up(offset, alignment);
  uint64_t used = round_up(offset + size, CACHE_LINE) - start;
  if (used > smaller(arena_size(pool), LARGEST_ARENA - FIRST_OFFSET)) return no_room(pool, size);
  arena->used[is_poisoned] = used;
  __ai_start_object(pool->base + offset);
  const struct object *object = CONSTANT(struct object, offset, size, type, OBJECT_LIVE, __ai_site());
  arena->reserved = CONSTANT(struct object_list, object, arena->reserved);
  return object;
}

/* As the heaps of all lanes have it, or NULL. */
static const struct object *committed_object(const struct pool *pool, uint64_t offset) {
  const struct object *result = NULL;
  for (int lane = 0; lane < LANES; lane++) {
    const struct object *object = find_in_heap(heap_of_lane(pool, lane), offset);
    if (object != NULL && (result == NULL || object->state == OBJECT_FREED)) result = object;
  }
  return result;
}

/* For its type and size, which never change. */
static const struct object *known_object(const struct pool *pool, uint64_t offset) {
  const struct object *root = LOAD(pool->record->root), *object = root != NULL && root->offset == offset ? root : NULL;
  if (object == NULL) object = find_in_heap(own_lane(pool).heap, offset);
  if (object == NULL) object = find_in_list(arenas[pool->uuid % MOST_CONTENTS].reserved, offset);
  if (object == NULL) object = committed_object(pool, offset);
  if (object == NULL) __ai_fail(FAILURE_RUNTIME, "This uses a handle that names no object of the pool.");
  return object;
}

/* What a heap must be given to free the object. `pending` are the changes that come before. */
static const struct object *freed_copy(const struct pool *pool, const struct object_list *pending, uint64_t offset) {
  const struct object *object = find_in_list(pending, offset);
  if (object == NULL) object = committed_object(pool, offset);
  if (object == NULL) __ai_fail(FAILURE_RUNTIME, "This frees a handle that names no allocated object of the pool.");
  if (object->state == OBJECT_FREED) __ai_fail(FAILURE_RUNTIME, "This frees an object that has been freed already.");
  return CONSTANT(struct object, offset, object->size, object->type, OBJECT_FREED, object->site);
}

static size_t count_nodes(const struct heap *node) {
  return node == NULL ? 0 : 1 + count_nodes(node->child[0]) + count_nodes(node->child[1]);
}

static const struct heap *merge_heaps(const struct heap *into, const struct heap *node) {
  if (into == NULL || node == NULL) return into == NULL ? node : into;
  if (node->object->state == OBJECT_FREED || find_in_heap(into, node->object->offset) == NULL) into = with_object(into, node->object);
  return merge_heaps(merge_heaps(into, node->child[0]), node->child[1]);
}

static const struct heap *whole_heap(const struct pool *pool) {
  const struct heap *heap = NULL;
  for (int lane = 0; lane < LANES; lane++) heap = merge_heaps(heap, heap_of_lane(pool, lane));
  return heap;
}

static const struct object **collect_live(const struct heap *node, const struct object **end) {
  for (; node != NULL; node = node->child[1]) {
    end = collect_live(node->child[0], end);
    if (node->object->state == OBJECT_LIVE) *end++ = node->object;
  }
  return end;
}

static const struct object **list_objects(const struct pool *pool, size_t *count) {
  const struct heap *heap = whole_heap(pool);
  const struct object **objects = __ai_allocate(count_nodes(heap) * sizeof *objects, 8, BLOCK_VOLATILE);
  *count = collect_live(heap, objects) - objects;
  return objects;
}

static const struct object *next_live(const struct heap *node, uint64_t after) {
  for (; node != NULL; node = node->child[1]) {
    if (node->object->offset <= after) continue;
    const struct object *earlier = next_live(node->child[0], after);
    if (earlier != NULL || node->object->state == OBJECT_LIVE) return earlier != NULL ? earlier : node->object;
  }
  return NULL;
}

/* Durably. */
static void copy_contents(struct pool *pool, const struct object *to, const struct object *from) {
  size_t size = smaller(to->size, from->size);
  __ai_finish_copy(memcpy(pool->base + to->offset, pool->base + from->offset, size), size, 0);
}

PMEMoid pmemobj_first(PMEMobjpool *pop) {
  struct pool *pool = pool_of_handle(pop);
  return handle_of(pool, next_live(whole_heap(pool), 0));
}

PMEMoid pmemobj_next(PMEMoid oid) {
  if (OID_IS_NULL(oid)) return oid;
  struct pool *pool = pool_of_object(oid);
  return handle_of(pool, next_live(whole_heap(pool), oid.off));
}

uint64_t pmemobj_type_num(PMEMoid oid) { return known_object(pool_of_object(oid), oid.off)->type; }

size_t pmemobj_alloc_usable_size(PMEMoid oid) {
  return OID_IS_NULL(oid) ? 0 : known_object(pool_of_object(oid), oid.off)->size;
}
