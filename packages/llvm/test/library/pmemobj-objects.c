#include <fcntl.h>
#include <unistd.h>

#include "pool.h"

TOID_DECLARE(struct item, 5);

struct item {
  long value;
  POBJ_LIST_ENTRY(struct item) link, other_link;
};

struct root {
  PMEMoid first, second;
  uint64_t word;
  POBJ_LIST_HEAD(items, struct item) items, others;
  PMEMmutex mutex;
  PMEMrwlock rwlock;
  PMEMcond condition;
  PMEMvlt(long) cached;
};

static PMEMobjpool *pop;
static struct root *root;

static int construct(PMEMobjpool *pool, void *object, void *value) {
  pmemobj_memcpy_persist(pool, object, &value, sizeof value);
  return value == NULL;
}

static int count_up(void *value, void *counter) { return (*(long *)value = ++*(long *)counter) < 0; }

static void pools(void) {
  SHOW_ERROR(pmemobj_open("pool", "layout"));
  SHOW_ERROR(pmemobj_create("small", "layout", 4096, 0600));
  pop = pmemobj_create("pool", "layout", PMEMOBJ_MIN_POOL, 0600);
  SHOW_ERROR(pmemobj_create("pool", "layout", PMEMOBJ_MIN_POOL, 0600));
  SHOW_ERROR(pmemobj_open("pool", "layout"));
  SHOW_ERROR(pmemobj_root(pop, 0).off);
  *(long *)pmemobj_direct(pmemobj_root(pop, 8)) = 11;
  long *grown = pmemobj_direct(pmemobj_root(pop, sizeof *root));
  SHOW(grown[0] + grown[1] + (pmemobj_root_size(pop) == sizeof *root));
  grown[0] = 0;
  PMEMoid handle = pmemobj_root(pop, 1);
  SHOW((pmemobj_pool_by_ptr(grown) == pop) + (pmemobj_pool_by_oid(handle) == pop) + OID_EQUALS(pmemobj_oid(grown), handle));
  SHOW(pmemobj_pool_by_ptr(&handle));
  pmemobj_close(pop);
  SHOW(pmemobj_direct(handle));
  SHOW_ERROR(pmemobj_open("pool", "another"));
  SHOW(pmemobj_check("pool", NULL));

  int fd = open("ready", O_RDWR | O_CREAT, 0600);
  SHOW(ftruncate(fd, PMEMOBJ_MIN_POOL));
  close(fd);
  SHOW_ERROR(pmemobj_open("ready", NULL));
  pmemobj_close(pmemobj_create("ready", NULL, 0, 0600));
  SHOW_ERROR(pmemobj_create("ready", NULL, 0, 0600));
  pop = pmemobj_open("pool", "layout");
  root = pmemobj_direct(handle);
}

static void allocation(void) {
  SHOW_ERROR(pmemobj_alloc(pop, &root->first, 0, 1, NULL, NULL));
  SHOW_ERROR(pmemobj_alloc(pop, &root->first, 1ul << 30, 1, NULL, NULL));
  SHOW_ERROR(pmemobj_alloc(pop, &root->first, 8, 1, construct, NULL));
  SHOW_ERROR(pmemobj_strdup(pop, &root->first, NULL, 1));
  SHOW(pmemobj_alloc(pop, &root->first, 8, 1, construct, (void *)77));
  SHOW(root->first.off % 64);
  SHOW(pmemobj_zrealloc(pop, &root->first, 4000, 2));
  SHOW(((long *)pmemobj_direct(root->first))[0] + ((long *)pmemobj_direct(root->first))[499]);
  SHOW(pmemobj_alloc_usable_size(root->first) >= 4000);
  SHOW(pmemobj_strdup(pop, &root->second, "text", 10) + pmemobj_zalloc(pop, NULL, 1, 100));
  SHOW_TEXT((char *)pmemobj_direct(root->second));
  show_objects(pop);
  pmemobj_free(&root->first);
  SHOW(pmemobj_realloc(pop, &root->second, 0, 0));
  SHOW(root->first.off + root->second.off);
  show_objects(pop);
  SHOW_ERROR(pmemobj_xpersist(pop, root, 8, 1));

  struct pobj_alloc_class_desc class = {256, 128, 100, POBJ_HEADER_NONE};
  SHOW(pmemobj_ctl_set(pop, "heap.alloc_class.new.desc", &class));
  SHOW(pmemobj_xalloc(pop, &root->first, 200, 9, POBJ_CLASS_ID(class.class_id), NULL, NULL));
  SHOW(root->first.off % 128 + pmemobj_type_num(root->first));
}

