/* Atomic allocation, and actions. */
#include "pool.h"

size_t wcslen(const wchar_t *text);

/* Inside a transaction too, whose log stays as it is. */
STEP void step_publish(struct pool *pool, const struct change *change) {
  publish_change(pool, change, own_lane(pool).undo);
}

/* Only a handle that lies in the pool changes atomically. */
static int publish_with_handle(struct pool *pool, struct change *change, PMEMoid *destination, const struct object *object) {
  PMEMoid handle = handle_of(pool, object);
  bool is_in_pool = holds_range(pool, destination, sizeof handle);
  if (object != NULL) change_object(change, object);
  if (is_in_pool) change->writes = with_write(NULL, (char *)destination - pool->base, &handle, sizeof handle);
  step_publish(pool, change);
  if (!is_in_pool && destination != NULL) *destination = handle;
  return 0;
}

static const struct object *construct_object(struct pool *pool, size_t size, uint64_t type, uint64_t flags,
                                             pmemobj_constr constructor, void *argument) {
  const struct object *object = reserve_object(pool, size, type, flags);
  if (object == NULL || constructor == NULL) return object;
  if (constructor((PMEMobjpool *)pool->base, pool->base + object->offset, argument) == 0) return object;
  return refuse(ECANCELED, "the constructor failed"), NULL;
}

int pmemobj_xalloc(PMEMobjpool *pop, PMEMoid *destination, size_t size, uint64_t type, uint64_t flags,
                   pmemobj_constr constructor, void *argument) {
  struct pool *pool = pool_of_handle(pop);
  if (flags & ~POBJ_TX_XALLOC_VALID_FLAGS) return refuse(EINVAL, "unknown flags");
  const struct object *object = construct_object(pool, size, type, flags, constructor, argument);
  return object == NULL ? -1 : publish_with_handle(pool, &(struct change){0}, destination, object);
}

int pmemobj_alloc(PMEMobjpool *pop, PMEMoid *destination, size_t size, uint64_t type, pmemobj_constr constructor, void *argument) {
  return pmemobj_xalloc(pop, destination, size, type, 0, constructor, argument);
}

int pmemobj_zalloc(PMEMobjpool *pop, PMEMoid *destination, size_t size, uint64_t type) {
  return pmemobj_xalloc(pop, destination, size, type, POBJ_XALLOC_ZERO, NULL, NULL);
}

/* It always moves the object, as it may. */
static int reallocate(struct pool *pool, PMEMoid *handle, size_t size, uint64_t type, uint64_t flags) {
  PMEMoid old = *handle;
  if (OID_IS_NULL(old) && size == 0) return 0;
  const struct object *object = size == 0 ? NULL : reserve_object(pool, size, type, flags);
  if (object == NULL && size > 0) return -1;
  struct change change = {0};
  if (!OID_IS_NULL(old)) change_object(&change, freed_copy(pool, NULL, old.off));
  if (!OID_IS_NULL(old) && object != NULL) copy_contents(pool, object, change.objects->object);
  return publish_with_handle(pool, &change, handle, object);
}

int pmemobj_realloc(PMEMobjpool *pop, PMEMoid *handle, size_t size, uint64_t type) {
  return reallocate(pool_of_handle(pop), handle, size, type, 0);
}

int pmemobj_zrealloc(PMEMobjpool *pop, PMEMoid *handle, size_t size, uint64_t type) {
  return reallocate(pool_of_handle(pop), handle, size, type, POBJ_XALLOC_ZERO);
}

void pmemobj_free(PMEMoid *handle) {
  if (!OID_IS_NULL(*handle)) reallocate(pool_of_object(*handle), handle, 0, 0, 0);
}

static int duplicate_bytes(PMEMobjpool *pop, PMEMoid *destination, const void *bytes, size_t size, uint64_t type) {
  struct pool *pool = pool_of_handle(pop);
  const struct object *object = reserve_object(pool, size, type, 0);
  if (object == NULL) return -1;
  __ai_finish_copy(memcpy(pool->base + object->offset, bytes, size), size, 0);
  return publish_with_handle(pool, &(struct change){0}, destination, object);
}

