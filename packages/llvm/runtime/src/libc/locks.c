/*
 * Taking a lock is a locked update, and releasing a mutex a plain store. A loop that changes nothing is a wait.
 * Any time limit can pass, so a timed lock is a try.
 */
#include <errno.h>
#include <limits.h>
#include <pthread.h>
#include <semaphore.h>
#include <unistd.h>

#include "../runtime.h"

enum { WRITER = -1 };

/* glibc's static initialisers put the kind here. */
struct mutex {
  int holder, depth;
  long unused;
  int kind;
};

struct barrier {
  unsigned arrived, round, parties;
};

static int timed_out(int error, const struct timespec *deadline) {
  if (error != EBUSY) return error;
  __ai_pass_time(deadline);
  return ETIMEDOUT;
}

int pthread_mutexattr_init(pthread_mutexattr_t *attributes) { return pthread_mutexattr_settype(attributes, 0); }

int pthread_mutexattr_settype(pthread_mutexattr_t *attributes, int kind) {
  attributes->__word = kind;
  return 0;
}

int pthread_mutex_init(pthread_mutex_t *opaque, const pthread_mutexattr_t *attributes) {
  struct mutex *mutex = (struct mutex *)opaque;
  STORE(*(long *)mutex, 0);
  STORE(mutex->kind, attributes == NULL ? PTHREAD_MUTEX_NORMAL : attributes->__word);
  return 0;
}

static bool knows_holder(int kind) { return kind == PTHREAD_MUTEX_RECURSIVE || kind == PTHREAD_MUTEX_ERRORCHECK; }

static int take_mutex(struct mutex *mutex, bool waits) {
  int kind = LOAD(mutex->kind), self = knows_holder(kind) ? gettid() : 1;
  if (knows_holder(kind) && LOAD(mutex->holder) == self) {
    if (kind == PTHREAD_MUTEX_ERRORCHECK) return waits ? EDEADLK : EBUSY;
    mutex->depth++;
    return 0;
  }
  while (!SWAP_IF(mutex->holder, 0, self))
    if (!waits) return EBUSY;
  return 0;
}

int pthread_mutex_lock(pthread_mutex_t *mutex) { return take_mutex((struct mutex *)mutex, true); }

int pthread_mutex_trylock(pthread_mutex_t *mutex) { return take_mutex((struct mutex *)mutex, false); }

int pthread_mutex_timedlock(pthread_mutex_t *mutex, const struct timespec *deadline) {
  return timed_out(pthread_mutex_trylock(mutex), deadline);
}

int pthread_mutex_clocklock(pthread_mutex_t *mutex, clockid_t clock, const struct timespec *deadline) {
  return pthread_mutex_timedlock(mutex, deadline);
}

int pthread_mutex_unlock(pthread_mutex_t *opaque) {
  struct mutex *mutex = (struct mutex *)opaque;
  bool counts = knows_holder(LOAD(mutex->kind));
  if (counts && LOAD(mutex->holder) != gettid()) return EPERM;
  if (counts && mutex->depth > 0) mutex->depth--;
  else STORE(mutex->holder, 0);
  return 0;
}

int pthread_spin_init(pthread_spinlock_t *lock, int shared) { return pthread_spin_unlock(lock); }

int pthread_spin_trylock(pthread_spinlock_t *lock) { return SWAP_IF(*lock, 0, 1) ? 0 : EBUSY; }

int pthread_spin_lock(pthread_spinlock_t *lock) {
  while (!SWAP_IF(*lock, 0, 1)) {}
  return 0;
}

int pthread_spin_unlock(pthread_spinlock_t *lock) {
  STORE(*lock, 0);
  return 0;
}

/* A read-write lock is the number of its readers, or WRITER. */
int pthread_rwlock_init(pthread_rwlock_t *lock, const pthread_rwlockattr_t *attributes) {
  STORE(*(int *)lock, 0);
  return 0;
}

