/* The PMEM locks. Each is free whenever its pool is opened, so its state is kept in volatile memory. */
#include <pthread.h>

#include "pool.h"

enum { MOST_TWINS = 2048 };

static struct twin {
  uint64_t key;
  pthread_rwlock_t largest_state;
} PMEM_locks[MOST_TWINS];

static void *volatile_twin(const struct pool *pool, const void *address) {
  __ai_readable(address, sizeof(uint64_t));
  uint64_t key = (uintptr_t)address ^ pool->openings << 48, start = key * 0x9e3779b97f4a7c15 >> 40;
  for (int probes = 0; probes < MOST_TWINS; probes++) {
    struct twin *twin = &PMEM_locks[(start + probes) % MOST_TWINS];
    if (LOAD(twin->key) == 0 && !__ai_threaded()) STORE(twin->key, key);
    if (LOAD(twin->key) == 0) SWAP_IF(twin->key, 0, key);
    if (LOAD(twin->key) == key) return &twin->largest_state;
  }
  __ai_fail(FAILURE_UNSUPPORTED, "more than 2048 PMEM locks");
}

#define TWIN(lock) volatile_twin(pool_of_handle(pop), lock)

void pmemobj_mutex_zero(PMEMobjpool *pop, PMEMmutex *mutex) { pthread_mutex_init(TWIN(mutex), NULL); }
int pmemobj_mutex_lock(PMEMobjpool *pop, PMEMmutex *mutex) { return pthread_mutex_lock(TWIN(mutex)); }
int pmemobj_mutex_trylock(PMEMobjpool *pop, PMEMmutex *mutex) { return pthread_mutex_trylock(TWIN(mutex)); }
int pmemobj_mutex_unlock(PMEMobjpool *pop, PMEMmutex *mutex) { return pthread_mutex_unlock(TWIN(mutex)); }

int pmemobj_mutex_timedlock(PMEMobjpool *pop, PMEMmutex *mutex, const struct timespec *deadline) {
  return pthread_mutex_timedlock(TWIN(mutex), deadline);
}

void pmemobj_rwlock_zero(PMEMobjpool *pop, PMEMrwlock *lock) { pthread_rwlock_init(TWIN(lock), NULL); }
int pmemobj_rwlock_rdlock(PMEMobjpool *pop, PMEMrwlock *lock) { return pthread_rwlock_rdlock(TWIN(lock)); }
int pmemobj_rwlock_wrlock(PMEMobjpool *pop, PMEMrwlock *lock) { return pthread_rwlock_wrlock(TWIN(lock)); }
int pmemobj_rwlock_tryrdlock(PMEMobjpool *pop, PMEMrwlock *lock) { return pthread_rwlock_tryrdlock(TWIN(lock)); }
int pmemobj_rwlock_trywrlock(PMEMobjpool *pop, PMEMrwlock *lock) { return pthread_rwlock_trywrlock(TWIN(lock)); }
int pmemobj_rwlock_unlock(PMEMobjpool *pop, PMEMrwlock *lock) { return pthread_rwlock_unlock(TWIN(lock)); }

int pmemobj_rwlock_timedrdlock(PMEMobjpool *pop, PMEMrwlock *lock, const struct timespec *deadline) {
  return pthread_rwlock_timedrdlock(TWIN(lock), deadline);
}

int pmemobj_rwlock_timedwrlock(PMEMobjpool *pop, PMEMrwlock *lock, const struct timespec *deadline) {
  return pthread_rwlock_timedwrlock(TWIN(lock), deadline);
}

void pmemobj_cond_zero(PMEMobjpool *pop, PMEMcond *condition) { pthread_cond_init(TWIN(condition), NULL); }
int pmemobj_cond_signal(PMEMobjpool *pop, PMEMcond *condition) { return pthread_cond_signal(TWIN(condition)); }
int pmemobj_cond_broadcast(PMEMobjpool *pop, PMEMcond *condition) { return pthread_cond_broadcast(TWIN(condition)); }

int pmemobj_cond_wait(PMEMobjpool *pop, PMEMcond *condition, PMEMmutex *mutex) {
  return pthread_cond_wait(TWIN(condition), TWIN(mutex));
}

int pmemobj_cond_timedwait(PMEMobjpool *pop, PMEMcond *condition, PMEMmutex *mutex, const struct timespec *deadline) {
  return pthread_cond_timedwait(TWIN(condition), TWIN(mutex), deadline);
}

/* The value is volatile by intent, so a transaction need not log it. */
void *pmemobj_volatile(PMEMobjpool *pop, struct pmemvlt *mark, void *value, size_t size, int (*constructor)(void *, void *),
                       void *argument) {
  struct {
    int lock, is_constructed;
  } *state = TWIN(mark);
  exempt_from_logging(pool_of_handle(pop), value, size);
  if (LOAD(state->is_constructed)) return value;
  __ai_lock(&state->lock);
  bool is_constructed = LOAD(state->is_constructed) || constructor(value, argument) == 0;
  STORE(state->is_constructed, is_constructed);
  __ai_unlock(&state->lock);
  return is_constructed ? value : NULL;
}