int pmemobj_strdup(PMEMobjpool *pop, PMEMoid *destination, const char *text, uint64_t type) {
  return duplicate_bytes(pop, destination, text, text == NULL ? 0 : strlen(text) + 1, type);
}

int pmemobj_wcsdup(PMEMobjpool *pop, PMEMoid *destination, const wchar_t *text, uint64_t type) {
  return duplicate_bytes(pop, destination, text, text == NULL ? 0 : (wcslen(text) + 1) * sizeof *text, type);
}

/* It need not move anything. */
int pmemobj_defrag(PMEMobjpool *pop, PMEMoid **handles, size_t count, struct pobj_defrag_result *result) {
  size_t objects = 0;
  for (size_t i = 0; i < count; i++) {
    size_t first = 0;
    while (handles[first]->off != handles[i]->off) first++;
    objects += first == i && !OID_IS_NULL(*handles[i]);
  }
  if (result != NULL) *result = (struct pobj_defrag_result){objects, 0};
  return 0;
}

/* What a `struct pobj_action` holds after the two words that programs may read. */
struct action {
  enum { ACTION_SPENT, ACTION_RESERVE, ACTION_FREE, ACTION_SET } kind;
  union {
    const struct object *object;
    uint64_t *word;
  };
  uint64_t value;
};

static struct action *action_in(struct pobj_action *action) { return (struct action *)&action->data2[2]; }

PMEMoid pmemobj_xreserve(PMEMobjpool *pop, struct pobj_action *action, size_t size, uint64_t type, uint64_t flags) {
  struct pool *pool = pool_of_handle(pop);
  if (flags & ~POBJ_ACTION_XRESERVE_VALID_FLAGS) return refuse(EINVAL, "unknown flags"), OID_NULL;
  const struct object *object = reserve_object(pool, size, type, flags);
  if (object == NULL) return OID_NULL;
  action->type = POBJ_ACTION_TYPE_HEAP;
  action->heap = (struct pobj_action_heap){object->offset, size};
  *action_in(action) = (struct action){ACTION_RESERVE, {object}};
  return handle_of(pool, object);
}

PMEMoid pmemobj_reserve(PMEMobjpool *pop, struct pobj_action *action, size_t size, uint64_t type) {
  return pmemobj_xreserve(pop, action, size, type, 0);
}

void pmemobj_set_value(PMEMobjpool *pop, struct pobj_action *action, uint64_t *word, uint64_t value) {
  action->type = POBJ_ACTION_TYPE_MEM;
  *action_in(action) = (struct action){ACTION_SET, .word = word, value};
}

void pmemobj_defer_free(PMEMobjpool *pop, PMEMoid oid, struct pobj_action *action) {
  action->type = POBJ_ACTION_TYPE_HEAP;
  action->heap = (struct pobj_action_heap){oid.off};
  *action_in(action) = (struct action){ACTION_FREE};
}

/* A word outside the pool is set at once. */
static void take_actions(struct pool *pool, struct change *change, struct pobj_action *actions, size_t count) {
  for (size_t i = 0; i < count; i++) {
    struct action action = *action_in(&actions[i]);
    if (action.kind == ACTION_RESERVE) change_object(change, action.object);
    else if (action.kind == ACTION_FREE) change_object(change, freed_copy(pool, change->objects, actions[i].heap.offset));
    else if (action.kind != ACTION_SET) __ai_fail(FAILURE_RUNTIME, "This publishes an action that was never prepared, or was cancelled.");
    else if (!holds_range(pool, action.word, sizeof action.value)) *action.word = action.value;
    else change->writes = with_write(change->writes, (char *)action.word - pool->base, &action.value, sizeof action.value);
  }
}

int pmemobj_publish(PMEMobjpool *pop, struct pobj_action *actions, size_t count) {
  struct pool *pool = pool_of_handle(pop);
  struct change change = {0};
  take_actions(pool, &change, actions, count);
  step_publish(pool, &change);
  return 0;
}

void pmemobj_cancel(PMEMobjpool *pop, struct pobj_action *actions, size_t count) {
  for (size_t i = 0; i < count; i++) action_in(&actions[i])->kind = ACTION_SPENT;
}