int pthread_rwlock_tryrdlock(pthread_rwlock_t *lock) {
  for (int readers; (readers = LOAD(*(int *)lock)) != WRITER;)
    if (SWAP_IF(*(int *)lock, readers, readers + 1)) return 0;
  return EBUSY;
}

int pthread_rwlock_rdlock(pthread_rwlock_t *lock) {
  while (pthread_rwlock_tryrdlock(lock) != 0) {}
  return 0;
}

int pthread_rwlock_trywrlock(pthread_rwlock_t *lock) { return SWAP_IF(*(int *)lock, 0, WRITER) ? 0 : EBUSY; }

int pthread_rwlock_wrlock(pthread_rwlock_t *lock) {
  while (!SWAP_IF(*(int *)lock, 0, WRITER)) {}
  return 0;
}

int pthread_rwlock_timedrdlock(pthread_rwlock_t *lock, const struct timespec *deadline) {
  return timed_out(pthread_rwlock_tryrdlock(lock), deadline);
}

int pthread_rwlock_timedwrlock(pthread_rwlock_t *lock, const struct timespec *deadline) {
  return timed_out(pthread_rwlock_trywrlock(lock), deadline);
}

int pthread_rwlock_clockrdlock(pthread_rwlock_t *lock, clockid_t clock, const struct timespec *deadline) {
  return pthread_rwlock_timedrdlock(lock, deadline);
}

int pthread_rwlock_clockwrlock(pthread_rwlock_t *lock, clockid_t clock, const struct timespec *deadline) {
  return pthread_rwlock_timedwrlock(lock, deadline);
}

int pthread_rwlock_unlock(pthread_rwlock_t *lock) {
  int readers = LOAD(*(int *)lock);
  if (readers == 0) __ai_fail(FAILURE_RUNTIME, "This releases a read-write lock that nobody holds.");
  if (readers == WRITER) STORE(*(int *)lock, 0);
  else __sync_fetch_and_sub((int *)lock, 1);
  return 0;
}

int pthread_barrier_init(pthread_barrier_t *opaque, const pthread_barrierattr_t *attributes, unsigned parties) {
  if (parties == 0) return EINVAL;
  *(struct barrier *)opaque = (struct barrier){.parties = parties};
  return 0;
}

/* Nobody can miss a round, so two numbers for them are enough. */
int pthread_barrier_wait(pthread_barrier_t *opaque) {
  struct barrier *barrier = (struct barrier *)opaque;
  unsigned round = LOAD(barrier->round), parties = LOAD(barrier->parties);
  if (__sync_add_and_fetch(&barrier->arrived, 1) == parties) {
    STORE(barrier->arrived, 0);
    STORE(barrier->round, !round);
    return PTHREAD_BARRIER_SERIAL_THREAD;
  }
  while (LOAD(barrier->round) == round) {}
  return 0;
}

int sem_init(sem_t *semaphore, int shared, unsigned value) {
  if (value > INT_MAX) return __ai_error(EINVAL);
  STORE(*(int *)semaphore, value);
  return 0;
}

static bool take_unit(sem_t *semaphore) {
  for (int value; (value = LOAD(*(int *)semaphore)) > 0;)
    if (SWAP_IF(*(int *)semaphore, value, value - 1)) return true;
  return false;
}

int sem_wait(sem_t *semaphore) {
  while (!take_unit(semaphore)) {}
  return 0;
}

int sem_trywait(sem_t *semaphore) { return take_unit(semaphore) ? 0 : __ai_error(EAGAIN); }

int sem_timedwait(sem_t *semaphore, const struct timespec *deadline) {
  return take_unit(semaphore) ? 0 : __ai_error(timed_out(EBUSY, deadline));
}

int sem_post(sem_t *semaphore) {
  __sync_fetch_and_add((int *)semaphore, 1);
  return 0;
}

int sem_getvalue(sem_t *semaphore, int *value) {
  *value = LOAD(*(int *)semaphore);
  return 0;
}
