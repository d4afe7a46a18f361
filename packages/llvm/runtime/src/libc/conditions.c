/* Condition variables, with all that POSIX allows: a signal wakes any one waiter, and a wait may end for no reason. */
#include <errno.h>
#include <pthread.h>

#include "../runtime.h"

/* A condition variable has one of these for each thread, in a byte. */
enum waiter { ABSENT, WAITING, WOKEN };

enum { CONDITION_WORDS = MOST_THREADS / 8 };

_Static_assert(sizeof(pthread_cond_t) == MOST_THREADS, "a byte for each thread");

/* A bit for each thread. */
static uint64_t waiters_that_are(pthread_cond_t *condition, enum waiter wanted) {
  uint64_t threads = 0;
  for (int word = 0; word < CONDITION_WORDS; word++) {
    uint64_t bytes = LOAD(condition->__words[word]);
    for (int thread = 8 * word; bytes != 0; thread++, bytes >>= 8)
      if ((bytes & 0xff) == wanted) threads |= 1ul << thread;
  }
  return threads;
}

static bool wake(pthread_cond_t *condition, int thread) { return SWAP_IF(((char *)condition)[thread], WAITING, WOKEN); }

int pthread_cond_init(pthread_cond_t *condition, const pthread_condattr_t *attributes) {
  for (int word = 0; word < CONDITION_WORDS; word++) STORE(condition->__words[word], 0);
  return 0;
}

/* The memory may be freed as soon as this returns. */
int pthread_cond_destroy(pthread_cond_t *condition) {
  while (waiters_that_are(condition, WOKEN) != 0) {}
  return 0;
}

int pthread_cond_signal(pthread_cond_t *condition) {
  for (uint64_t threads; (threads = waiters_that_are(condition, WAITING)) != 0;) {
    int count = __builtin_popcountl(threads);
    for (long skipped = count == 1 ? 0 : afterimage_choose(0, count); skipped > 0; skipped--) threads &= threads - 1;
    if (wake(condition, __builtin_ctzl(threads))) break;
  }
  return 0;
}

int pthread_cond_broadcast(pthread_cond_t *condition) {
  for (uint64_t threads = waiters_that_are(condition, WAITING); threads != 0; threads &= threads - 1)
    wake(condition, __builtin_ctzl(threads));
  return 0;
}

static bool await_signal(pthread_cond_t *condition, pthread_mutex_t *mutex, bool is_timed) {
  char *self = (char *)condition + __ai_self();
  STORE(*self, WAITING);
  pthread_mutex_unlock(mutex);
  if (!is_timed && afterimage_choose(0, 2) == 0) {
    while (LOAD(*self) == WAITING) {}
  }
  return __atomic_exchange_n(self, ABSENT, __ATOMIC_SEQ_CST) == WOKEN;
}

int pthread_cond_wait(pthread_cond_t *condition, pthread_mutex_t *mutex) {
  await_signal(condition, mutex, false);
  return pthread_mutex_lock(mutex);
}

int pthread_cond_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex, const struct timespec *deadline) {
  bool woken = await_signal(condition, mutex, true);
  if (!woken) __ai_pass_time(deadline);
  pthread_mutex_lock(mutex);
  return woken ? 0 : ETIMEDOUT;
}

int pthread_cond_clockwait(pthread_cond_t *condition, pthread_mutex_t *mutex, clockid_t clock,
                           const struct timespec *deadline) {
  return pthread_cond_timedwait(condition, mutex, deadline);
}