static void actions(void) {
  struct pobj_action actions[3];
  pmemobj_reserve(pop, &actions[0], 8, 1000);
  pmemobj_cancel(pop, actions, 1);
  PMEMoid reserved = pmemobj_xreserve(pop, &actions[0], 8, 20, POBJ_XALLOC_ZERO);
  pmemobj_defer_free(pop, root->first, &actions[1]);
  pmemobj_set_value(pop, &actions[2], &root->word, 5);
  SHOW(root->word + *(long *)pmemobj_direct(reserved) + pmemobj_type_num(reserved));
  show_objects(pop);
  SHOW(pmemobj_publish(pop, actions, 3));
  SHOW(root->word);
  show_objects(pop);
}

static void show_lists(void) {
  TOID(struct item) item;
  POBJ_LIST_FOREACH(item, &root->items, link) printf("%ld ", D_RO(item)->value);
  POBJ_LIST_FOREACH_REVERSE(item, &root->items, link) printf("%ld ", D_RO(item)->value);
  POBJ_LIST_FOREACH(item, &root->others, other_link) printf("| %ld ", D_RO(item)->value);
  puts("");
}

static void lists(void) {
  TOID(struct item) items[5];
  size_t size = sizeof(struct item);
  items[1].oid = POBJ_LIST_INSERT_NEW_TAIL(pop, &root->items, link, size, construct, (void *)1);
  items[2].oid = POBJ_LIST_INSERT_NEW_HEAD(pop, &root->items, link, size, construct, (void *)2);
  items[3].oid = POBJ_LIST_INSERT_NEW_AFTER(pop, &root->items, items[1], link, size, construct, (void *)3);
  items[4].oid = POBJ_LIST_INSERT_NEW_BEFORE(pop, &root->items, items[2], link, size, construct, (void *)4);
  SHOW_ERROR(POBJ_LIST_INSERT_NEW_HEAD(pop, &root->items, link, size, construct, NULL).off);
  show_lists();
  POBJ_LIST_MOVE_ELEMENT_TAIL(pop, &root->items, &root->items, items[4], link, link), show_lists();
  POBJ_LIST_MOVE_ELEMENT_BEFORE(pop, &root->items, &root->items, items[2], items[3], link, link), show_lists();
  POBJ_LIST_MOVE_ELEMENT_AFTER(pop, &root->items, &root->items, items[1], items[1], link, link), show_lists();
  POBJ_LIST_MOVE_ELEMENT_HEAD(pop, &root->items, &root->others, items[3], link, other_link), show_lists();
  POBJ_LIST_REMOVE(pop, &root->items, items[1], link), show_lists();
  SHOW(D_RO(items[1])->link.pe_next.oid.off);
  POBJ_LIST_INSERT_TAIL(pop, &root->others, items[1], other_link), show_lists();
  POBJ_LIST_REMOVE_FREE(pop, &root->items, items[2], link);
  POBJ_LIST_REMOVE_FREE(pop, &root->items, items[4], link), show_lists();
  show_objects(pop);
}

static void locks(void) {
  long constructions = 0;
  for (int opening = 0; opening < 2; opening++) {
    SHOW(pmemobj_mutex_trylock(pop, &root->mutex));
    SHOW(pmemobj_mutex_trylock(pop, &root->mutex));
    SHOW(pmemobj_cond_timedwait(pop, &root->condition, &root->mutex, &(struct timespec){1}));
    SHOW(pmemobj_rwlock_rdlock(pop, &root->rwlock));
    SHOW(pmemobj_rwlock_trywrlock(pop, &root->rwlock));
    for (int i = 0; i < 2; i++) SHOW(*(long *)pmemobj_volatile(pop, &root->cached.vlt, &root->cached.value, 8, count_up, &constructions));
    pmemobj_close(pop);
    pop = pmemobj_open("pool", NULL);
    root = pmemobj_direct(pmemobj_root(pop, 0));
  }
}

int main(void) {
  pools(), allocation(), actions(), lists(), locks();
  pmemobj_close(pop);
}
