/* pmemobj_ctl_set, for allocation classes and for the settings that only tune the library. */
#include <stdio.h>

#include "pool.h"

enum { FIRST_FREE_CLASS = 128 };

static const char *const tunings[] = {
    "prefault.", "sds.at_create", "fallocate.at_create", "tx.debug.", "tx.cache.", "tx.post_commit.",
    "stats.enabled", "heap.narenas.max", "heap.arenas_assignment_type", "heap.thread.arena_id",
};

static int define_class(struct pool *pool, unsigned id, struct pobj_alloc_class_desc *class) {
  if (pool->classes == NULL) pool->classes = __ai_allocate(MOST_CLASSES * sizeof *class, 8, BLOCK_VOLATILE);
  if (id == 0)
    for (id = FIRST_FREE_CLASS; id < MOST_CLASSES && pool->classes[id].unit_size != 0; id++) {}
  if (id >= MOST_CLASSES) return refuse(ERANGE, "there is no such allocation class");
  if (pool->classes[id].unit_size != 0) return refuse(EEXIST, "the allocation class exists");
  bool is_aligned = class->alignment == 0 || (class->unit_size % class->alignment == 0 && __builtin_popcountl(class->alignment) == 1);
  if (class->unit_size == 0 || !is_aligned) return refuse(EINVAL, "the size or the alignment of the class is not valid");
  class->class_id = id;
  pool->classes[id] = *class;
  return 0;
}

int pmemobj_ctl_set(PMEMobjpool *pop, const char *name, void *value) {
  unsigned id = 0;
  if (strcmp(name, "heap.alloc_class.new.desc") == 0 || sscanf(name, "heap.alloc_class.%u.desc", &id) == 1)
    return define_class(pool_of_handle(pop), id, value);
  for (size_t i = 0; i < sizeof tunings / sizeof *tunings; i++)
    if (strncmp(name, tunings[i], strlen(tunings[i])) == 0) return 0;
  __ai_failf(FAILURE_UNSUPPORTED, "pmemobj_ctl_set of %.100s", name);
}
