/* Atomic lists: circular, and linked both ways. */
#include "pool.h"

enum { NEXT = 0, PREVIOUS = sizeof(PMEMoid) };

/* A list while a change to it is being put together. Elements are offsets in the pool, and 0 is none. */
struct list {
  struct pool *pool;
  struct change *change;
  uint64_t head, entry;
};

static uint64_t read_word(const struct list *list, uint64_t place) {
  for (const struct write_list *write = list->change->writes; write != NULL; write = write->next)
    if (write->offset == place) return *(const uint64_t *)write->bytes;
  return *(uint64_t *)(list->pool->base + place);
}

static void write_word(const struct list *list, uint64_t place, uint64_t value) {
  list->change->writes = with_write(list->change->writes, place, &value, sizeof value);
}

static uint64_t read_link(const struct list *list, uint64_t place) { return read_word(list, place + offsetof(PMEMoid, off)); }

/* The pool's half of a link is written only where there may have been no link. */
static void write_link(const struct list *list, uint64_t place, uint64_t element, bool is_new) {
  if (is_new) write_word(list, place, list->pool->uuid);
  write_word(list, place + offsetof(PMEMoid, off), element);
}

static uint64_t neighbour_of(const struct list *list, uint64_t element, int side) {
  uint64_t neighbour = read_link(list, element + list->entry + side);
  if (neighbour == 0) __ai_fail(FAILURE_RUNTIME, "This uses an element that is not on the list.");
  return neighbour;
}

/* `fresh` is the element that was on no list. */
static void link_elements(const struct list *list, uint64_t left, uint64_t right, uint64_t fresh) {
  write_link(list, left + list->entry + NEXT, right, left == fresh);
  write_link(list, right + list->entry + PREVIOUS, left, right == fresh);
}

static void insert_element(const struct list *list, uint64_t element, uint64_t beside, bool before) {
  uint64_t first = read_link(list, list->head);
  if (first == 0 || (before && (beside == 0 || beside == first))) write_link(list, list->head, element, first == 0);
  if (first == 0) return link_elements(list, element, element, element);
  uint64_t right = beside == 0 ? first : before ? beside : neighbour_of(list, beside, NEXT);
  link_elements(list, neighbour_of(list, right, PREVIOUS), element, element);
  link_elements(list, element, right, element);
}

static void remove_element(const struct list *list, uint64_t element) {
  uint64_t next = neighbour_of(list, element, NEXT), previous = neighbour_of(list, element, PREVIOUS);
  if (read_link(list, list->head) == element) write_link(list, list->head, next == element ? 0 : next, false);
  if (next != element) link_elements(list, previous, next, 0);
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
    write_link(&list, element.off + entry + NEXT, 0, false);
    write_link(&list, element.off + entry + PREVIOUS, 0, false);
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
