/* Atomic lists: circular, and linked both ways. */
#include "pool.h"

enum { NEXT, PREVIOUS };

/* A list while a change to it is being put together. Elements are offsets in the pool, and 0 is none. */
struct list {
  struct pool *pool;
  struct change *change;
  uint64_t head, entry;
};

/* The links of an element, or the one of a head, as they will be. */
static const PMEMoid *links_at(const struct list *list, uint64_t place) {
  for (const struct write_list *write = list->change->writes; write != NULL; write = write->next)
    if (write->offset == place) return (const PMEMoid *)write->bytes;
  return (PMEMoid *)(list->pool->base + place);
}

static const struct write_list *without_write(const struct write_list *writes, uint64_t place) {
  if (writes == NULL || writes->offset == place) return writes == NULL ? NULL : writes->next;
  const struct write_list *rest = without_write(writes->next, place);
  return rest == writes->next ? writes : CONSTANT(struct write_list, writes->offset, writes->size, writes->bytes, rest);
}

/* All the links at a place are one write. Recovery then need not know which of them had persisted. */
static void write_link(const struct list *list, uint64_t place, size_t count, int which, uint64_t element) {
  PMEMoid links[2] = {0};
  if (count == 2) links[!which] = (PMEMoid){list->pool->uuid, links_at(list, place)[!which].off};
  links[which] = (PMEMoid){list->pool->uuid, element};
  list->change->writes = with_write(without_write(list->change->writes, place), place, links, count * sizeof *links);
}

static uint64_t first_of(const struct list *list) { return links_at(list, list->head)->off; }

static void set_first(const struct list *list, uint64_t element) { write_link(list, list->head, 1, 0, element); }

static uint64_t neighbour_of(const struct list *list, uint64_t element, int side) {
  uint64_t neighbour = links_at(list, element + list->entry)[side].off;
  if (neighbour == 0) __ai_fail(FAILURE_RUNTIME, "This uses an element that is not on the list.");
  return neighbour;
}

static void set_neighbour(const struct list *list, uint64_t element, int side, uint64_t neighbour) {
  write_link(list, element + list->entry, 2, side, neighbour);
}

static void link_elements(const struct list *list, uint64_t left, uint64_t right) {
  set_neighbour(list, left, NEXT, right);
  set_neighbour(list, right, PREVIOUS, left);
}

static void insert_element(const struct list *list, uint64_t element, uint64_t beside, bool before) {
  uint64_t first = first_of(list);
  if (first == 0 || (before && (beside == 0 || beside == first))) set_first(list, element);
  if (first == 0) return link_elements(list, element, element);
  uint64_t right = beside == 0 ? first : before ? beside : neighbour_of(list, beside, NEXT);
  link_elements(list, neighbour_of(list, right, PREVIOUS), element);
  link_elements(list, element, right);
}

static void remove_element(const struct list *list, uint64_t element) {
  uint64_t next = neighbour_of(list, element, NEXT), previous = neighbour_of(list, element, PREVIOUS);
  if (first_of(list) == element) set_first(list, next == element ? 0 : next);
  if (next != element) link_elements(list, previous, next);
}

static PMEMmutex *lock_of_list(void *head) { return (PMEMmutex *)((PMEMoid *)head + 1); }

static struct list open_list(PMEMobjpool *pop, struct change *change, void *head, size_t entry) {
  struct pool *pool = pool_of_handle(pop);
  if (!holds_range(pool, head, sizeof(PMEMoid))) __ai_fail(FAILURE_RUNTIME, "The head of this list is not in the pool.");
  return (struct list){pool, change, (char *)head - pool->base, entry};
}

/* The head's lock is the library's business, so it is no fence in a program with one thread. */
static void lock_list(PMEMobjpool *pop, void *head) {
  if (__ai_threaded()) pmemobj_mutex_lock(pop, lock_of_list(head));
}

static void unlock_list(PMEMobjpool *pop, void *head) {
  if (__ai_threaded()) pmemobj_mutex_unlock(pop, lock_of_list(head));
}

int pmemobj_list_insert(PMEMobjpool *pop, size_t entry, void *head, PMEMoid beside, int before, PMEMoid element) {
  struct list list = open_list(pop, &(struct change){0}, head, entry);
  pool_of_object(element);
  lock_list(pop, head);
  insert_element(&list, element.off, beside.off, before);
  step_publish(list.pool, list.change);
  unlock_list(pop, head);
  return 0;
}

PMEMoid pmemobj_list_insert_new(PMEMobjpool *pop, size_t entry, void *head, PMEMoid beside, int before, size_t size,
                                uint64_t type, pmemobj_constr constructor, void *argument) {
  struct list list = open_list(pop, &(struct change){0}, head, entry);
  lock_list(pop, head);
  const struct object *object = construct_object(list.pool, size, type, 0, constructor, argument);
  if (object != NULL) {
    change_object(list.change, object);
    insert_element(&list, object->offset, beside.off, before);
    step_publish(list.pool, list.change);
  }
  unlock_list(pop, head);
  return handle_of(list.pool, object);
}

int pmemobj_list_remove(PMEMobjpool *pop, size_t entry, void *head, PMEMoid element, int frees) {
  struct list list = open_list(pop, &(struct change){0}, head, entry);
  pool_of_object(element);
  lock_list(pop, head);
  remove_element(&list, element.off);
  if (frees) {
    change_object(list.change, freed_copy(list.pool, NULL, element.off));
  } else {
    set_neighbour(&list, element.off, NEXT, 0);
    set_neighbour(&list, element.off, PREVIOUS, 0);
  }
  step_publish(list.pool, list.change);
  unlock_list(pop, head);
  return 0;
}

int pmemobj_list_move(PMEMobjpool *pop, size_t old_entry, void *old_head, size_t new_entry, void *new_head, PMEMoid beside,
                      int before, PMEMoid element) {
  struct change change = {0};
  struct list from = open_list(pop, &change, old_head, old_entry), to = open_list(pop, &change, new_head, new_entry);
  void *lower = old_head < new_head ? old_head : new_head, *higher = old_head < new_head ? new_head : old_head;
  pool_of_object(element);
  if (lower == higher && beside.off == element.off) return 0;
  lock_list(pop, lower);
  if (higher != lower) lock_list(pop, higher);
  remove_element(&from, element.off);
  insert_element(&to, element.off, beside.off, before);
  step_publish(from.pool, &change);
  if (higher != lower) unlock_list(pop, higher);
  unlock_list(pop, lower);
  return 0;
}
