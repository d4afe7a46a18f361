/* Flushes and copies, as libpmem's. */
#include "pool.h"

void pmemobj_flush(PMEMobjpool *pop, const void *address, size_t size) { __ai_flush(address, size); }

void pmemobj_drain(PMEMobjpool *pop) { SFENCE(); }

void pmemobj_persist(PMEMobjpool *pop, const void *address, size_t size) { __ai_finish_copy((void *)address, size, 0); }

int pmemobj_xflush(PMEMobjpool *pop, const void *address, size_t size, unsigned flags) {
  if (flags & ~PMEMOBJ_F_RELAXED) return refuse(EINVAL, "unknown flags");
  __ai_flush(address, size);
  return 0;
}

int pmemobj_xpersist(PMEMobjpool *pop, const void *address, size_t size, unsigned flags) {
  if (pmemobj_xflush(pop, address, size, flags) != 0) return -1;
  SFENCE();
  return 0;
}

void *pmemobj_memmove(PMEMobjpool *pop, void *to, const void *from, size_t size, unsigned flags) {
  return __ai_finish_copy(memmove(to, from, size), size, flags);
}
ALIAS(pmemobj_memcpy, pmemobj_memmove);

void *pmemobj_memset(PMEMobjpool *pop, void *to, int byte, size_t size, unsigned flags) {
  return __ai_finish_copy(memset(to, byte, size), size, flags);
}

void *pmemobj_memcpy_persist(PMEMobjpool *pop, void *to, const void *from, size_t size) {
  return pmemobj_memmove(pop, to, from, size, 0);
}

void *pmemobj_memset_persist(PMEMobjpool *pop, void *to, int byte, size_t size) {
  return pmemobj_memset(pop, to, byte, size, 0);
}
